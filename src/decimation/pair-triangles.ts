import { nextInFace } from "../topology/connectivity.js";
import { NONE, countUpTo } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";

/** Whether the triangle after `face` lies across its longest side. */
function pairsWithNext(points: Float32Array, origins: Int32Array, face: number): boolean {
  let [longest, diagonal] = [0, NONE];
  for (let edge = face * 3; edge < face * 3 + 3; edge++) {
    const [a, b] = [origins[edge] * 3, origins[nextInFace(edge)] * 3];
    const length = Math.hypot(points[a] - points[b], points[a + 1] - points[b + 1], points[a + 2] - points[b + 2]);
    if (length > longest) [longest, diagonal] = [length, edge];
  }
  const next = origins.subarray(face * 3 + 3, face * 3 + 6);
  return diagonal !== NONE && next.includes(origins[diagonal]) && next.includes(origins[nextInFace(diagonal)]);
}

/** Finds the quads of a triangle mesh, whose halves exporters write in a row. Gives both halves the first one's index. */
export function* pairTriangles(points: Float32Array, origins: Int32Array): Work<Int32Array> {
  const quadOf = countUpTo(origins.length / 3);
  const pairRange = (start: number, end: number): void => {
    for (let face = start; face < end; face++) {
      if (quadOf[face] === face && pairsWithNext(points, origins, face)) quadOf[face + 1] = face;
    }
  };
  yield* inChunks(quadOf.length, pairRange, 2048);
  return quadOf;
}
