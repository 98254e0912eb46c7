import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { VertexArrays } from "../mesh/mesh-data.js";

function isUsedByAnother(manager: MorphTargetManager, mesh: Mesh): boolean {
  // Meshes in an asset container are not in the scene, but clones among them share the geometry.
  const meshes = [...mesh.getScene().meshes, ...(mesh.geometry?.meshes ?? [])];
  return meshes.some((other) => other !== mesh && other.morphTargetManager === manager);
}

function targetsOf(manager: MorphTargetManager): MorphTarget[] {
  return Array.from({ length: manager.numTargets }, (_, index) => manager.getTarget(index));
}

/** A copy that follows the influences of `shared`, so that the animations of the model go on driving `mesh`. */
function follow(shared: MorphTargetManager, mesh: Mesh): MorphTargetManager {
  const own = shared.clone();
  own.optimizeInfluencers = shared.optimizeInfluencers;
  own.numMaxInfluencers = shared.numMaxInfluencers;
  own.useTextureToStoreTargets = shared.useTextureToStoreTargets;
  const observers = targetsOf(shared).map((leader, index) => {
    const follower = own.getTarget(index);
    return leader.onInfluenceChanged.add(() => (follower.influence = leader.influence));
  });
  mesh.onDisposeObservable.addOnce(() => {
    if (isUsedByAnother(own, mesh)) return;
    for (const observer of observers) observer.remove();
    own.dispose();
  });
  return own;
}

/** The morph target manager of `mesh`, or a copy if changing it would disturb another mesh. */
export function ownMorphTargets(mesh: Mesh): MorphTargetManager | null {
  const manager = mesh.morphTargetManager;
  return manager && isUsedByAnother(manager, mesh) ? follow(manager, mesh) : manager;
}

/** Replaces the arrays that each target has. No mesh may use `manager` meanwhile. */
export function writeMorphTargets(manager: MorphTargetManager, reduced: readonly VertexArrays[]): void {
  // Frozen, so that the manager does not see targets of two lengths.
  manager.areUpdatesFrozen = true;
  targetsOf(manager).forEach((target, index) => {
    const { positions, normals, tangents, uvs, uvs2, colors } = reduced[index] as Record<
      keyof VertexArrays,
      Float32Array
    >;
    if (target.hasPositions) target.setPositions(positions);
    if (normals) target.setNormals(normals);
    if (tangents) target.setTangents(tangents);
    if (uvs) target.setUVs(uvs);
    if (uvs2) target.setUV2s(uvs2);
    if (colors) target.setColors(colors);
  });
  manager.areUpdatesFrozen = false;
  manager.synchronize();
}
