import { BoxInView } from "../../selection/box-in-view.js";
import type { BuildOptions } from "../../selection/settings.js";
import { showsTriangleOrder } from "../geometry/triangle-order.js";
import type { LodAsset } from "../levels/lod-cache.js";
import { LEAST_PATCHED_TRIANGLES } from "../levels/patch-build.js";
import type { MeshSelection } from "../select/mesh-selection.js";

/** Patches are cut once a mesh's radius is this many times the view's height, seen from its nearest point. */
const LEAST_SIZE = 1;

/** Most scenes have no patches, so their code is loaded with the first. */
let loaded: typeof import("../select/patch-selection.js") | undefined;
const object = /* @__PURE__ */ new BoxInView();

function whyUnsuited({ mesh, shape }: MeshSelection, option: BuildOptions["patches"]): string | null {
  if (shape.bounds?.canPose || mesh.bakedVertexAnimationManager) return "it is skinned or morphed";
  if (mesh.hasThinInstances) return "it has thin instances";
  return option !== true && showsTriangleOrder(mesh) ? "the order of its blended triangles shows" : null;
}

/** Whether a camera is so close to a copy that one level is too fine for most of it. */
function isClose(selection: MeshSelection): boolean {
  const { mesh, context } = selection;
  const { passes, nodeSettings } = context;
  passes.primary();
  return [mesh, ...mesh.instances].some((node) => {
    if (!node.isVisible || !node.isEnabled() || nodeSettings.of(node).rule.settings.forcedReduction !== null)
      return false;
    node.computeWorldMatrix();
    selection.worldBox(node, object.box);
    return passes.mains.some((view) => {
      const isLarge = object.measureDistance(passes.update(view)).sizeIn(view) >= LEAST_SIZE;
      const level = isLarge ? selection.selectionsOf(node, view).selectedLevel(selection.rowOf(node)) : -1;
      return selection.chain.levels[level]?.triangleCount >= LEAST_PATCHED_TRIANGLES;
    });
  });
}

/** Why a mesh that would gain from patches draws whole levels, as a phrase for users. */
export function whyUnpatched(selection: MeshSelection, asset: LodAsset | null): string | undefined {
  const option = selection.context.nodeSettings.of(selection.mesh).settings.build.patches;
  if (!asset || option === false) return;
  const error = asset.base.patches?.error;
  if (error) return `its patches could not be cut (${error}), so it draws whole levels`;
  const unsuited = whyUnsuited(selection, option);
  const isLarge = selection.shape.triangleCount >= LEAST_PATCHED_TRIANGLES;
  if (unsuited && (option === true || (isLarge && isClose(selection))))
    return `${unsuited}, so it draws whole levels and no patches`;
}

/** Has a mesh's patches cut when it first needs them, and hands them to its selection. Call it between frames. */
export function updatePatches(selection: MeshSelection, asset: LodAsset | null, option: BuildOptions["patches"]): void {
  const mayGain = option === true || (option !== false && selection.shape.triangleCount >= LEAST_PATCHED_TRIANGLES);
  if (!mayGain || !asset || selection.isIdle || whyUnsuited(selection, option)) return void (selection.patches = null);
  const { base } = asset;
  if (!base.patches && (option === true || isClose(selection))) {
    base.cutPatches(async (...parameters) => {
      loaded ??= await import("../select/patch-selection.js");
      return loaded.cutPatches(...parameters);
    });
  }
  const result = base.patches?.result;
  if (!result) return void (selection.patches = null);
  if (selection.patches?.source !== result)
    selection.patches = new loaded!.PatchSelection(selection, result, base.stored!.levels);
  selection.patches.isForced = option === true;
}
