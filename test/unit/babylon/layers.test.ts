import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { afterEach, describe, expect, it, jest } from "@jest/globals";
import { presets } from "../../../src/index.js";
import { BuildQueue } from "../../../src/workers/build-queue.js";
import { addMesh, ball } from "../../support/babylon-meshes.js";
import { crown } from "../../support/foliage-meshes.js";
import { landAndWater } from "../../support/layered-meshes.js";
import { useStages } from "../../support/lod-scene.js";
import { moved } from "../../support/mesh-edits.js";
import { cylinder, grid, hills, seededRandom } from "../../support/meshes.js";

const newStage = useStages(afterEach);
afterEach(() => void jest.restoreAllMocks());

const pause = () => new Promise((done) => setTimeout(done, 1));

/** Land whose levels are known while the water is out of reach, 100 above it. */
async function shore() {
  const stage = newStage();
  const [land, water] = landAndWater().map((data, at) => addMesh(stage.scene, data, at ? "water" : "land"));
  water.material = new StandardMaterial("water", stage.scene);
  water.position.z = 100;
  stage.camera.position.z = -8;
  // Two paints meet behind the camera, so that the search for layers is under way from the start.
  for (const material of [null, water.material])
    Object.assign(addMesh(stage.scene, grid(1)), { material }).position.z = -50;
  const lod = await stage.start(presets.screenError);
  const trianglesOf = (mesh: AbstractMesh = land) => lod.inspect(mesh).triangles;
  const alone = trianglesOf();
  const isHeld = (mesh?: AbstractMesh) => trianglesOf(mesh) > 5 * alone && trianglesOf(mesh) < 3200;
  /** Renders, without `whenReady`, until the condition holds or a few seconds of frames have gone. */
  async function playUntil(condition: () => boolean, eachFrame = () => {}): Promise<boolean> {
    for (let frame = 0; frame < 2000 && !condition(); frame++) {
      eachFrame();
      stage.triangles();
      await pause();
    }
    return condition();
  }
  return { stage, land, water, lod, alone, trianglesOf, isHeld, playUntil };
}

/** Counts, from now on, the pairs that go to be probed. */
function countProbes(): () => number {
  let count = 0;
  const run = BuildQueue.prototype.run;
  jest.spyOn(BuildQueue.prototype, "run").mockImplementation(async function (this: BuildQueue, name, ...rest) {
    const output = await run.call(this, name, ...rest);
    if (name === "layers/survey") count += (output as unknown[]).length;
    return output as never;
  });
  return () => count;
}

describe("surfaces that lie close together", () => {
  it.each([true, false])("count in a later rendering group unless that clears the depth: %s", async (clears) => {
    const { stage, water, lod, isHeld } = await shore();
    stage.scene.setRenderingAutoClearDepthStencil(1, clears);
    water.renderingGroupId = 1;
    water.position.z = 0;
    await lod.whenReady();
    expect(isHeld()).toBe(!clears);
  });

  it("count in cpuBytes for each place that is remembered, until the meshes go", async () => {
    const { land, water, lod } = await shore();
    const bytesAt = async (z: number): Promise<number> => {
      water.position.z = z;
      await lod.whenReady();
      return lod.stats.cpuBytes;
    };
    const first = await bytesAt(0);
    const second = await bytesAt(0.002);
    expect(second).toBeGreaterThan(first + 100);
    expect(await bytesAt(0)).toBe(second);
    for (const mesh of [land, water]) mesh.dispose();
    await lod.whenReady();
    expect(lod.stats.cpuBytes).toBe(0);
  });

  it("hold a mesh back, say so, and let go when the other is hidden or gone", async () => {
    const { land, water, lod, alone, trianglesOf, isHeld } = await shore();
    expect(lod.inspect(land).reason).toBeUndefined();
    water.position.z = 0;
    await lod.whenReady();
    expect(isHeld()).toBe(true);
    expect(lod.inspect(land).reason).toMatch(/close to "water"/);
    water.isVisible = false;
    await lod.whenReady();
    expect(trianglesOf()).toBe(alone);
    water.isVisible = true;
    await lod.whenReady();
    expect(isHeld()).toBe(true);
    water.dispose();
    await lod.whenReady();
    expect(trianglesOf()).toBe(alone);
  });

  it("do not include leaves, which thinning moves by many pixels anyway", async () => {
    const { stage, land, water, lod, alone, trianglesOf } = await shore();
    const { minimum, maximum } = land.getBoundingInfo().boundingBox;
    const [middle, half] = [minimum.add(maximum).scale(0.5), (maximum.x - minimum.x) / 2];
    const fallen = moved(crown(60, 0.6), ([x, y, z]) => [middle.x + x * half, middle.y + y * half, z / 1000]);
    addMesh(stage.scene, fallen, "leaves").material = Object.assign(water.material!, { backFaceCulling: false });
    // A worker answers later than the main thread does, and `whenReady` must wait for it.
    const run = BuildQueue.prototype.run;
    jest.spyOn(BuildQueue.prototype, "run").mockImplementation(async function (this: BuildQueue, ...job) {
      await new Promise((done) => setTimeout(done, 50));
      return run.apply(this, job) as never;
    });
    await lod.whenReady();
    expect([trianglesOf(), lod.inspect(land).reason]).toEqual([alone, undefined]);
    lod.dispose();
    const again = await stage.start(presets.screenError);
    expect(
      again.meshes.flatMap((mesh) => (/measured/.test(again.inspect(mesh).reason ?? "") ? mesh.name : [])),
    ).toEqual([]);
  });

  it("are drawn in full from a newcomer's first frame until they are measured", async () => {
    const { stage, land, water, lod, isHeld, playUntil } = await shore();
    water.createInstance("lake").position.z = 0;
    expect(stage.triangles()).toBe(3200 + 4);
    expect(lod.inspect(land).reason).toMatch(/being measured/);
    expect(await playUntil(isHeld)).toBe(true);
  });

  it("are found when one comes to rest, kept through a tide, and let go when it moves off", async () => {
    const { stage, water, alone, trianglesOf, isHeld, playUntil } = await shore();
    water.position.z = 0;
    expect(await playUntil(isHeld)).toBe(true);
    for (let frame = 0; frame < 50; frame++) {
      water.position.z = Math.sin(frame) / 1000;
      stage.triangles();
    }
    expect(isHeld()).toBe(true);
    expect(
      await playUntil(
        () => trianglesOf() === alone,
        () => (water.position.z += 0.1),
      ),
    ).toBe(true);
  });

  it("are found among relatives that never rest", async () => {
    const { stage, land, water, isHeld, playUntil } = await shore();
    const raft = new TransformNode("raft", stage.scene);
    const drift = () => (raft.rotation.z += 0.3);
    land.parent = raft;
    await playUntil(() => raft.rotation.z > 3, drift);
    water.position.z = 0;
    water.parent = raft;
    expect(await playUntil(isHeld, drift)).toBe(true);
  });

  it("hold back only the clone that they touch, and are measured once for families that stand alike", async () => {
    const { land, water, lod, alone, trianglesOf, isHeld } = await shore();
    const dry = land.clone("dry");
    dry.position.x = 2;
    water.position.z = 0;
    water.parent = land;
    await lod.whenReady();
    const probes = countProbes();
    const copy = land.clone("copy");
    copy.position.x = -2;
    copy.rotation.z = 1;
    await lod.whenReady();
    expect([isHeld(), isHeld(copy), probes()]).toEqual([true, true, 0]);
    expect(trianglesOf(dry)).toBeLessThanOrEqual(alone);
  });

  it("are found by the vertices and not by stale bounds, for instances of a mesh that is outside the scene", async () => {
    const { stage, water, lod, isHeld } = await shore();
    const [data] = landAndWater();
    const far = addMesh(
      stage.scene,
      moved(data, ([x, y]) => [x, y, 50]),
      "far",
      true,
    );
    far.updateVerticesData("position", data.positions);
    const instance = far.createInstance("instance");
    stage.scene.removeMesh(far);
    instance.position.x = water.position.x = 2;
    water.position.z = 0;
    await lod.whenReady();
    expect(isHeld(instance)).toBe(true);
  });

  it("are let go with a warning if they cannot be measured", async () => {
    const { water, lod, alone, trianglesOf } = await shore();
    const warn = jest.spyOn(Logger, "Warn").mockImplementation(() => {});
    jest.spyOn(BuildQueue.prototype, "run").mockRejectedValue(new Error("offline") as never);
    water.position.z = 0;
    await lod.whenReady();
    expect(trianglesOf()).toBe(alone);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/could not be measured.*offline/)]]);
  });

  it("hold back only the patches that they touch", async () => {
    const stage = newStage();
    const land = addMesh(stage.scene, grid(120, hills), "land");
    const rug = moved(grid(24), ([x, y]) => [x / 5, y / 5, hills(x / 5, y / 5) + 0.0001]);
    stage.camera.position.set(0.5, 0.5, -1.5);
    const lod = await stage.start({ ...presets.screenError, drawCost: 0, build: { patches: true } as object });
    const alone = lod.inspect(land).triangles;
    addMesh(stage.scene, rug).material = new StandardMaterial("rug", stage.scene);
    await lod.whenReady();
    const patched = lod.inspect(land).triangles;
    lod.settings.build = { patches: false } as object;
    await lod.whenReady();
    expect(patched).toBeGreaterThan(1.2 * alone);
    expect(patched).toBeLessThan(lod.inspect(land).triangles / 2);
  });

  it("cost one probe for each thing that stands on a terrain, and do not hold it back", async () => {
    const { stage, lod, alone, trianglesOf } = await shore();
    const probes = countProbes();
    const rock = addMesh(
      stage.scene,
      moved(ball(3), (point) => point.map((value) => value / 100)),
    );
    rock.material = new StandardMaterial("rock", stage.scene);
    for (let at = 0; at < 400; at++) {
      (at ? rock.createInstance("rock") : rock).position.set(
        (at % 20) / 22 - 0.45,
        Math.floor(at / 20) / 22 - 0.45,
        0.005,
      );
    }
    await lod.whenReady();
    expect([probes(), trianglesOf()]).toEqual([400, alone]);
  });

  it("compare each of a heap with a bounded number of others, and copies in one place with none", async () => {
    const { stage, lod } = await shore();
    const probes = countProbes();
    const stick = addMesh(stage.scene, cylinder(6, 6, 0.01, 10));
    stick.setVerticesData("color", new Float32Array(stick.getTotalVertices() * 4));
    stick.position.x = 50;
    const copies = Array.from({ length: 150 }, () => stick.createInstance("stick"));
    await lod.whenReady();
    // That one is for layers within the stick.
    expect(probes()).toBe(1);
    const random = seededRandom(1);
    for (const copy of copies) copy.rotation.set(random(), random(), 0);
    await lod.whenReady();
    expect(probes()).toBeGreaterThan(150);
    expect(probes()).toBeLessThanOrEqual(151 * 32);
  });
});
