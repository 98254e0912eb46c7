import type { Scene } from "@babylonjs/core/scene.js";
import type { GlMeter } from "../../../demo/comparison/gl-meter.js";

/** The means of a frame. */
export interface Cost {
  milliseconds: number;
  draws: number;
  triangles: number;
}

/** Renders some frames, and calls `move` before each. */
export function costOfFrames(scene: Scene, meter: GlMeter, frames: number, move: () => void): Cost {
  const engine = scene.getEngine();
  const gl = engine.getRenderingCanvas()!.getContext("webgl2")!;
  // Waits until the GPU process has caught up.
  gl.getError();
  meter.draws = meter.triangles = 0;
  const start = performance.now();
  for (let frame = 0; frame < frames; frame++) {
    move();
    engine.beginFrame();
    scene.render();
    engine.endFrame();
  }
  const milliseconds = (performance.now() - start) / frames;
  gl.getError();
  return { milliseconds, draws: meter.draws / frames, triangles: meter.triangles / frames };
}
