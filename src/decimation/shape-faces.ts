import { NONE } from "../base/integers.js";
import { NumberList } from "../base/number-list.js";
import { inChunks, type Work } from "../base/work.js";

export interface WeldedMesh {
  points: Float32Array;
  /** Per corner, its source index, or `NONE`. */
  corners: Int32Array;
  vertexOf: Int32Array;
  /** Null if the corners need no wedges apart from their vertices. */
  wedgeOf: Int32Array | null;
}

export interface ShapedFaces {
  /** Per corner: its vertex and its wedge, or `NONE` if the triangle takes no part. */
  origins: Int32Array;
  wedges: Int32Array | null;
  /** Triangles with two corners at one position. They draw nothing, so they go first. */
  degenerateFaces: Uint32Array;
  /** Per vertex, the unit normal of the source's shape. A face that turns against it is turning over. */
  outward: Float32Array;
  area: number;
}

/** Fills `outward`, and returns the area. */
function* measureShape(points: Float32Array, origins: Int32Array, outward: Float32Array): Work<number> {
  let area: number = 0;
  yield* inChunks((origins.length / 3) | 0, (start, end) => {
    // One running sum: subtotals would round differently wherever the ranges end.
    let doubled = area * 2;
    for (let first = start * 3; first < end * 3; first += 3) {
      if (origins[first] === NONE) continue;
      const o = origins[first] * 3;
      const a = origins[first + 1] * 3;
      const b = origins[first + 2] * 3;
      const ax = points[a] - points[o];
      const ay = points[a + 1] - points[o + 1];
      const az = points[a + 2] - points[o + 2];
      const bx = points[b] - points[o];
      const by = points[b + 1] - points[o + 1];
      const bz = points[b + 2] - points[o + 2];
      const nx = ay * bz - az * by;
      const ny = az * bx - ax * bz;
      const nz = ax * by - ay * bx;
      doubled += Math.sqrt(nx * nx + ny * ny + nz * nz);
      for (let corner = first; corner < first + 3; corner++) {
        const at = origins[corner] * 3;
        outward[at] += nx;
        outward[at + 1] += ny;
        outward[at + 2] += nz;
      }
    }
    area = doubled / 2;
  });
  yield* inChunks((points.length / 3) | 0, (start, end) => {
    for (let at = start * 3; at < end * 3; at += 3) {
      const length = Math.sqrt(outward[at] ** 2 + outward[at + 1] ** 2 + outward[at + 2] ** 2);
      // The two sides of a doubled sheet cancel, and what rounding leaves of them points nowhere in particular.
      const scale = length > (area / origins.length) * 1e-4 ? 1 / length : 0;
      for (let k = 0; k < 3; k++) outward[at + k] *= scale;
    }
  });
  return area;
}

export function* shapeFaces({ points, corners, vertexOf, wedgeOf }: WeldedMesh): Work<ShapedFaces> {
  const origins = new Int32Array(corners.length);
  const wedges = wedgeOf ? new Int32Array(corners.length) : null;
  const degenerate = new NumberList();
  yield* inChunks((corners.length / 3) | 0, (start, end) => {
    for (let face = start, first = start * 3; face < end; face++, first += 3) {
      let blank = corners[first] === NONE;
      if (!blank) {
        const a = vertexOf[corners[first]];
        const b = vertexOf[corners[first + 1]];
        const c = vertexOf[corners[first + 2]];
        blank = a === b || b === c || c === a;
        if (blank) degenerate.push(face);
      }
      for (let corner = first; corner < first + 3; corner++) {
        origins[corner] = blank ? NONE : vertexOf[corners[corner]];
        if (wedges && wedgeOf) wedges[corner] = blank ? NONE : wedgeOf[corners[corner]];
      }
    }
  });
  const outward = new Float32Array(points.length);
  const area = yield* measureShape(points, origins, outward);
  return { origins, wedges, degenerateFaces: degenerate.toWholeNumbers(), outward, area };
}
