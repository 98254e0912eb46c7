import { NONE } from "../base/integers.js";
import type { NumberArray } from "../base/number-array.js";
import { inChunks, type Work } from "../base/work.js";
import { PointGrid } from "../spatial/point-grid.js";

/** The triangles that a mesh is judged by. */
const SAMPLED_FACES = 256;
/** The share of a sheet's area that faces one way, less what faces the other. A closed surface has none. */
const LEAST_ONE_SIDED_SHARE = 0.25;
/** Fewer points in common are a touch, and no border. */
const LEAST_COMMON_POINTS = 4;

/** Whether a surface is open and mostly faces one way, as ground does. */
export function isSheet(p: NumberArray, indices: NumberArray | null): boolean {
  const faceCount = Math.floor((indices?.length ?? p.length / 3) / 3);
  const samples = Math.min(faceCount, SAMPLED_FACES);
  let [x, y, z, area] = [0, 0, 0, 0];
  for (let sample = 0; sample < samples; sample++) {
    const first = 3 * Math.floor((sample * faceCount) / samples);
    const [a, b, c] = [first, first + 1, first + 2].map((corner) => 3 * (indices ? indices[corner] : corner));
    const [ux, uy, uz] = [p[b] - p[a], p[b + 1] - p[a + 1], p[b + 2] - p[a + 2]];
    const [vx, vy, vz] = [p[c] - p[a], p[c + 1] - p[a + 1], p[c + 2] - p[a + 2]];
    const normal = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
    [x, y, z, area] = [x + normal[0], y + normal[1], z + normal[2], area + Math.hypot(...normal)];
  }
  return Math.hypot(x, y, z) > LEAST_ONE_SIDED_SHARE * area;
}

/** Whether two sheets meet along a border, and do not just lie on each other. `m` takes `other` into the space of `own`. */
export function* shareBorder(
  own: Float32Array,
  other: NumberArray,
  m: ArrayLike<number>,
  tolerance: number,
): Work<boolean> {
  const grid = new PointGrid(own, tolerance, 16 * tolerance);
  const common = new Set<number>();
  let [distinct, matched] = [0, 0];
  const enter = (start: number, end: number): void => {
    for (let vertex = start; vertex < end; vertex++) {
      if (grid.find(own[vertex * 3], own[vertex * 3 + 1], own[vertex * 3 + 2]) !== NONE) continue;
      grid.add(vertex);
      distinct++;
    }
  };
  const match = (start: number, end: number): void => {
    for (let at = start * 3; at < end * 3; at += 3) {
      const placed = (k: number): number =>
        other[at] * m[k] + other[at + 1] * m[4 + k] + other[at + 2] * m[8 + k] + m[12 + k];
      const vertex = grid.find(placed(0), placed(1), placed(2));
      if (vertex === NONE) continue;
      common.add(vertex);
      matched++;
    }
  };
  yield* inChunks(own.length / 3, enter, 4096);
  yield* inChunks(other.length / 3, match, 4096);
  return common.size >= LEAST_COMMON_POINTS && common.size < distinct && matched < other.length / 3;
}
