import { LEAST_SIZE_TO_CUT, LEAST_PATCHED_TRIANGLES, PROGRESS_SHARE } from "../../../features/patches/tuning.js";
import { IN_SOURCE_ORDER } from "../../../progressive/cut-sets.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import type { BuildOptions } from "../../../selection/settings.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { MeshSelection } from "../../select/mesh-selection.js";
import { OnDemand, type FeatureMesh, type FeatureScene, type Feature } from "../feature.js";
import type { DrawPatches } from "./draw-patches.js";
import { PatchBuild } from "./patch-build.js";
import type { PatchSelection } from "./patch-selection.js";

const code = /* @__PURE__ */ new OnDemand("patches", "draws whole levels", () => import("./patch-selection.js"));
const object = /* @__PURE__ */ new BoxInView();

function whyUnsuited({ mesh, shape, forms }: MeshSelection, option: BuildOptions["patches"]): string | null {
  if (shape.bounds?.canPose || mesh.bakedVertexAnimationManager) return "it is skinned or morphed";
  if (mesh.hasThinInstances) return "it has thin instances";
  return option !== true && forms & (1 << IN_SOURCE_ORDER) ? "the order of its blended triangles shows" : null;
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
      const isLarge = object.measureDistance(passes.update(view)).sizeIn(view) >= LEAST_SIZE_TO_CUT;
      const level = isLarge ? selection.selectionsOf(node, view).selectedLevel(selection.rowOf(node)) : -1;
      return selection.chain.levels[level]?.triangleCount >= LEAST_PATCHED_TRIANGLES;
    });
  });
}

function buildOf({ builds }: LodAsset): PatchBuild | undefined {
  for (const build of builds) if (build instanceof PatchBuild) return build;
}

function optionOf({ mesh, context }: MeshSelection): BuildOptions["patches"] {
  return context.nodeSettings.of(mesh).settings.build.patches;
}

function whyUnpatched({ selection, drawn }: FeatureMesh): string | undefined {
  const option = optionOf(selection);
  if (!drawn || option === false) return;
  const error = buildOf(drawn)?.error;
  if (error) return `its patches could not be cut (${error}), so it ${code.fallback}`;
  const unsuited = whyUnsuited(selection, option);
  const isLarge = selection.shape.triangleCount >= LEAST_PATCHED_TRIANGLES;
  if (unsuited && (option === true || (isLarge && isClose(selection))))
    return `${unsuited}, so it draws whole levels and no patches`;
}

/** Lets the detail vary within a large mesh that a camera comes close to. */
export function patches(host: FeatureScene): Feature {
  const selections = new WeakMap<FeatureMesh, PatchSelection>();

  /** Has them cut when the mesh first needs them, or for a baked file, which cannot know where cameras will go. */
  function patchesFor({ selection, drawn, wanted }: FeatureMesh, isForBaking = false): DrawPatches | null {
    const option = optionOf(selection);
    const mayGain = option === true || (option !== false && selection.shape.triangleCount >= LEAST_PATCHED_TRIANGLES);
    if (mayGain && wanted) wanted.laterShare = PROGRESS_SHARE;
    if (!mayGain || !drawn || selection.isIdle || whyUnsuited(selection, option)) return null;
    if (!buildOf(drawn) && !drawn.isDisposed && (option === true || isForBaking || isClose(selection))) {
      drawn.builds.add(
        new PatchBuild(drawn, host.residency, async (controls) =>
          (await code.load()).obtainPatches(drawn, host, controls),
        ),
      );
      drawn.onProgress();
    }
    return buildOf(drawn)?.result ?? null;
  }

  return {
    listerFor(managed) {
      const source = patchesFor(managed);
      if (selections.get(managed)?.source !== source) selections.delete(managed);
      if (!source) return null;
      const { selection, drawn, regionLimits } = managed;
      const lister =
        selections.get(managed) ?? new code.code!.PatchSelection(selection, source, drawn!.base.stored!.levels);
      selections.set(managed, lister);
      lister.isForced = optionOf(selection) === true;
      lister.update(regionLimits.chain, regionLimits.errors);
      return lister;
    },
    catchUp: () =>
      host.meshes.forEach((managed) => selections.get(managed)?.forecastNow(!!managed.drawn?.base.store?.keepsAll)),
    reasonFor: whyUnpatched,
    prepareToBake: () => host.meshes.forEach((managed) => patchesFor(managed, true)),
  };
}
