import { inChunks, type Work } from "../decimation/work.js";

/** Places on a mesh, three numbers each: a triangle, and the weights of its second and third corner. */
export type SurfaceSamples = number[];

/** Steps of the R2 sequence, which fills a square more evenly than random points do, and the same way each time. */
const STEP_S = 0.7548776662466927;
const STEP_T = 0.5698402909980532;

function doubleArea(points: Float32Array, corners: Int32Array, face: number): number {
  const o = corners[face * 3] * 3;
  const a = corners[face * 3 + 1] * 3;
  const b = corners[face * 3 + 2] * 3;
  const ax = points[a] - points[o];
  const ay = points[a + 1] - points[o + 1];
  const az = points[a + 2] - points[o + 2];
  const bx = points[b] - points[o];
  const by = points[b + 1] - points[o + 1];
  const bz = points[b + 2] - points[o + 2];
  return Math.sqrt((ay * bz - az * by) ** 2 + (az * bx - ax * bz) ** 2 + (ax * by - ay * bx) ** 2);
}

/** About `count` places spread by area, and the middles of the edges too if there are not many more of those. */
export function* sampleSurface(points: Float32Array, corners: Int32Array, count: number): Work<SurfaceSamples> {
  const faceCount = corners.length / 3;
  const areaUpTo = new Float64Array(faceCount + 1);
  yield* inChunks(faceCount, (start, end) => {
    for (let face = start; face < end; face++) areaUpTo[face + 1] = areaUpTo[face] + doubleArea(points, corners, face);
  });
  const samples: SurfaceSamples = [];
  for (let index = 0, face = 0; index < count && areaUpTo[faceCount] > 0; index++) {
    while (areaUpTo[face + 1] < (areaUpTo[faceCount] * (index + 0.5)) / count) face++;
    const s = (index * STEP_S) % 1;
    const t = (index * STEP_T) % 1;
    samples.push(face, s + t > 1 ? 1 - s : s, s + t > 1 ? 1 - t : t);
  }
  for (let face = 0; face < faceCount && faceCount <= count; face++) {
    if (areaUpTo[face + 1] > areaUpTo[face]) samples.push(face, 0.5, 0, face, 0, 0.5, face, 0.5, 0.5);
  }
  return samples;
}
