import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { afterEach, expect, test } from "@jest/globals";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);

test("a forced level that a static shadow rules out reports its own error", async () => {
  const stage = newStage();
  const ball = Object.assign(stage.addBall(10), { receiveShadows: true });
  const shadows = new ShadowGenerator(64, new DirectionalLight("sun", Vector3.Down(), stage.scene)).addShadowCaster(
    ball,
  );
  shadows.bias = 0;
  shadows.getShadowMap()!.refreshRate = 0;
  const lod = new ProgressiveLod(stage.scene, { workers: 0, forcedReduction: 0.9 });
  await lod.whenReady();
  const { level, screenError, reason } = lod.inspect(ball);
  expect(reason).toMatch(/drawn once/);
  const pixelsPerUnit = 500 / Math.tan(0.4) / 10;
  expect(screenError / (lod.getLevels(ball)[level].error * pixelsPerUnit)).toBeCloseTo(1, 0);
});

test("an instance that is forced while out of view reports that level", async () => {
  const stage = newStage();
  const ball = stage.addBall(3);
  const instances = [5, 400, -50].map((z) =>
    Object.assign(ball.createInstance("copy"), { position: new Vector3(0, 0, z) }),
  );
  const lod = await stage.start(presets.screenError);
  stage.draws();
  const levels = lod.getLevels(ball);
  for (const [level, { reduction }] of levels.entries()) {
    lod.configure(instances[2], { forcedReduction: reduction });
    await lod.whenReady();
    stage.draws();
    expect(lod.inspect(instances[2]).triangles).toBe(levels[level].triangleCount);
  }
});
