/** What views are about to need, worked out between frames. It leaves the selections and their hysteresis alone. */
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { BoxInView } from "../../selection/box-in-view.js";
import { Box } from "../../selection/box.js";
import { Selection, CULLED, NO_LEVEL } from "../../selection/selector.js";
import { presentMatrixOf, setCorners } from "../geometry/bounds.js";
import type { MeshSelection } from "./mesh-selection.js";
import type { CameraView } from "./passes.js";

/** In frames: how far ahead of a moving camera levels are asked for. It covers a mesh's next check and the cut. */
export const LEAD_FRAMES = [0, 60, 150];
/** Of a larger batch, about this many instances are looked at, and all levels coarser than theirs are asked for too. */
const MOST_COPIES = 256;
/** The copies that a build's saving is judged by. */
const SAMPLED_COPIES = 8;
/** About how many triangles a mesh keeps for each pixel that its box covers, at one pixel of error. */
const TRIANGLES_PER_PIXEL = 0.05;
/** What a copy outside the view counts for. It may be in a shadow map, or in view after a turn. */
const UNSEEN_SHARE = 0.1;

const object = new BoxInView();
const selected = new Selection();

/** The finest level that a box in world space needs on the camera's way. Each level on the way is asked for. */
export function expectLevels(
  { chain, forms, context }: MeshSelection,
  node: AbstractMesh,
  box: Box,
  view: CameraView,
): number {
  const selector = chain.selectorFor(context.nodeSettings.of(node).rule);
  let finest = CULLED;
  for (const frames of LEAD_FRAMES) {
    object.box.copy(box);
    object.box.x -= view.velocity[0] * frames;
    object.box.y -= view.velocity[1] * frames;
    object.box.z -= view.velocity[2] * frames;
    selected.level = NO_LEVEL;
    selector.select(object, view, selected);
    chain.levels[selected.level]?.forms?.expect(forms);
    finest = Math.min(finest, selected.level);
  }
  return finest;
}

/** For a batch with too many copies to look at each. */
export function expectLevelsFrom({ chain, forms }: MeshSelection, finest: number): void {
  for (let level = finest; level < chain.levels.length; level++) chain.levels[level].forms?.expect(forms);
}

const placed = new Box();

function place(selection: MeshSelection, node: AbstractMesh): Box {
  return placed.transform(selection.local, presentMatrixOf(node).asArray(), 0);
}

/** Asks for what a mesh and its instances need in every direction from each camera, so that a turn waits for nothing. */
export function forecast(selection: MeshSelection, keepsAllLevels: boolean): void {
  const { mesh, listers, context } = selection;
  const { instances } = mesh;
  const { passes } = context;
  if (keepsAllLevels && listers.length === 0) return;
  passes.primary();
  const stride = Math.ceil(instances.length / MOST_COPIES) || 1;
  for (const view of passes.mains) {
    passes.update(view).measureVelocity(passes.frame);
    let finest = CULLED;
    for (let at = -1; at < instances.length; at += at < 0 ? 1 : stride) {
      const node = at < 0 ? mesh : instances[at];
      if (!node.isVisible || !node.isEnabled() || listers.some((lister) => lister.forecast?.(node, view))) continue;
      if (!keepsAllLevels) finest = Math.min(finest, expectLevels(selection, node, place(selection, node), view));
    }
    if (stride > 1) expectLevelsFrom(selection, finest);
  }
}

/** Before a mesh has levels: about how many times its triangles they would save in a frame. */
export function expectedSaving({ mesh, shape, context }: MeshSelection): number {
  const { instances, geometry } = mesh;
  const copies = 1 + instances.length + (mesh.thinInstanceCount || 0);
  const view = context.passes.primary();
  if (!view || !geometry?.extend) return copies;
  const samples = Math.min(SAMPLED_COPIES, 1 + instances.length);
  let saving = 0;
  for (let sample = 0; sample < samples; sample++) {
    const node = instances[Math.floor((sample * instances.length) / samples) - 1] ?? mesh;
    const world = presentMatrixOf(node).asArray();
    setCorners(object.box, node.getBoundingInfo()).transform(object.box, world, 0);
    const pixels =
      2 * setCorners(placed, geometry.extend).halfDiagonal * object.measureDistance(view).pixelsPerMeshUnit;
    // Most of a batch of thin instances is far from its nearest point, and a large mesh gains from patches even close by.
    const kept = mesh.hasThinInstances
      ? 0
      : Math.min(1 - UNSEEN_SHARE, (TRIANGLES_PER_PIXEL * pixels ** 2) / shape.triangleCount);
    saving += (1 - kept) * (object.isInView(view) ? 1 : UNSEEN_SHARE);
  }
  return (saving * copies) / samples;
}
