import type { IndexRange } from "../mesh/mesh-data.js";

export interface Faces {
  indices: number[] | Int32Array;
  faceSizes?: Uint32Array;
  subMeshes: IndexRange[];
}

/** The four corners of two triangles that share an edge, in order; null if they share none. */
function quadOf(corners: Int32Array, first: number): number[] | null {
  const corner = (face: number, k: number): number => corners[face * 3 + (k % 3)];
  for (let i = 0; i < 3; i++) {
    for (let j = 0; j < 3; j++) {
      if (corner(first, i) !== corner(first + 1, j + 1) || corner(first, i + 1) !== corner(first + 1, j)) continue;
      return [corner(first, i + 1), corner(first, i + 2), corner(first, i), corner(first + 1, j + 2)];
    }
  }
  return null;
}

/** Joins each pair of triangles that is what remains of one source polygon. `polygons` names that for each triangle. */
export function joinQuads(corners: Int32Array, polygons: ArrayLike<number>, ranges: [number, number][]): Faces {
  const indices: number[] = [];
  const faceSizes: number[] = [];
  const subMeshes = ranges.map(([start, end]) => {
    const indexStart = indices.length;
    for (let face = start; face < end; face++) {
      const quad = face + 1 < end && polygons[face] === polygons[face + 1] ? quadOf(corners, face) : null;
      indices.push(...(quad ?? corners.subarray(face * 3, face * 3 + 3)));
      faceSizes.push(quad ? 4 : 3);
      if (quad) face++;
    }
    return { indexStart, indexCount: indices.length - indexStart };
  });
  return { indices, faceSizes: Uint32Array.from(faceSizes), subMeshes };
}
