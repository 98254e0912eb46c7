import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import { OUTSIDE } from "../../../selection/view.js";
import type { Batch } from "../../internals/draw-hooks.js";
import type { Poser } from "../../select/mesh-selection.js";
import type { CameraView } from "../../select/passes.js";
import type { FeatureMesh } from "../feature.js";
import type { Rig } from "./rig.js";

const object = new BoxInView();

/** Tells a mesh's rigs how large each pass shows it, and has them catch up where their lag would show. */
export class MeshPoser implements Poser {
  /** The last pass that it has been posed for. */
  #serial = -1;

  /** It has a rig for its skeleton and one for its morph targets. `hasOwnPose` is set if either is left to Babylon. */
  constructor(
    private readonly managed: FeatureMesh,
    readonly rigs: readonly Rig[],
    private readonly hasOwnPose: boolean,
  ) {}

  get version(): number {
    let version = this.hasOwnPose ? this.managed.selection.context.passes.frame : 0;
    for (let at = 0; at < this.rigs.length; at++) version += this.rigs[at].version;
    return version;
  }

  poseFor(batch: Batch, view: CameraView | null): void {
    const { rigs } = this;
    const { selection } = this.managed;
    const { serial } = selection.context.passes;
    if (view && serial === this.#serial && batch.isSingle && batch.self === selection.mesh) return;
    this.#serial = view && batch.self === selection.mesh ? serial : -1;
    let size = this.#sizeOf(batch, view);
    if (size === 0) return;
    if (rigs.some((rig) => rig.isTooLateFor(size * rigs.length))) {
      for (const rig of rigs) rig.catchUp();
      if (view) selection.followPose();
      // It may only have seemed to be in view, by how far it could have moved.
      size = this.#sizeOf(batch, view);
    }
    for (let at = 0; size > 0 && at < rigs.length; at++) rigs[at].show(size * rigs.length);
  }

  /** How many times the limit one unit of the posed mesh covers in the present pass. It is 0 if the pass cannot show it. */
  #sizeOf({ self, instances, batching, manualMatrices }: Batch, view: CameraView | null): number {
    if (!view || batching === "thinInstances" || manualMatrices || this.managed.selection.sway === Infinity)
      return Infinity;
    let size = self ? this.#sizeOfCopy(self, view) : 0;
    for (let at = 0; at < instances.length; at++) size = Math.max(size, this.#sizeOfCopy(instances[at], view));
    return size;
  }

  #sizeOfCopy(node: AbstractMesh, view: CameraView): number {
    const { selection } = this.managed;
    const { passes, nodeSettings } = selection.context;
    const box = selection.worldBox(node, object.box);
    // The box's scale has that of the bones in it, which the rigs' speeds have too.
    box.scale /= selection.local.scale || 1;
    for (let at = 0; at < this.rigs.length; at++) box.pad(this.rigs[at].lag * box.scale);
    if (passes.frustum.sideOf(box) === OUTSIDE) return 0;
    let pixels = object.measureDistance(view).pixelsPerMeshUnit;
    if (passes.secondary) pixels = Math.max(pixels, object.measureDistance(passes.secondary).pixelsPerMeshUnit);
    return pixels / nodeSettings.of(node).rule.budgetUnit || Infinity;
  }
}
