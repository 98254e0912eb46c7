import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { FrameContext } from "./frame-context.js";
import { indexOfInstance } from "./internals/members.js";
import type { Ladder } from "./ladder.js";
import type { MeshPlacements } from "./mesh-placements.js";
import type { CameraView } from "./views.js";

/** The layout of an instance's row. No two matrices have the same flag, so that also tells whose row it is. */
const WORLD_FLAG = 0;
const DUE_TRAVEL_RANK = 1;
const DUE_TURN_RANK = 2;
const BOUNDS_FRAME = 3;
const LEVEL = 4;
const STRIDE = 5;

/** What `SteadyDraw` is to a mesh, for all its instances: their last levels in one table, not in two objects each. */
export class SteadyInstances {
  #rows = new Int32Array(0);
  #view: CameraView | null = null;
  #ladder: Ladder | null = null;
  #version = -1;

  /** Writes the instances' levels from `first` on. Only for a camera's own pass, with no budget and no pose. */
  choose(
    context: FrameContext,
    placements: MeshPlacements,
    ladder: Ladder,
    instances: readonly AbstractMesh[],
    levels: Uint16Array,
    first: number,
  ): void {
    const view = context.views.camera!;
    const { travelRank, turnRank, frame } = view;
    const { hasRecords } = context.scopes;
    this.#follow(view, ladder, context.scopes.version + view.epoch);
    for (let at = 0; at < instances.length; at++) {
      const node = instances[at];
      const rows = this.#rows;
      const row = hasRecords && node.parent ? -1 : indexOfInstance(node) * STRIDE;
      const stands =
        row >= 0 &&
        row < rows.length &&
        rows[row + WORLD_FLAG] === node.getWorldMatrix().updateFlag &&
        travelRank < rows[row + DUE_TRAVEL_RANK] &&
        turnRank < rows[row + DUE_TURN_RANK] &&
        frame < rows[row + BOUNDS_FRAME];
      levels[first + at] = stands ? rows[row + LEVEL] : this.#chooseAfresh(context, placements, node, row);
    }
  }

  forget(): void {
    this.#view = this.#ladder = null;
  }

  #follow(view: CameraView, ladder: Ladder, version: number): void {
    if (view !== this.#view || ladder !== this.#ladder || version !== this.#version) this.#rows.fill(0);
    this.#view = view;
    this.#ladder = ladder;
    this.#version = version;
  }

  #chooseAfresh(context: FrameContext, placements: MeshPlacements, node: AbstractMesh, row: number): number {
    const view = this.#view!;
    const placement = placements.of(node);
    const level = placement.levelFor(context, view, this.#ladder!, false);
    const choice = row >= 0 && placement.lastingChoice(context.scopes, view);
    if (!choice) return level;
    if (row >= this.#rows.length) {
      const longer = new Int32Array(2 * (row + STRIDE));
      longer.set(this.#rows);
      this.#rows = longer;
    }
    const rows = this.#rows;
    rows[row + WORLD_FLAG] = choice.worldFlag;
    rows[row + DUE_TRAVEL_RANK] = choice.dueTravelRank;
    rows[row + DUE_TURN_RANK] = choice.dueTurnRank;
    rows[row + BOUNDS_FRAME] = placement.boundsFrameAfter(view.frame);
    return (rows[row + LEVEL] = level);
  }
}
