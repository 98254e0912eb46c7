import { dependsOnView } from "../../../decimation/options.js";
import { OnDemand, type Feature, type FeatureMesh } from "../feature.js";
import type { VariantSelection } from "./variant-selection.js";

const code = /* @__PURE__ */ new OnDemand(
  "view variants",
  "draws the levels that serve every view",
  () => import("./variant-selection.js"),
);

/** Builds levels for particular eyes, where the build options weigh the contour or the back of a mesh. */
export function viewVariants(): Feature {
  const selections = new WeakMap<FeatureMesh, VariantSelection>();

  function release(managed: FeatureMesh): void {
    selections.get(managed)?.dispose();
    selections.delete(managed);
  }

  return {
    listerFor(managed) {
      const { drawn, wanted, selection } = managed;
      if (selections.get(managed)?.asset !== drawn) release(managed);
      const asset = drawn ?? wanted;
      const loaded = asset && dependsOnView(asset.options) && managed.need(code);
      if (!loaded || !drawn) return null;
      if (!selections.has(managed)) selections.set(managed, new loaded.VariantSelection(selection, drawn));
      selections.get(managed)!.serve();
      return selections.get(managed)!;
    },
    release,
  };
}
