import { afterEach, describe, expect, test } from "@jest/globals";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { presets } from "../../../src/index.js";
import { BALL } from "../../support/babylon-meshes.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);

/** What reaches the engine during `action`: whose indices each bind has, and whether each draw is in full. */
function callsOf({ engine, scene }: NullStage, mesh: Mesh, action = () => scene.render()): string[] {
  const calls: string[] = [];
  engine.bindBuffers = (_, indices) => calls.push(indices === mesh.geometry!.getIndexBuffer() ? "source" : "levels");
  engine.drawElementsType = (_mode, _start, count) => calls.push(count === BALL * 3 ? "full" : "reduced");
  action();
  return calls;
}

async function farBall() {
  const stage = newStage();
  const mesh = stage.addBall(200);
  const material = (mesh.material = new StandardMaterial("paint", stage.scene));
  const lod = await stage.start(presets.screenError);
  stage.draws();
  return { stage, mesh, material, lod };
}

describe("a mesh that last drew a level", () => {
  test("does not bind its own buffers first", async () => {
    const { stage, mesh } = await farBall();
    expect(callsOf(stage, mesh)).toEqual(["levels", "reduced"]);
  });

  test("binds them once it is drawn in full", async () => {
    const { stage, mesh } = await farBall();
    mesh.position.z = 2;
    expect(callsOf(stage, mesh)).toEqual(["source", "full"]);
    expect(callsOf(stage, mesh)).toEqual(["source", "full"]);
  });

  test.each(["exclude", "dispose"] as const)("binds them after %s", async (method) => {
    const { stage, mesh, lod } = await farBall();
    lod[method](mesh);
    expect(callsOf(stage, mesh)).toEqual(["source", "full"]);
  });

  test("draws both sides of a two-sided material from the level", async () => {
    const { stage, mesh, material } = await farBall();
    Object.assign(material, { backFaceCulling: false, separateCullingPass: true });
    await stage.scene.whenReadyAsync();
    expect(callsOf(stage, mesh)).toEqual(["levels", "reduced", "levels", "reduced"]);
  });

  test.each([
    ["", false],
    [", after it has asked for the instances", true],
  ])("gives a pass that binds and draws by hand its own buffers%s", async (_, asks) => {
    const { stage, mesh } = await farBall();
    const [subMesh] = mesh.subMeshes;
    const drawByHand = () => {
      if (asks) mesh._getInstancesRenderList(0);
      stage.engine.enableEffect(subMesh.effect);
      mesh._bind(subMesh, subMesh.effect!, 0);
      mesh._draw(subMesh, 0);
    };
    expect(callsOf(stage, mesh, drawByHand)).toEqual(["source", "full"]);
  });
});
