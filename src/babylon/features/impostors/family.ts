/** The meshes that make one object, such as a trunk and its leaves, and what impostors would save on them. */
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { MOST_PARTS, MOST_SPREAD, SAMPLED_COPIES } from "../../../features/impostors/tuning.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import { Box } from "../../../selection/box.js";
import { CULLED } from "../../../selection/selector.js";
import { presentMatrixOf } from "../../geometry/bounds.js";
import { thinMatricesOf } from "../../internals/members.js";
import type { FeatureMesh, FeatureScene } from "../feature.js";

const object = /* @__PURE__ */ new BoxInView();

function mix(hash: number, value: number): number {
  return (hash * Math.SQRT2 + value) % 2 ** 20;
}

function mixNode(hash: number, { parent, position, scaling, rotation, rotationQuaternion }: AbstractMesh): number {
  const turn = rotationQuaternion ?? rotation;
  hash = mix(mix(mix(mix(hash, parent?.uniqueId ?? 0), position.x), position.y), position.z);
  return mix(mix(mix(mix(hash, turn.x), turn.y), turn.z), scaling.x + Math.PI * scaling.y + Math.E * scaling.z);
}

/** Equal for meshes whose copies have the same matrices. A wrong guess costs little: they would switch at one size. */
export function placementOf({ mesh }: FeatureMesh): number {
  const thin = mesh.hasThinInstances ? thinMatricesOf(mesh) : null;
  const last = mesh.instances.at(-1);
  let hash = mix(mesh.instances.length, thin ? mesh.thinInstanceCount : 0);
  for (let at = 0; thin && at < 16; at++) hash = mix(hash, thin[(mesh.thinInstanceCount - 1) * 16 + at] || 0);
  return mixNode(hash, last ?? mesh);
}

/** A little larger than the mesh, so that a flat one has a thickness. */
export function boxOf({ mesh, selection }: FeatureMesh): Box {
  const box = new Box();
  selection.shape.bounds!.pose(mesh, box);
  box.pad(box.halfDiagonal / 100);
  return box;
}

export const longestSideOf = ({ halfX, halfY, halfZ }: Box): number => 2 * Math.max(halfX, halfY, halfZ);

export function boxRound(parts: readonly FeatureMesh[]): Box {
  return parts.map(boxOf).reduce((all, box) => (all.include(box), all));
}

/** `alike` have the placement of `managed`, and include it. */
export function familyOf(managed: FeatureMesh, alike: readonly FeatureMesh[]): readonly FeatureMesh[] {
  if (alike.length === 1 || alike.length > MOST_PARTS) return [managed];
  const largest = Math.max(...alike.map((part) => boxOf(part).halfDiagonal));
  return boxRound(alike).halfDiagonal <= MOST_SPREAD * largest ? alike : [managed];
}

/** For each of `errors`: the triangles of the copies, all round the camera, that are far enough for that error. */
export function trianglesBeyond(
  host: FeatureScene,
  parts: readonly FeatureMesh[],
  box: Box,
  errors: number[],
): number[] {
  const [{ mesh }] = parts;
  const thin = mesh.hasThinInstances ? thinMatricesOf(mesh) : null;
  const copies = thin ? mesh.thinInstanceCount : 1 + mesh.instances.length;
  const samples = Math.min(copies, SAMPLED_COPIES);
  const totals = errors.map(() => 0);
  box.radius = box.halfDiagonal;
  for (let sample = 0; sample < samples; sample++) {
    const copy = Math.floor(((sample + 0.5) * copies) / samples);
    const node = thin || copy === 0 ? mesh : mesh.instances[copy - 1];
    const { rule } = host.nodeSettings.of(node);
    if (!node.isVisible || !node.isEnabled() || !rule.allowsImpostors) continue;
    object.box.transform(thin ? object.box.transform(box, thin, copy * 16) : box, presentMatrixOf(node).asArray(), 0);
    for (const view of host.passes.mains) {
      const { distance, pixelsPerMeshUnit } = object.measureDistance(view);
      if (!(distance <= rule.drawDistance)) continue;
      let triangles = 0;
      for (const { selection } of parts) {
        const selector = selection.chain.ofMesh.selectorFor(rule);
        const level = selector.levelFor(object.box, object.box.scale / pixelsPerMeshUnit, distance);
        if (level !== CULLED) triangles += selector.triangleCounts[level] - 2 * selection.shape.partCount;
      }
      const pixels = pixelsPerMeshUnit / host.budget.pressure;
      errors.forEach((error, at) => (totals[at] += rule.allows(error, pixels) ? (triangles * copies) / samples : 0));
    }
  }
  return totals;
}
