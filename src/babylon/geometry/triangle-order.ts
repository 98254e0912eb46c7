import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { AS_LINES, IN_SOURCE_ORDER, FOR_THE_CACHE } from "../../progressive/cut-sets.js";

/** Asking the submesh would give the present pass's material, and could reset its draw cache. */
export function materialOf(mesh: Mesh, part: number): Material | null {
  const { material } = mesh;
  // The getter makes the default material, as the mesh's first draw would.
  if (!material) return mesh.getScene().defaultMaterial;
  const { subMaterials } = material as Material & Partial<Pick<MultiMaterial, "subMaterials">>;
  return subMaterials ? (subMaterials[mesh.subMeshes[part].materialIndex] ?? null) : material;
}

/** Whether a later triangle covers an earlier one wherever it lies, so that their order shows in the picture. */
export function paintsInOrder(material: Material | null, mesh: Mesh): boolean {
  if (!material) return mesh.visibility < 1 || mesh.hasVertexAlpha;
  return (
    material.needAlphaBlendingForMesh(mesh) || material.disableDepthWrite || material.depthFunction === Constants.ALWAYS
  );
}

/** How a draw needs a level's triangles written. */
export function formOf(material: Material | null, mesh: Mesh, isWireframe: boolean): number {
  return isWireframe ? AS_LINES : paintsInOrder(material, mesh) ? IN_SOURCE_ORDER : FOR_THE_CACHE;
}

function formBitOf(material: Material | null, mesh: Mesh): number {
  const fillMode = mesh.overrideRenderingFillMode ?? material?.fillMode;
  return (
    1 << formOf(material, mesh, mesh.getScene().forceWireframe || fillMode === Constants.MATERIAL_WireFrameFillMode)
  );
}

/** A bit for the form of each submesh. Asking a submesh for its material could reset its draw cache. */
export function formsOf(mesh: Mesh): number {
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  if (!subMaterials || !mesh.subMeshes?.length) return formBitOf(subMaterials ? null : mesh.material, mesh);
  return mesh.subMeshes.reduce((forms, { materialIndex }) => forms | formBitOf(subMaterials[materialIndex], mesh), 0);
}

/** Whether the mesh is a wireframe or has its edges drawn. `forceWireframe` does not count: it is for looking at levels. */
export function showsTriangles(mesh: Mesh): boolean {
  const isWireframe = (material: Material | null): boolean =>
    (mesh.overrideRenderingFillMode ?? material?.fillMode) === Constants.MATERIAL_WireFrameFillMode;
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  if (subMaterials ? subMaterials.some(isWireframe) : isWireframe(mesh.material)) return true;
  return !!mesh.edgesRenderer || mesh.instances.some((instance) => instance.edgesRenderer);
}
