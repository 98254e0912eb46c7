import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { drawsItself } from "./internals/draw-hooks.js";
import { whyUnreadable } from "./read-mesh.js";

/** Why a mesh's own set-up rules levels out just now, or null. It is cheap enough to ask every frame. */
export function whyUnsuited(mesh: Mesh): string | null {
  if (mesh.hasLODLevels) return "it has levels of its own from addLODLevel";
  if (mesh.isBlocked) return "it is a level of another mesh, from addLODLevel";
  if (mesh.forcedInstanceCount > 0) return "its forcedInstanceCount lets a shader place its instances";
  return null;
}

/** Why a mesh gets no levels, as a phrase for users, or null if it should. */
export function whySkipped(mesh: Mesh, triangleCount: number, minTriangles: number): string | null {
  const reason = whyUnreadable(mesh) ?? whyUnsuited(mesh);
  if (reason) return reason;
  if (drawsItself(mesh) || mesh.getClassName().startsWith("GaussianSplatting")) return "it has its own way of drawing";
  if (mesh.material?.getClassName() === "WaterMaterial") return "its material moves its vertices";
  if (triangleCount < Math.max(2, minTriangles)) {
    return `it is too small to gain: ${triangleCount} triangles, and minTriangles is ${minTriangles}`;
  }
  return null;
}

/** The glTF loader keeps a model's root disabled until it is whole. Half a model would be built twice. */
export function isStillLoading(mesh: Mesh): boolean {
  if (!mesh.getScene().isLoading) return false;
  for (let node = mesh.parent; node; node = node.parent)
    if (node.name === "__root__" && !node.isEnabled(false)) return true;
  return false;
}
