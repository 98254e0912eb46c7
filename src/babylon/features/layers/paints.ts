import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { MOST_PAINTS, REACH } from "../../../features/layers/tuning.js";
import { Box } from "../../../selection/box.js";
import { setCorners, presentMatrixOf } from "../../geometry/bounds.js";
import { vertexKinds } from "../../geometry/read-mesh.js";

const PLAIN_MATERIAL = /^(Standard|PBR(MetallicRoughness|SpecularGlossiness)?)Material$/;

/** Stands for a surface that has more than one colour. */
export const MIXED_PAINT = -1;

/** A number that surfaces of one plain colour share, as it does not matter which of them shows. */
export function paintOf(mesh: Mesh, material: Material | null | undefined): number {
  const isPlain =
    !mesh.isVerticesDataPresent(vertexKinds.colors) &&
    !mesh.instancedBuffers &&
    (!material || (PLAIN_MATERIAL.test(material.getClassName()) && material.getActiveTextures().length === 0));
  return isPlain ? (material?.uniqueId ?? -1) + 1 : MIXED_PAINT;
}

/** The paint that all of a mesh's submeshes have. */
export function paintOfMesh(mesh: Mesh): number {
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  if (!subMaterials) return paintOf(mesh, mesh.material);
  const paints = (mesh.subMeshes ?? []).map(({ materialIndex }) => paintOf(mesh, subMaterials[materialIndex]));
  return paints.every((paint) => paint === paints[0]) ? paints[0] : MIXED_PAINT;
}

const box = /* @__PURE__ */ new Box();

function overlap(a: Box, b: Box): boolean {
  return (
    Math.abs(a.x - b.x) <= a.halfX + b.halfX &&
    Math.abs(a.y - b.y) <= a.halfY + b.halfY &&
    Math.abs(a.z - b.z) <= a.halfZ + b.halfZ
  );
}

/** A rough map of where each paint has been. Layers can show only within mixed paint, or where two paints meet. */
export class PaintMap {
  readonly #boxes = new Map<number, Box>();
  readonly #met = new Set([MIXED_PAINT]);

  mayHaveLayers(mesh: Mesh): boolean {
    return this.#boxes.size > MOST_PAINTS || this.#met.has(paintOfMesh(mesh));
  }

  /** Notes where a mesh or an instance is, and says whether that makes paints meet. */
  add(node: AbstractMesh): boolean {
    const source = (node as InstancedMesh).sourceMesh ?? (node as Mesh);
    if (this.#boxes.size > MOST_PAINTS || !source.geometry?.extend) return false;
    box
      .transform(setCorners(box, source.getBoundingInfo()), presentMatrixOf(node).asArray(), 0)
      .pad(REACH * box.halfDiagonal);
    if (!(box.halfDiagonal < Infinity)) return false;
    const paint = paintOfMesh(source);
    const own = this.#boxes.get(paint) ?? new Box().copy(box);
    const metBefore = this.#met.size;
    own.include(box);
    this.#boxes.set(paint, own);
    for (const [other, theirs] of this.#boxes)
      if (other !== paint && overlap(box, theirs)) this.#met.add(paint).add(other);
    return this.#met.size > metBefore || this.#boxes.size > MOST_PAINTS;
  }
}
