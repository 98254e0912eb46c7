import * as B from "@babylonjs/core";
import { GlMeter } from "../../../demo/comparison/gl-meter.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addCrowd, SHADOW_REACH, type Crowd } from "../../support/browser/crowd.js";
import { createEngine, renderFrame } from "../../support/browser/in-page.js";
import { costOfFrames, type Cost } from "./frame-cost.js";

export type Way = "no LOD" | "by hand" | "openWorld" | "game";

const FAR = 30;

let scene: B.Scene;
let meter: GlMeter;

/**
 * The unseen are posed in every tenth frame and the far in every third, and only those within the shadows' reach cast.
 * Pausing a group would lose time, so the others are taken out of the scene's list for the step.
 */
function wireByHand({ people, shadows }: Crowd): void {
  const camera = scene.activeCamera!;
  let frame = 0;
  scene.onBeforeAnimationsObservable.add(() => {
    const casters: B.Mesh[] = [];
    scene.animatables.length = 0;
    people.forEach(({ mesh, root, playing }, at) => {
      const distance = B.Vector3.Distance(root.position, camera.position);
      const isSeen = !scene.frustumPlanes || mesh.isInFrustum(scene.frustumPlanes);
      if ((frame + at) % (!isSeen ? 10 : distance > FAR ? 3 : 1) === 0) scene.animatables.push(...playing.animatables);
      if (distance < 10 || (isSeen && distance < SHADOW_REACH)) casters.push(mesh);
    });
    shadows.getShadowMap()!.renderList = casters;
    frame++;
  });
}

export async function load(count: number, way: Way): Promise<void> {
  const engine = await createEngine({ width: 1280, height: 720 });
  meter = Object.assign(new GlMeter(engine.getRenderingCanvas()!.getContext("webgl2")!), { skipsDrawing: true });
  scene = new B.Scene(engine);
  const crowd = addCrowd(scene, count);
  if (way === "by hand") wireByHand(crowd);
  else if (way !== "no LOD") new ProgressiveLod(scene, presets[way]);
  for (let round = 0; round < 3; round++) {
    await ProgressiveLod.FromScene(scene)?.whenReady();
    await scene.whenReadyAsync(true);
    renderFrame(scene);
  }
}

export function walk(frames: number): Cost {
  return costOfFrames(scene, meter, frames, () => ((scene.activeCamera as B.FreeCamera).rotation.y += 0.005));
}
