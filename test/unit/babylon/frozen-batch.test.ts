import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { presets } from "../../../src/index.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const depths = [8, 256, 16, 128, 32, 64];

/** A row of instances that has been drawn in our order and then frozen. */
async function frozenRow() {
  const stage = newStage();
  const { engine, scene } = stage;
  const mesh: Mesh = stage.addBall(0);
  const copies = depths.map((z, at) => {
    const copy = at ? mesh.createInstance("copy") : mesh;
    copy.position.z = z;
    copy.alwaysSelectAsActiveMesh = true;
    return copy;
  });
  const gpu = { depths: [] as number[], uploads: 0 };
  const note = (data: unknown) => {
    gpu.depths = depths.map((_, at) => (data as Float32Array)[at * 16 + 14]);
    gpu.uploads++;
  };
  const create = engine.createDynamicVertexBuffer.bind(engine);
  engine.createDynamicVertexBuffer = (data) => (note(data), create(data));
  engine.updateDynamicVertexBuffer = (_, data) => note(data);
  const lod = await stage.start({ ...presets.screenError, drawCost: 0 });
  stage.draws();
  expect(gpu.depths).not.toEqual(depths);
  // Under the last frame's id, Babylon would list every instance a second time.
  scene.incrementRenderId();
  await new Promise<void>((frozen) => scene.freezeActiveMeshes(false, frozen));
  return { stage, mesh, copies, lod, gpu };
}

describe("a frozen batch of instances", () => {
  test("draws each at its own level from either end, and uploads nothing while the order holds", async () => {
    const { stage, copies, lod, gpu } = await frozenRow();
    for (const z of [0, 264, 0]) {
      stage.camera.position.z = z;
      const drawn = stage.draws().flatMap((draw) => Array<number>(draw.instances).fill(draw.count / 3));
      expect(drawn).toEqual(gpu.depths.map((depth) => lod.inspect(copies[depths.indexOf(depth)]).triangles));
      const { uploads } = gpu;
      stage.draws();
      expect(gpu.uploads).toBe(uploads);
    }
  });

  test.each(["exclude", "dispose"] as const)("is in Babylon's order again after %s", async (method) => {
    const { stage, mesh, lod, gpu } = await frozenRow();
    lod[method](mesh);
    stage.draws();
    expect(gpu.depths).toEqual(depths);
  });
});
