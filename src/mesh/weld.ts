import { NONE } from "../base/integers.js";
import { frameOf, toWorkSpace, type Frame } from "./frame.js";
import type { NumberArray } from "../base/number-array.js";
import { PointGrid } from "../spatial/point-grid.js";
import { inChunks, type Work } from "../base/work.js";

/** A few float32 roundings in work space: the two sides of a generated seam often differ by that much. */
const WELD_TOLERANCE = 1 / (1 << 22);
const WELD_CELL = 1 / (1 << 17);

export interface Welding {
  frame: Frame;
  /** Three per source vertex, in work space. */
  points: Float32Array;
  /** A *vertex* is a position, named by the lowest source index there. */
  vertexOf: Int32Array;
}

export function* weldPositions(positions: NumberArray, corners: Int32Array): Work<Welding> {
  const frame = yield* frameOf(positions, corners);
  const points = new Float32Array(positions.length);
  yield* toWorkSpace(positions, frame, points, 0);
  const grid = new PointGrid(points, WELD_TOLERANCE, WELD_CELL);
  const vertexOf = new Int32Array((points.length / 3) | 0);
  yield* inChunks(
    vertexOf.length,
    (start, end) => {
      for (let index = start; index < end; index++) {
        const vertex = grid.find(points[index * 3], points[index * 3 + 1], points[index * 3 + 2]);
        if (vertex === NONE) grid.add(index);
        vertexOf[index] = vertex === NONE ? index : vertex;
      }
    },
    4096,
  );
  return { frame, points, vertexOf };
}
