import { Camera } from "@babylonjs/core/Cameras/camera.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { SpotLight } from "@babylonjs/core/Lights/spotLight.js";
import { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreatePlane } from "@babylonjs/core/Meshes/Builders/planeBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Shaders/shadowMap.fragment.js";
import "@babylonjs/core/Shaders/shadowMap.vertex.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { nextTask } from "../../../src/base/work.js";
import { presets, type LodOptions } from "../../../src/index.js";
import { addMesh, BALL, translations } from "../../support/babylon-meshes.js";
import { countTriangles } from "../../support/browser/in-page.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);

/** The triangles of the shadow map, and those of each draw of the ball in other passes. */
async function play(stage: NullStage, options: LodOptions = { ...presets.screenError, drawCost: 0 }) {
  const lod = await stage.start(options);
  for (let round = 0; round < 6; round++) {
    stage.draws();
    await lod.whenReady();
    await nextTask();
  }
  const draws = stage.draws();
  const seen = draws.filter(({ pass, triangles }) => !pass.includes("shadow") && triangles > 2);
  return {
    shadow: countTriangles(draws.filter(({ pass }) => pass.includes("shadow"))),
    seen: seen.map(({ triangles }) => triangles),
  };
}

/** A ball 400 units from the first camera, before a wall that takes its shadow. */
function sunlit(isThin = false): { stage: NullStage; ball: Mesh; near: () => FreeCamera } {
  const stage = newStage();
  const ball = addMesh(stage.scene);
  if (isThin) ball.thinInstanceSetBuffer("matrix", translations([[0, 0, 400]]));
  else ball.position.z = 400;
  Object.assign(CreatePlane("wall", { size: 10 }, stage.scene), { receiveShadows: true }).position.z = 403;
  const sun = new DirectionalLight("sun", new Vector3(0, 0, 1), stage.scene);
  Object.assign(sun, { position: new Vector3(0, 0, 390), shadowFrustumSize: 10, shadowMinZ: 1, shadowMaxZ: 20 });
  new ShadowGenerator(1024, sun).addShadowCaster(ball);
  return { stage, ball, near: () => new FreeCamera("near", new Vector3(0, 0, 375), stage.scene) };
}

describe("a shadow map", () => {
  test.each([
    ["a mesh", false],
    ["thin instances", true],
  ])("of a split screen draws %s as the nearer camera does", async (_, isThin) => {
    const { stage, near } = sunlit(isThin);
    stage.scene.activeCameras = [stage.camera, near()];
    const { shadow, seen } = await play(stage);
    expect(seen[1]).toBeGreaterThan(4 * seen[0]);
    expect(shadow).toBe(seen[1]);
  });

  test("serves a camera that draws into a texture", async () => {
    const { stage, near } = sunlit();
    const monitor = new RenderTargetTexture("monitor", 1000, stage.scene);
    Object.assign(monitor, { activeCamera: near(), renderList: [...stage.scene.meshes] });
    stage.scene.customRenderTargets.push(monitor);
    const { shadow, seen } = await play(stage);
    expect(Math.max(...seen)).toBeGreaterThan(4 * Math.min(...seen));
    expect(shadow).toBe(Math.max(...seen));
  });

  test.each([
    ["far off", -1e5],
    ["close by", 397],
  ])("pays no heed to a HUD camera %s, which shows no shadows", async (_, z) => {
    const [alone, withHud] = [sunlit(), sunlit()];
    const hud = Object.assign(new FreeCamera("hud", new Vector3(0, 0, z), withHud.stage.scene), { layerMask: 1 << 28 });
    withHud.stage.scene.activeCameras = [withHud.stage.camera, hud];
    // Out of the player's view, where only the HUD camera has it in its own.
    for (const { stage, ball } of [alone, withHud]) {
      stage.camera.position.x = 4;
      stage.camera.fov = 0.01;
      ball.position.x = -2;
    }
    const expected = await play(alone.stage, presets.openWorld);
    expect(expected.shadow).toBeGreaterThan(0);
    expect(await play(withHud.stage, presets.openWorld)).toEqual(expected);
  });

  test.each([
    ["a caster", false, 3, true],
    ["a caster that receives shadows too", true, 3, true],
    ["one that lies as far from the lamp as from the camera", true, 200, false],
  ])("of a lamp goes by its own texels for %s", async (_, receiveShadows, distance, isFiner) => {
    const stage = newStage();
    const ball = Object.assign(addMesh(stage.scene), { receiveShadows });
    ball.position.z = 400;
    const angle = 2 * Math.atan(2 / distance);
    const lamp = new SpotLight("lamp", new Vector3(0, 0, 400 - distance), new Vector3(0, 0, 1), angle, 1, stage.scene);
    new ShadowGenerator(1024, lamp).addShadowCaster(ball);
    const { shadow, seen } = await play(stage);
    expect(seen[0]).toBeLessThan(BALL / 10);
    expect(shadow).toBe(isFiner ? BALL : seen[0]);
  });
});

test("a rig's eyes share their head's view while a frame graph has cleared their rigParent", async () => {
  const stage = newStage();
  stage.addBall(40);
  stage.camera.setCameraRigMode(Camera.RIG_MODE_CUSTOM, { interaxialDistance: 0.06 });
  const eyes = stage.camera.rigCameras;
  stage.camera._updateRigCameras = () => void (eyes[1].position.z = 35);
  for (const eye of eyes) eye.rigParent = undefined;
  const { seen } = await play(stage);
  expect(seen[0]).toBeLessThan(BALL);
  expect(seen).toEqual([seen[0], seen[0]]);
});

test("matrices written by hand count from a floating origin", async () => {
  const trianglesFrom = async (x: number): Promise<number> => {
    const stage = newStage();
    const ball = stage.addBall(3);
    ball.createInstance("instance").alwaysSelectAsActiveMesh = true;
    stage.camera.position.x = x;
    Object.defineProperty(stage.scene, "floatingOriginOffset", { value: new Vector3(x, 0, 0) });
    await stage.start(presets.screenError);
    stage.draws();
    ball.manualUpdateOfWorldMatrixInstancedBuffer = true;
    ball.worldMatrixInstancedBuffer.set(translations([0, 1].map((y) => [0, y, 4])));
    return stage.triangles();
  };
  expect([await trianglesFrom(0), await trianglesFrom(5000)]).toEqual([2 * BALL, 2 * BALL]);
});
