import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Shaders/shadowMap.fragment.js";
import "@babylonjs/core/Shaders/shadowMap.vertex.js";
import { afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import { presets, ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { addMesh, translations } from "../../support/babylon-meshes.js";
import { countTriangles } from "../../support/browser/in-page.js";
import { mountainHeight, terrain } from "../../support/landscapes.js";
import { drawnMeshes, NullStage, useStages, watchGpu } from "../../support/lod-scene.js";
import type { TestMesh } from "../../support/mesh-edits.js";
import { seededRandom } from "../../support/meshes.js";

const CELLS = 190;
const SIZE = 600;
const SOURCE = 2 * CELLS ** 2;
const RULE = { ...presets.screenError, maxScreenError: 4, drawCost: 400 };

const newStage = useStages(afterEach);
const data = terrain(CELLS, SIZE);

/** Every test loads these, which is quicker than building, and shows that a baked file serves for patches. */
let baked: Uint8Array;
beforeAll(async () => {
  const stage = new NullStage();
  addMesh(stage.scene, data);
  baked = await (await stage.start({ build: { patches: false } })).exportBaked();
  stage.engine.dispose();
});

function stand({ camera }: NullStage, x: number, z: number, turn = 0): void {
  camera.position.set(x, mountainHeight(x, z) + 5, z);
  camera.rotation.set(0.1, turn, 0);
}

async function start({ scene }: NullStage, options: LodOptions = {}): Promise<ProgressiveLod> {
  const lod = new ProgressiveLod(scene, { ...RULE, workers: 0, ...options });
  await Promise.all([lod.loadBaked(baked), lod.whenReady(), scene.whenReadyAsync()]);
  return lod;
}

async function onGround(options: LodOptions = {}, stage = newStage()) {
  const ground = addMesh(stage.scene, data, "ground");
  const render = drawnMeshes(stage);
  stand(stage, 0, -250);
  return { stage, ground, render, lod: await start(stage, options) };
}

const cornersOf = (draws: TestMesh[]): number[] => draws.flatMap(({ indices }) => [...indices]);

function trianglesOf(draws: TestMesh[]): string[] {
  const corners = cornersOf(draws);
  return Array.from({ length: corners.length / 3 }, (_, at) => corners.slice(at * 3, at * 3 + 3).join());
}

/** The edges with a triangle on one side only, or two on the same side, that are not on the terrain's border. */
function countCracks(draws: TestMesh[]): number {
  const corners = cornersOf(draws);
  const balances = new Map<number, number>();
  const isInner = (vertex: number) => [0, 2].every((axis) => Math.abs(data.positions[vertex * 3 + axis]) < SIZE / 2);
  corners.forEach((from, at) => {
    const to = corners[at % 3 === 2 ? at - 2 : at + 1];
    const key = Math.min(from, to) * SOURCE + Math.max(from, to);
    if (isInner(from) || isInner(to)) balances.set(key, (balances.get(key) ?? 0) + Math.sign(to - from));
  });
  return [...balances.values()].filter(Boolean).length;
}

describe("patches", () => {
  test("turn on by themselves under a camera, are reported as drawn, and upload nothing", async () => {
    const { stage, ground, lod } = await onGround();
    const gpu = watchGpu(stage.engine);
    for (let frame = 0; frame < 5; frame++) {
      stand(stage, frame * 20, -250, frame / 5);
      const draws = stage.draws();
      const report = lod.inspect(ground);
      expect(report).toMatchObject({ triangles: countTriangles(draws), level: 0, patches: { draws: draws.length } });
      expect(report.patches!.coarsestLevel).toBeGreaterThan(3);
      expect(report.triangles).toBeLessThan(SOURCE / 4);
      expect(report.screenError).toBeGreaterThan(2);
      expect(report.screenError).toBeLessThanOrEqual(4);
      expect(lod.stats).toMatchObject({ drawnTriangles: report.triangles, draws: draws.length, pendingBuilds: 0 });
    }
    expect(gpu).toEqual({ created: 0, released: 0, writes: 0 });
    // All its levels and patches would take over five times the source's indices.
    expect(lod.stats.gpuBytes).toBeLessThan(SOURCE * 6 * 3.5);
    lod.dispose();
    expect([gpu.released > 2, lod.stats.gpuBytes]).toEqual([true, 0]);
  });

  test("are not cut until a camera comes close, and far away give way to the whole level", async () => {
    const stage = newStage();
    const ground = addMesh(stage.scene, data);
    stage.camera.position.z = -20_000;
    const lod = await start(stage, { hysteresis: 0 });
    const [far, { gpuBytes }] = [stage.triangles(), lod.stats];
    const progress: number[] = [];
    lod.onBuildProgressObservable.add((fraction) => progress.push(fraction));
    stand(stage, 0, -250);
    expect(stage.triangles()).toBe(SOURCE);
    expect(lod.stats.pendingBuilds).toBe(1);
    await lod.whenReady();
    expect(lod.stats.gpuBytes).toBeGreaterThan(gpuBytes);
    expect(stage.triangles()).toBeLessThan(SOURCE / 4);
    expect(progress.length).toBeGreaterThan(2);
    expect(progress).toEqual([...progress.slice(0, -1).sort((a, b) => a - b), 1]);
    stage.camera.position.set(0, 0, -20_000);
    expect(stage.triangles()).toBe(far);
    expect(lod.inspect(ground).patches).toBeNull();
  });

  test("are watertight and within budget for random cameras and budgets (seed 3)", async () => {
    const { stage, ground, lod, render } = await onGround({ maxScreenError: 1 });
    const random = seededRandom(3);
    let used = 0;
    for (let round = 0; round < 12; round++) {
      const triangleBudget = 2000 + Math.round(random() * 6000);
      lod.settings.triangleBudget = triangleBudget;
      stand(stage, random() * 300 - 150, random() * 300 - 150, random() * 7);
      // Without culling, the whole cut is drawn.
      ground.alwaysSelectAsActiveMesh = round % 2 === 0;
      const draws = render();
      const triangles = trianglesOf(draws);
      expect(lod.inspect(ground).patches).not.toBeNull();
      expect(triangles.length).toBeLessThanOrEqual(triangleBudget);
      used += triangles.length / triangleBudget / 12;
      expect(new Set(triangles).size).toBe(triangles.length);
      if (ground.alwaysSelectAsActiveMesh) expect(countCracks(draws)).toBe(0);
    }
    expect(used).toBeGreaterThan(0.7);
  });

  test("give way to forcedReduction and to the build option, with no new build", async () => {
    const { stage, ground, lod } = await onGround();
    const patched = stage.triangles();
    lod.configure(ground, { build: { patches: false } });
    expect(stage.triangles()).toBe(SOURCE);
    expect(lod.stats.pendingBuilds).toBe(0);
    lod.configure(ground, { build: { patches: "auto" } });
    expect(stage.triangles()).toBe(patched);
    lod.settings.forcedReduction = 0.5;
    await lod.whenReady();
    expect(stage.draws().map(({ triangles }) => Math.round(triangles / 10))).toEqual([SOURCE / 20]);
    expect(() => lod.configure(ground, { build: { patches: "yes" as never } })).toThrow(/patches must be true, false/);
  });

  test("can be forced on a small mesh", async () => {
    const stage = newStage();
    const ground = addMesh(stage.scene, terrain(60, SIZE));
    stand(stage, 0, -250);
    const lod = await stage.start(RULE);
    expect(stage.triangles()).toBe(7200);
    lod.settings.build.patches = true;
    await lod.whenReady();
    expect(stage.triangles()).toBeLessThan(6000);
    expect(lod.inspect(ground).patches).not.toBeNull();
  });

  test("stay as they are under a jittering head, and when frozen", async () => {
    const { stage, ground, lod } = await onGround();
    ground.alwaysSelectAsActiveMesh = true;
    let counts: number[] = [];
    for (let z = -280; z < 0; z += 2) {
      counts = [0, 2, 0, 2, 0, 2].map((shake) => (stand(stage, shake, z + shake), stage.triangles()));
      expect(new Set(counts.slice(1)).size).toBe(1);
    }
    lod.settings.frozen = true;
    stand(stage, 200, 200);
    expect(stage.triangles()).toBe(counts[5]);
    stand(stage, -200, 200);
    expect(stage.triangles()).toBe(counts[5]);
  });

  test("do not give way to the whole level and back while the two cost about the same", async () => {
    const { ground, lod } = await onGround();
    const isPatched = (drawCost: number) => ((lod.settings.drawCost = drawCost), lod.inspect(ground).patches !== null);
    let givenUpAt = 400;
    while (isPatched(givenUpAt)) givenUpAt *= 1.02;
    let takenUpAt = givenUpAt;
    while (!isPatched(takenUpAt)) takenUpAt /= 1.02;
    expect(givenUpAt / takenUpAt).toBeGreaterThan(1.07);
  });

  test("follow the zones within one mesh", async () => {
    const zones = { maxScreenError: Infinity, nearThreshold: 1000, farThreshold: 2000, overlapAngleDegrees: 0 };
    const { stage, ground, lod } = await onGround({ ...zones, hysteresis: 0 });
    ground.alwaysSelectAsActiveMesh = true;
    stand(stage, 0, 0);
    const inView = stage.triangles();
    expect(inView).toBeLessThan(SOURCE / 2);
    lod.settings.overlapAngleDegrees = 90;
    const withOverlap = stage.triangles();
    expect(withOverlap).toBeGreaterThan(inView * 1.3);
    lod.settings.nearCamDistance = 2000;
    expect(stage.triangles()).toBeGreaterThan(withOverlap * 1.2);
    lod.settings.maxReduction = 0.2;
    expect(stage.triangles()).toBeGreaterThanOrEqual(SOURCE * 0.8);
  });

  test("are chosen alike for a mesh that is turned, mirrored and scaled with its camera", async () => {
    const { stage, ground } = await onGround({ hysteresis: 0 });
    const before = stage.triangles();
    const target = stage.camera.getDirection(Vector3.Forward()).add(stage.camera.position);
    ground.scaling.set(-50, 50, 50);
    ground.rotation.y = 0.8;
    const world = ground.computeWorldMatrix(true);
    stage.camera.position = Vector3.TransformCoordinates(stage.camera.position, world);
    stage.camera.setTarget(Vector3.TransformCoordinates(target, world));
    expect(stage.triangles() / before).toBeCloseTo(1, 1);
  });

  test.each([true, false])("serve each clone and instance by itself (instancing: %p)", async (instancing) => {
    const { stage, ground, lod } = await onGround({}, newStage({ instancing }));
    const copies = [
      ground,
      ...["far", "next", "further"].map((name) => ground.createInstance(name)),
      ground.clone("clone"),
    ];
    [0, 20_000, SIZE, 30_000, -SIZE].forEach((z, at) => (copies[at].position.z = z));
    for (const shift of [0, SIZE, -SIZE]) {
      stand(stage, 0, 200);
      stage.camera.position.z += shift;
      await lod.whenReady();
      const drawn = stage.triangles();
      const reports = copies.filter((copy) => stage.scene.isActiveMesh(copy)).map((copy) => lod.inspect(copy));
      expect(reports.filter(({ patches }) => patches).length).toBeGreaterThan(0);
      expect(reports.filter(({ patches }) => !patches).length).toBeGreaterThan(1);
      expect(drawn).toBe(reports.reduce((sum, { triangles }) => sum + triangles, 0));
      expect(drawn).toBeLessThan(SOURCE / 2);
    }
  });

  test("cast a shadow of what the camera draws, and of all that it does not see", async () => {
    const { stage, ground, render } = await onGround();
    const seen = trianglesOf(render());
    const sun = new DirectionalLight("sun", new Vector3(0.1, -1, 0.1), stage.scene);
    new ShadowGenerator(256, sun).addShadowCaster(ground);
    await stage.scene.whenReadyAsync(true);
    const shadowDraws = stage.draws().filter(({ pass }) => /shadow/i.test(pass)).length;
    const shadow = render().slice(0, shadowDraws);
    expect(countCracks(shadow)).toBe(0);
    const cast = new Set(trianglesOf(shadow));
    expect(cast.size).toBeLessThan(SOURCE / 2);
    // The camera's draws reach a little beyond its view, where the shadow is free to differ.
    const isAhead = (name: string) => {
      const point = Vector3.FromArray(data.positions, +name.split(",")[0] * 3);
      return stage.scene.frustumPlanes.every((plane) => plane.dotCoordinate(point) > 0);
    };
    expect(seen.filter(isAhead).length).toBeGreaterThan(1000);
    expect(seen.filter((name) => isAhead(name) && !cast.has(name))).toEqual([]);
  });

  test("are not used where blending or thin instances rule them out, which is reported", async () => {
    const { stage, ground, lod } = await onGround();
    ground.material = Object.assign(new StandardMaterial("glass", stage.scene), { alpha: 0.5 });
    await stage.scene.whenReadyAsync();
    expect(stage.triangles()).toBe(SOURCE);
    expect(lod.inspect(ground)).toMatchObject({
      patches: null,
      reason: expect.stringMatching(/blended.*whole levels/),
    });
    ground.material = null;
    ground.thinInstanceSetBuffer("matrix", translations([[0, 0, 0]]));
    expect(lod.inspect(ground)).toMatchObject({ patches: null, reason: expect.stringMatching(/thin.*whole levels/) });
  });
});
