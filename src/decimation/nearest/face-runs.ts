import type { Int } from "../../topology/int.js";
import { least, most } from "../whole-numbers.js";
import { inChunks, type Work } from "../work.js";

/** Boxes are in whole numbers, this many to a work unit. Their minima need no branches, which would be mispredicted. */
export const BOX_GRID = 1 << 23;
const MOST_RUN_FACES = 8;

/** The layout of a run: the low and the high corner of its box, its first face, and the face after its last. */
export const RUN_START = 6;
export const RUN_END = 7;
export const RUN_STRIDE = 8;

/** Writes the runs of faces `start` to `end` from `runs[at]` on, and returns where they end. */
function findSome(points: Float32Array, corners: Int32Array, start: Int, end: Int, runs: Int32Array, at: Int): Int {
  let run = at - RUN_STRIDE;
  for (let face = start; face < end; face++) {
    if (corners[face * 3] < 0) continue;
    const a = corners[face * 3] * 3;
    const b = corners[face * 3 + 1] * 3;
    const c = corners[face * 3 + 2] * 3;
    const next = run + RUN_STRIDE;
    let gaps = run < at || runs[run + RUN_END] < face || face - runs[run + RUN_START] === MOST_RUN_FACES ? -1 : 0;
    for (let k = 0; k < 3; k++) {
      const p = (points[a + k] * BOX_GRID) | 0;
      const q = (points[b + k] * BOX_GRID) | 0;
      const r = (points[c + k] * BOX_GRID) | 0;
      const low = (runs[next + k] = least(p, least(q, r)) - 1);
      const high = (runs[next + 3 + k] = most(p, most(q, r)) + 1);
      if (gaps >= 0) gaps |= (high - runs[run + k]) | (runs[run + 3 + k] - low);
    }
    if (gaps < 0) runs[(run = next) + RUN_START] = face;
    else mergeBoxes(runs, run, runs, next);
    runs[run + RUN_END] = face + 1;
  }
  return run + RUN_STRIDE;
}

/** Grows the box at `into[at]` to hold the one at `boxes[from]`. */
export function mergeBoxes(into: Int32Array, at: Int, boxes: Int32Array, from: Int): void {
  for (let k = 0; k < 3; k++) {
    into[at + k] = least(into[at + k], boxes[from + k]);
    into[at + 3 + k] = most(into[at + 3 + k], boxes[from + 3 + k]);
  }
}

/** Groups consecutive faces whose boxes touch, as most do. Faces whose corners are negative are left out. */
export function* findRuns(points: Float32Array, corners: Int32Array): Work<Int32Array> {
  const faceCount = (corners.length / 3) | 0;
  const runs = new Int32Array(faceCount * RUN_STRIDE);
  let length = 0;
  yield* inChunks(faceCount, (start, end) => (length = findSome(points, corners, start, end, runs, length)));
  return runs.slice(0, length);
}
