/**
 * The one test for foliage and its like: a crowd of small, separate parts that make up a fair share of a mesh. The
 * decimator keeps such parts' area, and the plugin thins them.
 */
import { NONE, type Int } from "../../base/integers.js";
import { UnionFind } from "../../base/union-find.js";
import { inChunks, type Work } from "../../base/work.js";

/** In parts. Fewer are seen one by one. */
export const LEAST_CROWD = 16;
/** As a share of the mesh's area. A larger part is a body, such as a trunk. */
const MOST_MEMBER_SHARE = 0.05;
/** As a share of the mesh's area. With less, they are details on a body, which go once they are too small to see. */
const LEAST_CROWD_SHARE = 0.2;

export function mayJoinCrowd(area: number, meshArea: number): boolean {
  return area <= meshArea * MOST_MEMBER_SHARE;
}

/** Whether `count` parts that `mayJoinCrowd`, with this area together, are one. */
export function isCrowd(count: Int, area: number, meshArea: number): boolean {
  return count >= LEAST_CROWD && area >= meshArea * LEAST_CROWD_SHARE;
}

/** Per vertex, the lowest vertex of its connected part. A face whose first corner is `NONE` joins nothing. */
export function* findConnectedParts(corners: Int32Array, vertexCount: Int): Work<Int32Array> {
  const parts = new UnionFind(vertexCount);
  yield* inChunks((corners.length / 3) | 0, (start, end) => {
    for (let first = start * 3; first < end * 3; first += 3) {
      for (let k = 1; k < 3 && corners[first] !== NONE; k++) parts.unite(corners[first], corners[first + k]);
    }
  });
  return parts.listRoots();
}
