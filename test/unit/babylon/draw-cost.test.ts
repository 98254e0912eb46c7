import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Shaders/shadowMap.fragment.js";
import "@babylonjs/core/Shaders/shadowMap.vertex.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { presets, type ProgressiveLod } from "../../../src/index.js";
import { BALL, translations } from "../../support/babylon-meshes.js";
import { countTriangles, type Draw } from "../../support/browser/in-page.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const COUNT = 40;
/** Out of order by distance, and all in view. */
const places = Array.from({ length: COUNT }, (_, at) => [0, 0, 4 * 1.15 ** ((at * 17) % COUNT)]);

/** The triangles of each copy drawn, most first. */
function copiesOf(draws: Draw[]): number[] {
  return draws.flatMap((draw) => Array<number>(draw.instances).fill(draw.count / 3)).sort((a, b) => b - a);
}

/** The least triangles plus draws over every way of sharing levels, found by trying them all. */
function leastCost(copies: number[], drawCost: number): number {
  const levels = [...new Set(copies)];
  const costs = Array.from({ length: 2 ** (levels.length - 1) }, (_, choice) => {
    const drawn = levels.filter((_, at) => at === 0 || choice & (1 << (at - 1)));
    return copies.reduce(
      (sum, own) => sum + Math.min(...drawn.filter((level) => level >= own)),
      drawn.length * drawCost,
    );
  });
  return costs.reduce((least, cost) => Math.min(least, cost));
}

describe.each(["instances", "thin instances"])("%s", (kind) => {
  function addRow(stage: NullStage): Mesh {
    const mesh = stage.addBall(0);
    if (kind === "thin instances") mesh.thinInstanceSetBuffer("matrix", translations(places));
    else places.forEach((place, at) => (at ? mesh.createInstance("copy") : mesh).position.fromArray(place));
    return mesh;
  }

  function reported(lod: ProgressiveLod, mesh: Mesh): number[] {
    const reportOf = (at: number) =>
      mesh.hasThinInstances ? lod.inspect(mesh, at) : lod.inspect(mesh.instances[at - 1] ?? mesh);
    return places.map((_, at) => reportOf(at).triangles).sort((a, b) => b - a);
  }

  test("a batch is split only where that saves more than a draw costs, and no copy gets coarser", async () => {
    const stage = newStage();
    const mesh = addRow(stage);
    const lod = await stage.start({ ...presets.screenError, drawCost: 0 });
    const own = copiesOf(stage.draws());
    expect(stage.draws().length).toBe(new Set(own).size);
    expect(new Set(own).size).toBeGreaterThan(8);
    for (const drawCost of [300, 4000, 1e6]) {
      lod.settings.drawCost = drawCost;
      const draws = stage.draws();
      expect(copiesOf(draws).every((triangles, at) => triangles >= own[at])).toBe(true);
      // Groups that are within a quarter of a draw of the best are kept.
      expect(countTriangles(draws) + draws.length * drawCost).toBeLessThanOrEqual(
        leastCost(own, drawCost) + drawCost / 4,
      );
      expect(reported(lod, mesh)).toEqual(copiesOf(draws));
      expect(lod.stats).toMatchObject({ sourceDraws: 1, draws: draws.length, drawnTriangles: countTriangles(draws) });
    }
    expect(stage.draws()).toHaveLength(1);
  });

  test("a blended batch keeps its order, pays for its draws too, and is reported as drawn", async () => {
    const stage = newStage();
    const mesh = addRow(stage);
    mesh.material = Object.assign(new StandardMaterial("glass"), { alpha: 0.5 });
    const lod = await stage.start({ ...presets.screenError, drawCost: 0 });
    const free = stage.draws().length;
    lod.settings.drawCost = 4000;
    const draws = stage.draws();
    expect(draws.length).toBeLessThan(free / 2);
    expect(reported(lod, mesh)).toEqual(copiesOf(draws));
  });

  test("a budget and a forced reduction stay exact", async () => {
    const stage = newStage();
    const mesh = addRow(stage);
    const lod = await stage.start({ ...presets.screenError, drawCost: 0 });
    const needed = stage.triangles();
    Object.assign(lod.settings, { drawCost: 1e6, triangleBudget: needed + 10 });
    expect([stage.triangles(), stage.triangles()]).toEqual([needed, needed]);
    lod.settings.triangleBudget = null;
    lod.configure(mesh.instances[5] ?? mesh, { forcedReduction: 0.9 });
    await lod.whenReady();
    expect(copiesOf(stage.draws())).toContain(BALL / 10);
  });

  test("a still batch is grouped again once a budget leaves room for it", async () => {
    const stage = newStage();
    addRow(stage);
    const lod = await stage.start({ ...presets.screenError, drawCost: 0 });
    const tight = stage.triangles();
    Object.assign(lod.settings, { drawCost: 1e6, triangleBudget: tight });
    for (let frame = 0; frame < 3; frame++) expect(stage.draws().length).toBeGreaterThan(8);
    lod.settings.triangleBudget = null;
    expect(stage.draws()).toHaveLength(1);
  });

  test("a shadow map draws each copy as the camera does, also while the camera moves", async () => {
    const stage = newStage();
    const mesh = addRow(stage);
    const shadows = new ShadowGenerator(64, new DirectionalLight("sun", new Vector3(0.1, -1, 0), stage.scene));
    // Only some cast, so the map by itself would be grouped in another way.
    const casters = [mesh, ...mesh.instances.filter((_, at) => at % 3 === 0)];
    for (const caster of casters) shadows.addShadowCaster(caster);
    await stage.start(presets.screenError);
    await shadows.forceCompilationAsync({ useInstances: true });
    for (let frame = 0; frame < 40; frame++) {
      stage.camera.position.z = -frame / 4;
      const draws = stage.draws();
      const [inShadow, inView] = [true, false].map((is) => draws.filter(({ pass }) => pass.includes("shadow") === is));
      if (frame < 2) continue;
      expect(inShadow.length).toBeGreaterThan(1);
      expect(copiesOf(inView)).toEqual(expect.arrayContaining(copiesOf(inShadow)));
    }
  });

  test("head jitter changes no level", async () => {
    const stage = newStage();
    addRow(stage);
    await stage.start(presets.screenError);
    for (let z = 0; z > -12; z -= 0.5) {
      const frames = [0, 0.02, 0, 0.02, 0, 0.02].map(
        (shake) => ((stage.camera.position.z = z + shake), stage.triangles()),
      );
      expect(new Set(frames.slice(2)).size).toBe(1);
    }
  });

  test("a copy that comes and goes does not make the groups flicker, however near they are to a tie", async () => {
    const stage = newStage();
    const mesh = addRow(stage);
    // The twin of another copy, so that the levels in use stay the same. It weighs less than a quarter of any draw below.
    const place = [0, 0, 4 * 1.15 ** 16];
    if (mesh.hasThinInstances) mesh.thinInstanceSetBuffer("matrix", translations([...places, place]));
    const twin = mesh.hasThinInstances ? null : mesh.createInstance("twin");
    twin?.position.fromArray(place);
    const lod = await stage.start(presets.screenError);
    const levelsDrawn = (withTwin: boolean) => {
      if (twin) twin.isVisible = withTwin;
      else mesh.thinInstanceCount = COUNT + +withTwin;
      return String([...new Set(copiesOf(stage.draws()))]);
    };
    for (let drawCost = 2000; drawCost < 8000; drawCost += 25) {
      lod.settings.drawCost = drawCost;
      expect(new Set([true, false, true, false].map(levelsDrawn).slice(2)).size).toBe(1);
    }
  });
});
