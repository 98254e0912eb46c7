import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Whether a later triangle covers an earlier one wherever it lies, so that their order shows in the picture. */
export function paintsInOrder(material: Material | null, mesh: Mesh): boolean {
  if (!material) return mesh.visibility < 1 || mesh.hasVertexAlpha;
  return (
    material.needAlphaBlendingForMesh(mesh) || material.disableDepthWrite || material.depthFunction === Constants.ALWAYS
  );
}

/** Whether that is so for any submesh. Asking a submesh for its material could reset its draw cache. */
export function showsTriangleOrder(mesh: Mesh): boolean {
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  if (!subMaterials) return paintsInOrder(mesh.material, mesh);
  return !!mesh.subMeshes?.some(({ materialIndex }) => paintsInOrder(subMaterials[materialIndex], mesh));
}
