import type { Int } from "../base/integers.js";
import type { NumberArray } from "../base/number-array.js";
import { inChunks, type Work } from "../base/work.js";

/** Maps mesh space to work space, where the mesh is centred and about 1 across, so tolerances suit any units. */
export interface Frame {
  center: Float64Array;
  /** Work units per mesh unit. A power of two, so scaling rounds nothing. */
  scale: number;
}

/** The frame of the vertices that `corners` uses; an unused vertex far away must not cost precision. */
export function* frameOf(positions: NumberArray, corners: Int32Array): Work<Frame> {
  const used = new Uint8Array((positions.length / 3) | 0);
  yield* inChunks(corners.length, (start, end) => {
    for (let corner = start; corner < end; corner++) if (corners[corner] >= 0) used[corners[corner]] = 1;
  });
  const low = new Float64Array(3).fill(Infinity);
  const high = new Float64Array(3).fill(-Infinity);
  yield* inChunks(used.length, (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      for (let axis = 0; used[vertex] && axis < 3; axis++) {
        const value = positions[vertex * 3 + axis];
        if (value < low[axis]) low[axis] = value;
        if (value > high[axis]) high[axis] = value;
      }
    }
  });
  const extent = Math.max(high[0] - low[0], Math.max(high[1] - low[1], high[2] - low[2]));
  let scale: number = 1;
  while (extent * scale > 1) scale /= 2;
  while (extent > 0 && extent * scale <= 0.5) scale *= 2;
  const center = new Float64Array(3);
  // A centre with few significant bits leaves most coordinates exact.
  for (let k = 0; extent >= 0 && k < 3; k++) center[k] = Math.round((low[k] + high[k]) * scale * 2) / (scale * 4);
  return { center, scale };
}

/** Writes `positions` in work space, from `points[first]` on. */
export function* toWorkSpace(
  positions: NumberArray,
  { center, scale }: Frame,
  points: Float32Array,
  first: Int,
): Work<void> {
  yield* inChunks((positions.length / 3) | 0, (start, end) => {
    for (let at = start * 3; at < end * 3; at += 3) {
      for (let k = 0; k < 3; k++) points[first + at + k] = (positions[at + k] - center[k]) * scale;
    }
  });
}

export function toMeshSpace(frame: Frame, value: number, axis: Int): number {
  return value / frame.scale + frame.center[axis];
}

export function fromMeshSpace(frame: Frame, value: number, axis: Int): number {
  return (value - frame.center[axis]) * frame.scale;
}
