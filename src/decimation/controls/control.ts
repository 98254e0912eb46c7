import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { Fan } from "../loop/fan.js";
import type { VertexQuadric } from "../loop/vertex-quadric.js";

/** An option's part in the collapse loop. The loop calls only the hooks of the controls that are switched on. */
export interface Control {
  /** Adds to the cost of moving a vertex. */
  shape?(quadric: VertexQuadric): void;
  /** Changes the costs or positions of a vertex's candidates. */
  rank?(candidates: Candidates, fan: Fan): void;
  /** A factor on all that removing the fan's vertex costs, its measured error included. */
  weigh?(fan: Fan): number;
  /** False vetoes a collapse. */
  allows?(plan: CollapsePlan): boolean;
  /** The last word on a collapse that will otherwise happen. */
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
