import type { Int } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";
import { BOX_STRIDE, boxesTouch, boxFace, FIRST_FACE, mergeBoxes } from "./boxes.js";

const MOST_RUN_FACES = 8;

/** Boxes of consecutive faces. Only the first `count` are in use. */
export interface Runs {
  boxes: Int32Array;
  count: Int;
}

function addFaces(runs: Runs, points: Float32Array, corners: Int32Array, start: Int, end: Int): void {
  const { boxes } = runs;
  let next = runs.count * BOX_STRIDE;
  for (let face = start; face < end; face++) {
    if (corners[face * 3] < 0) continue;
    const last = next - BOX_STRIDE;
    boxFace(points, corners, face, boxes, next);
    const joins = next > 0 && face - boxes[last + FIRST_FACE] < MOST_RUN_FACES && boxesTouch(boxes, last, next);
    if (joins) mergeBoxes(boxes, last, boxes, next);
    else next += BOX_STRIDE;
  }
  runs.count = (next / BOX_STRIDE) | 0;
}

/** Groups consecutive faces whose boxes touch, as most do. Faces whose corners are negative are left out. */
export function* findRuns(points: Float32Array, corners: Int32Array): Work<Runs> {
  const faceCount = (corners.length / 3) | 0;
  const runs: Runs = { boxes: new Int32Array(faceCount * BOX_STRIDE), count: 0 };
  yield* inChunks(faceCount, (start, end) => addFaces(runs, points, corners, start, end));
  return runs;
}
