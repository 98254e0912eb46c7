import * as B from "@babylonjs/core";
import { GlMeter } from "../../../demo/comparison/gl-meter.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { createEngine, renderFrame } from "../../support/browser/in-page.js";
import { costOfFrames, type Cost } from "./frame-cost.js";
import { FRAMES, setUp, skipFrames, type Level } from "./level-scene.js";
import { mergeByHand } from "./merge-by-hand.js";

export type Way = "no LOD" | "by hand" | "openWorld" | "game";

/** The camera walks this share of the shadows' reach in a frame, and turns back after this many. */
const [PACE, LEG_FRAMES] = [1 / 2000, 100];

let scene: B.Scene;
let meter: GlMeter;
let moveCamera: (frame: number) => void;
let reach: number;
let frame = 0;

/** Says whether most of the level's nodes are instances. */
export async function load(level: Level, way: Way): Promise<boolean> {
  const engine = await createEngine({ width: 1280, height: 720 });
  const gl = engine.getRenderingCanvas()!.getContext("webgl2")!;
  meter = new GlMeter(gl);
  scene = new B.Scene(engine);
  skipFrames(scene, meter);
  moveCamera = await setUp(scene, level);
  const shadows = scene.getLightByName("sun")!.getShadowGenerator() as B.CascadedShadowGenerator;
  reach = shadows.shadowMaxZ;
  if (way === "by hand") mergeByHand(scene, shadows);
  else if (way !== "no LOD") new ProgressiveLod(scene, presets[way]);
  return scene.meshes.filter((mesh) => mesh.isAnInstance).length > scene.meshes.length / 2;
}

/** Puts the camera at this share of the flight through the level, and waits for all that it needs there. */
export async function standAt(share: number): Promise<void> {
  moveCamera(share * FRAMES);
  frame = 0;
  // Each frame may ask for more: a cascade for its proxies, and those for their shaders.
  for (let round = 0; round < 3; round++) {
    await ProgressiveLod.FromScene(scene)?.whenReady();
    await scene.whenReadyAsync(true);
    renderFrame(scene);
  }
}

export function walk(frames: number): Cost {
  const camera = scene.activeCamera!;
  const ahead = camera.getDirection(B.Axis.Z).multiplyByFloats(1, 0, 1).normalize();
  return costOfFrames(scene, meter, frames, () => {
    ahead.scaleAndAddToRef(reach * (Math.floor(frame / LEG_FRAMES) % 2 ? -PACE : PACE), camera.position);
    frame++;
  });
}
