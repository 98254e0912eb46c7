import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { Fan } from "../loop/fan.js";
import type { VertexQuadric } from "../loop/vertex-quadric.js";

/**
 * What one option adds to the collapse loop, which calls only the hooks of the controls that are switched on.
 *
 * The loop removes one vertex at a time. Its *fan* is the faces round it, its *candidates* are the neighbours that it
 * could be collapsed into, and a *plan* is one of those collapses worked out in full. A *pinned* vertex neither goes nor
 * moves. Lengths are in *work units*: the mesh's own, times `surface.frame.scale`.
 */
export interface Control {
  /** Adds terms to a vertex's error quadric. */
  shape?(quadric: VertexQuadric): void;
  /** Changes the costs or positions of a vertex's candidates. */
  rank?(candidates: Candidates, fan: Fan): void;
  /** A factor on all that removing the fan's vertex costs, its measured error included. */
  weigh?(fan: Fan): number;
  /** False vetoes a collapse. */
  allows?(plan: CollapsePlan): boolean;
  /** False vetoes a collapse that has passed every other check, and would happen next. */
  confirms?(plan: CollapsePlan): boolean;
  /** Told of a collapse just before the mesh changes. */
  willCollapse?(plan: CollapsePlan): void;
  /** False vetoes flipping the edge `a b` to `c d`. */
  allowsFlip?(a: number, b: number, c: number, d: number): boolean;
  /** Told that the edge `a b` became `c d`. */
  didFlip?(a: number, b: number, c: number, d: number): void;
}

/** The hooks of one kind, bound to their controls. */
export function hooksOf<Name extends keyof Control>(controls: Control[], name: Name): NonNullable<Control[Name]>[] {
  return controls.flatMap((control) => control[name]?.bind(control) ?? []) as NonNullable<Control[Name]>[];
}

/** A `rank` hook that rules out the edges for which `isBanned` holds. */
export function banTargets(isBanned: (from: number, to: number) => boolean): Control["rank"] {
  return ({ from, count, targets, costs }) => {
    for (let candidate = 0; candidate < count; candidate++) {
      if (isBanned(from, targets[candidate])) costs[candidate] = Infinity;
    }
  };
}
