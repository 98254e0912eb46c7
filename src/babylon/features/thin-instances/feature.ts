import { OnDemand, type FeatureMesh, type Feature } from "../feature.js";
import { InstanceBuffers } from "./instance-buffers.js";
import type { ThinSelection } from "./thin-selection.js";

const code = /* @__PURE__ */ new OnDemand(
  "thin instances",
  "draws them all in full",
  () => import("./thin-selection.js"),
);

function buffersOf({ watch, mesh }: FeatureMesh): InstanceBuffers {
  return (watch!.instanceListener ??= new InstanceBuffers(mesh)) as InstanceBuffers;
}

/** Selects and culls thin instances one by one. */
export function thinInstances(): Feature {
  const selections = new Map<FeatureMesh, ThinSelection>();

  function release(managed: FeatureMesh): void {
    selections.get(managed)?.dispose();
    selections.delete(managed);
  }

  return {
    listerFor(managed) {
      const known = selections.get(managed);
      if (known && managed.canGain && known.buffers === managed.watch!.instanceListener) return known;
      if (known) release(managed);
      if (!managed.canGain || !managed.mesh.hasThinInstances) return null;
      // Babylon keeps no record of partial writes, so the buffers are followed while the rest is still on its way.
      const buffers = buffersOf(managed);
      const loaded = managed.need(code);
      return loaded && selections.set(managed, new loaded.ThinSelection(managed.selection, buffers)).get(managed)!;
    },
    release,
    onContextLost: () => selections.forEach((selection) => selection.release(true)),
  };
}
