import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";

/** Whether a mesh's copies are its instances or thin instances, rather than the clones that share its geometry. */
export function isBatch(mesh: Mesh): boolean {
  return mesh.hasInstances || !!mesh.hasThinInstances;
}

export function copyCountOf(mesh: Mesh): number {
  if (!isBatch(mesh)) return mesh.geometry?.meshes.length ?? 1;
  return mesh.hasThinInstances ? mesh.thinInstanceCount : 1 + mesh.instances.length;
}
