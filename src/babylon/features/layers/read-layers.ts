import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { countUpTo } from "../../../base/integers.js";
import type { Work } from "../../../base/work.js";
import type { LayerLook } from "../../../features/layers/layer-data.js";
import type { PackedSurface } from "../../../features/layers/operations.js";
import type { Skin } from "../../../progressive/extra-vertices.js";
import { readAttribute, vertexKinds, copyTriangles } from "../../geometry/read-mesh.js";
import { paintOf } from "./paints.js";

const skinNames = ["matricesIndices", "matricesWeights", "matricesIndicesExtra", "matricesWeightsExtra"] as const;

function lookOf(mesh: Mesh, material: Material | null | undefined): LayerLook {
  const isClockwise =
    (material?.sideOrientation ?? mesh.sideOrientation) === Constants.MATERIAL_ClockWiseSideOrientation;
  const front = isClockwise === mesh.getScene().useRightHandedSystem ? -1 : 1;
  const paint = paintOf(mesh, material);
  if (!material) return { front, twoSided: false, seeThrough: false, depthBias: 0, paint };
  return {
    front: material.cullBackFaces ? front : -front,
    twoSided: !material.backFaceCulling,
    seeThrough: material.needAlphaBlendingForMesh(mesh) || material.needAlphaTestingForMesh(mesh),
    depthBias: material.zOffset + material.zOffsetUnits,
    paint,
  };
}

/** One for each submesh. */
export function readLooks(mesh: Mesh): LayerLook[] {
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  return mesh.subMeshes.map(({ materialIndex }) =>
    lookOf(mesh, subMaterials ? subMaterials[materialIndex] : mesh.material),
  );
}

export function isSkinned(mesh: Mesh): boolean {
  return mesh.useBones && mesh.computeBonesUsingShaders;
}

/** The bones' matrices as they stand, less the largest scale among them, so that errors keep their units. */
export function readPose(mesh: Mesh): { bones: Float32Array; scale: number } {
  mesh.skeleton!.prepare(true);
  const bones = mesh.skeleton!.getTransformMatrices(mesh).slice(0, mesh.skeleton!.bones.length * 16);
  let scale = 0;
  for (let at = 0; at < bones.length; at += 4) {
    if (at % 16 < 12) scale = Math.max(scale, Math.hypot(bones[at], bones[at + 1], bones[at + 2]));
  }
  scale ||= 1;
  return { bones: bones.map((value) => value / scale), scale };
}

/** Copies a mesh that `whyUnreadable` accepts. `bones` give its pose, if it has a skin. */
export function* readSurface(mesh: Mesh, bones?: Float32Array): Work<PackedSurface> {
  const looks = readLooks(mesh);
  const count = mesh.getTotalVertices();
  const geometry = mesh.geometry!;
  const faces = yield* copyTriangles(mesh);
  const positions = yield* readAttribute(geometry.getVertexBuffer(vertexKinds.positions)!, count);
  const indices = (faces.indices as Uint32Array | null) ?? new Uint32Array(countUpTo(count).buffer);
  const ranges = faces.subMeshes ?? [{ indexStart: 0, indexCount: indices.length }];
  const surface = { positions, indices, parts: ranges.map((range, at) => ({ ...looks[at], ...range })) };
  if (!bones) return surface;
  const skin = {} as Skin<Float32Array>;
  for (const name of skinNames) {
    const buffer = geometry.getVertexBuffer(name);
    if (buffer) skin[name] = yield* readAttribute(buffer, count);
  }
  return { ...surface, pose: { bones, skin } };
}
