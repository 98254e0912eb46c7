import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { copyInto } from "../../../base/copy-data.js";
import { inChunks, type Work } from "../../../base/work.js";
import type { CollapseSequence } from "../../../decimation/collapse-sequence.js";
import type { LayerLook, LayerSurface } from "../../../features/layers/layer-data.js";
import { extendAttribute, extendSkin, type Skin } from "../../../progressive/extra-vertices.js";
import { readAttribute, readFaces, vertexKinds } from "../../geometry/read-mesh.js";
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

function* pose(mesh: Mesh, rest: Float32Array, bones: Float32Array, sequence?: CollapseSequence): Work<Float32Array> {
  let skin = {} as Skin<Float32Array>;
  for (const name of skinNames) {
    const buffer = mesh.geometry!.getVertexBuffer(name);
    if (buffer) skin[name] = yield* readAttribute(buffer, mesh.getTotalVertices());
  }
  if (sequence) skin = yield* extendSkin(sequence, skin);
  const posed = new Float32Array(rest.length);
  for (const [indices, weights] of [
    [skin.matricesIndices, skin.matricesWeights],
    [skin.matricesIndicesExtra, skin.matricesWeightsExtra],
  ]) {
    if (!indices || !weights) continue;
    yield* inChunks(weights.length, (start, end) => {
      for (let influence = start; influence < end; influence++) {
        const at = (influence >> 2) * 3;
        for (let k = 0, m = indices[influence] * 16; k < 3 && weights[influence] > 0; k++, m++) {
          const value = bones[m] * rest[at] + bones[m + 4] * rest[at + 1] + bones[m + 8] * rest[at + 2] + bones[m + 12];
          posed[at + k] += weights[influence] * value;
        }
      }
    });
  }
  return posed;
}

/** Copies a mesh that `whyUnreadable` accepts, in the pose of `bones` if it has a skin. `sequence` adds its vertices. */
export function* readSurface(mesh: Mesh, sequence?: CollapseSequence, bones?: Float32Array): Work<LayerSurface> {
  const looks = readLooks(mesh);
  const count = mesh.getTotalVertices();
  const faces = yield* readFaces(mesh);
  let positions = yield* readAttribute(mesh.geometry!.getVertexBuffer(vertexKinds.positions)!, count);
  if (sequence) positions = yield* extendAttribute(sequence, positions, 3, "position");
  if (bones) positions = yield* pose(mesh, positions, bones, sequence);
  const indices = new Uint32Array(faces.indices?.length ?? count);
  if (faces.indices) yield* copyInto(indices, faces.indices);
  else for (let at = 0; at < count; at++) indices[at] = at;
  const ranges = faces.subMeshes ?? [{ indexStart: 0, indexCount: indices.length }];
  const parts = ranges.map((range, at) => ({ ...looks[at], ...range }));
  return { positions, indices, parts, pieces: [] };
}
