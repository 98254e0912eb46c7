import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Unlike `thinInstanceGetWorldMatrices`, this leaves no cache on the mesh that would go stale for its owner. */
export function thinInstanceMatrix(mesh: Mesh, index: number): Matrix {
  return Matrix.FromArray(mesh._thinInstanceDataStorage.matrixData!, index * 16);
}
