import { NONE, type Int } from "../../base/integers.js";
import type { CollapsePlan } from "./collapse-plan.js";
import type { WorkingMesh } from "./working-mesh.js";

/** Keeps a part from doing what would clash with its neighbours, and notes what joining needs. */
export class PartLog {
  readonly thresholds: Float32Array;
  readonly collapsedInto: Int32Array;
  readonly onBorder: Uint8Array;

  constructor({ pinned }: WorkingMesh, border: Uint32Array) {
    this.thresholds = new Float32Array(pinned.length + 1);
    this.collapsedInto = new Int32Array(pinned.length).fill(NONE);
    this.onBorder = new Uint8Array(pinned.length);
    for (let at = 0; at < border.length; at++) pinned[border[at]] = this.onBorder[border[at]] = 1;
  }

  /** The part on the other side could make the same edge between two border vertices. */
  allows(plan: CollapsePlan): boolean {
    for (let corner = 0; this.onBorder[plan.to] && corner < plan.handedCount * 2; corner++) {
      const vertex = (corner & 1 ? plan.nextVertices : plan.previousVertices)[corner >> 1];
      if (this.onBorder[vertex] && !plan.isApex(vertex)) return false;
    }
    return true;
  }

  willCollapse({ from, to }: CollapsePlan, step: Int, threshold: number): void {
    this.thresholds[step] = threshold;
    this.collapsedInto[from] = to;
  }
}
