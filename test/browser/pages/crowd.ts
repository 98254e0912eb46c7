import * as B from "@babylonjs/core";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addCrowd } from "../../support/browser/crowd.js";
import { captureFrame, createEngine } from "../../support/browser/in-page.js";

/** Pictures of a crowd after it has played for a while, and right after the camera has turned round. */
export async function playCrowd(animationLod: boolean, webgpu: boolean) {
  const engine = await createEngine({ width: 480, height: 270, webgpu });
  const scene = new B.Scene(engine);
  const { people } = addCrowd(scene, 24, 40);
  for (const { playing } of people) playing.speedRatio *= 2;
  // Every mesh draws in full, so that only the poses can differ.
  const lod = new ProgressiveLod(scene, { ...presets.screenError, maxReduction: 0, animationLod });
  scene.animationsEnabled = false;
  await lod.whenReady();
  await captureFrame(scene);
  const shoot = async () => {
    scene.animationsEnabled = true;
    scene.render();
    scene.animationsEnabled = false;
    const { posed } = lod.stats;
    return { posed, picture: (await captureFrame(scene)).picture };
  };
  scene.animationsEnabled = true;
  for (let frame = 0; frame < 20; frame++) scene.animate();
  const ahead = await shoot();
  scene.animationsEnabled = true;
  for (let frame = 0; frame < 6; frame++) scene.render();
  const later = await shoot();
  (scene.activeCamera as B.FreeCamera).rotation.y += Math.PI;
  const behind = await shoot();
  engine.dispose();
  return [ahead, later, behind];
}
