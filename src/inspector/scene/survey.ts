import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { dataOfThinBuffer } from "../../babylon/internals/members.js";
import type { MeshReport, ProgressiveLod } from "../../index.js";

/** A mesh, an instance or a thin instance. */
export interface Copy {
  /** In world space. It is taken at once, since the mesh may be gone by the time that this is shown. */
  center: Vector3;
  report: MeshReport;
  /** How many copies it stands for. */
  weight: number;
}

/** The meshes that the Scene Explorer lists too, less empty ones such as a glTF root. */
export function listedMeshes(lod: ProgressiveLod): Mesh[] {
  return lod.meshes.filter((mesh) => !mesh.reservedDataStore?.hidden && mesh.getTotalVertices() > 0);
}

const copyCount = (mesh: Mesh): number => (mesh.hasThinInstances ? mesh.thinInstanceCount : 1 + mesh.instances.length);

/** Reports on every visible copy. Large batches are sampled evenly, so that there are about `limit` in all. */
export function surveyScene(lod: ProgressiveLod, limit: number, meshes = listedMeshes(lod)): Copy[] {
  const share = Math.min(1, limit / meshes.reduce((sum, mesh) => sum + copyCount(mesh), 0));
  return meshes.flatMap((source) => {
    const count = copyCount(source);
    const samples = Math.ceil(count * share);
    return Array.from({ length: samples }, (_, sample) => Math.floor((sample * count) / samples)).flatMap((index) => {
      const thinIndex = source.hasThinInstances ? index : undefined;
      const node = source.hasThinInstances || index === 0 ? source : source.instances[index - 1];
      if (!node.isVisible || !node.isEnabled()) return [];
      return {
        center: centerOf(source, node, thinIndex),
        report: lod.inspect(node, thinIndex),
        weight: count / samples,
      };
    });
  });
}

function centerOf(source: Mesh, node: AbstractMesh, thinIndex: number | undefined): Vector3 {
  if (thinIndex === undefined) return node.getBoundingInfo().boundingBox.centerWorld;
  // `thinInstanceGetWorldMatrices` would leave a cache on the mesh that goes stale for its owner.
  const matrices = dataOfThinBuffer(source, source.getVertexBuffer("world0")!) as Float32Array;
  const local = Matrix.FromArray(matrices, thinIndex * 16);
  const { minimum, maximum } = source.geometry!.extend;
  return Vector3.TransformCoordinates(Vector3.Center(minimum, maximum), local.multiply(source.getWorldMatrix()));
}
