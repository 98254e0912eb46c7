import type { Bone } from "@babylonjs/core/Bones/bone.js";
import type { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { Box } from "../../../selection/box.js";
import { PINNED_STEPS } from "../../../features/animation/tuning.js";
import type { GeometryBounds } from "../../geometry/bounds.js";
import type { JointOwner } from "../../internals/animation.js";

/** What a joint needs of its rig. */
export interface JointHost {
  /** Set while the rig itself reads or writes its joints. */
  readonly isBusy: boolean;
  readonly isBehind: boolean;
  readonly clock: { readonly step: number; readonly isStepping: boolean };
  /** Poses the rig if it is behind, and has its skeletons follow. */
  catchUp(): void;
  /** A joint may have been changed. */
  noteTouch(): void;
  replan(): void;
}

const UNIT = /* @__PURE__ */ Object.assign(new Box(), { scale: 1 });

/**
 * What clips move: a bone with the node that it follows, or a morph target. One that the game uses is pinned: it is
 * posed in every step, with the joints above it, while the others may wait.
 */
export class Joint implements JointOwner {
  parent: Joint | null = null;
  readonly children: Joint[] = [];
  /** The last step in which it is pinned. */
  pinnedUntil = -1;
  /** Set if its clips are read in ways that cannot be seen, as root motion reads those of the hips. */
  isAlwaysPlayed = false;
  /** How far its own vertices lie from it, in its own units. For a morph target: how far it moves any. */
  extent = 0;

  /** Its channels' speeds, in a millisecond: in radians, in its parent's units, and as a factor or an influence. */
  turning = 0;
  sliding = 0;
  growing = 0;
  /** As of `measure`, in the posed mesh's units: how far all that it carries lies from it. */
  #reach = 0;
  readonly #frame = new Box();

  constructor(
    readonly rig: JointHost,
    readonly bone: Bone | null,
  ) {}

  get isPlayed(): boolean {
    return this.isAlwaysPlayed || this.pinnedUntil >= this.rig.clock.step;
  }

  beforeAccess(): void {
    const { rig } = this;
    if (rig.isBusy) return;
    if (rig.isBehind && this.pinnedUntil < rig.clock.step) {
      // Within a step, it is its own clip that writes to it.
      if (this.isAlwaysPlayed && rig.clock.isStepping) return;
      this.pin();
    }
    rig.noteTouch();
  }

  /** Also while the rig is posed in every step: what is attached to a joint asks only after the joint has moved. */
  beforePlace(): void {
    if (!this.rig.isBusy) this.pin();
  }

  pin(): void {
    const { rig } = this;
    if (this.pinnedUntil < rig.clock.step) rig.catchUp();
    this.#pinUntil(rig.clock.step + PINNED_STEPS);
  }

  #pinUntil(step: number): void {
    if (this.pinnedUntil === step) return;
    this.pinnedUntil = step;
    if (this.parent) this.parent.#pinUntil(step);
  }

  /** The fastest that any vertex moves by it and the joints below it, in the posed mesh's units in a millisecond. */
  measure(parentScale = 1): number {
    const frame = this.#frame;
    if (this.bone) frame.transform(UNIT, this.bone.getFinalMatrix().asArray(), 0);
    let fastest = 0;
    this.#reach = this.extent * frame.scale;
    for (const child of this.children) {
      fastest = Math.max(fastest, child.measure(frame.scale));
      const { x, y, z } = child.#frame;
      const distance = Math.hypot(x - frame.x, y - frame.y, z - frame.z);
      if (child.#reach > 0) this.#reach = Math.max(this.#reach, distance + child.#reach);
    }
    // A bone that is scaled to nothing can still grow.
    const growth = this.growing && this.growing * Math.max(this.#reach / (frame.scale || 1), this.extent) * parentScale;
    const carried = this.#reach > 0 || this.extent > 0 ? this.turning * this.#reach + this.sliding * parentScale : 0;
    return fastest + carried + growth;
  }
}

/** What a skeleton's clips move for one bone. */
export function targetOf(bone: Bone): object {
  return bone.getTransformNode() ?? bone;
}

/** Marks a root, and the joints below it down to the first that branches. */
export function markTrunk(root: Joint): void {
  root.isAlwaysPlayed = true;
  if (root.children.length === 1) markTrunk(root.children[0]);
}

const scratch = new Box();

/** Has each bone's joint allow for the vertices that a mesh gives it. */
export function addSkinExtents(bounds: GeometryBounds, bones: readonly Bone[], joints: Map<object, Joint>): void {
  const byIndex = new Map(bones.map((bone) => [bone.getIndex(), bone]));
  for (const { offset, box } of bounds.bones) {
    const bone = byIndex.get(offset / 16);
    if (!bone) continue;
    const { x, y, z, scale } = scratch.transform(box, bone.getAbsoluteInverseBindMatrix().asArray(), 0);
    const joint = joints.get(bone)!;
    joint.extent = Math.max(joint.extent, Math.hypot(x, y, z) + box.halfDiagonal * scale);
  }
}

export function addMorphExtents(bounds: GeometryBounds, targets: MorphTarget[], joints: Map<object, Joint>): void {
  targets.forEach((target, at) => {
    const { x, y, z, halfDiagonal } = bounds.morphs[at] ?? bounds.rest;
    const moves = Math.hypot(x, y, z) + halfDiagonal;
    // What it does to normals, colours or texture coordinates has no distance, and may show all over the mesh.
    const repaints = target.hasUVs || target.hasUV2s || target.hasColors || (target.hasNormals && moves === 0);
    const joint = joints.get(target)!;
    joint.extent = Math.max(joint.extent, moves, repaints ? 2 * bounds.rest.halfDiagonal : 0);
  });
}
