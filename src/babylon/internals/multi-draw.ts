import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { ThinEngine } from "@babylonjs/core/Engines/thinEngine.js";

interface EngineState {
  _uintIndicesCurrentlySet: boolean;
  _reportDrawCall(): void;
}

let counts = new Int32Array(64);
let offsets = new Int32Array(64);

/** Babylon does not use it, and Firefox and WebGPU lack it. It must be asked for again after a lost context. */
export function multiDrawOf(engine: AbstractEngine): WEBGL_multi_draw | null {
  return (engine as unknown as Partial<ThinEngine>)._gl?.getExtension?.("WEBGL_multi_draw") ?? null;
}

/** Draws the triangles of the bound buffers in some of `ranges`, which has a start and an end for each. Returns the calls made. */
export function drawRanges(
  engine: AbstractEngine,
  extension: WEBGL_multi_draw | null,
  ranges: readonly number[],
  first: number,
  end: number,
): number {
  const count = end - first;
  if (!extension || count === 1) {
    for (let at = first * 2; at < end * 2; at += 2)
      engine.drawElementsType(Constants.MATERIAL_TriangleFillMode, ranges[at], ranges[at + 1] - ranges[at]);
    return count;
  }
  const state = engine as unknown as EngineState;
  const gl = (engine as ThinEngine)._gl;
  const isWide = state._uintIndicesCurrentlySet;
  if (counts.length < count) [counts, offsets] = [new Int32Array(count * 2), new Int32Array(count * 2)];
  for (let at = 0, from = first * 2; at < count; at++, from += 2) {
    counts[at] = ranges[from + 1] - ranges[from];
    offsets[at] = ranges[from] * (isWide ? 4 : 2);
  }
  (engine as ThinEngine).applyStates();
  state._reportDrawCall();
  const type = isWide ? gl.UNSIGNED_INT : gl.UNSIGNED_SHORT;
  extension.multiDrawElementsWEBGL(gl.TRIANGLES, counts, 0, type, offsets, 0, count);
  return 1;
}
