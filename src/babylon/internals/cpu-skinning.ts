import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { VertexArrays } from "../../mesh/mesh-data.js";

interface SkinningData {
  _sourcePositions?: Float32Array | null;
  _sourceNormals?: Float32Array | null;
}

function skinningDataOf(mesh: Mesh): SkinningData {
  return (mesh as unknown as { _internalMeshDataInfo?: SkinningData })._internalMeshDataInfo ?? {};
}

/** Skinning on the CPU overwrites the vertex buffers with the pose, and keeps the rest shape aside. */
export function restShapeOf(mesh: Mesh): Partial<VertexArrays> {
  const { _sourcePositions: positions, _sourceNormals: normals } = skinningDataOf(mesh);
  return { ...(positions && { positions }), ...(normals && { normals }) };
}

/** Makes the next CPU skinning take the rest shape from the vertex buffers again. */
export function forgetRestShape(mesh: Mesh): void {
  Object.assign(skinningDataOf(mesh), { _sourcePositions: null, _sourceNormals: null });
}
