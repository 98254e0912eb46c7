import { NONE } from "../../topology/connectivity.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { Control } from "../controls/control.js";
import { DecimationState } from "../loop/decimation-state.js";
import type { ResolvedOptions } from "../options.js";
import type { DecimationRecord } from "../loop/recorder.js";
import { runCollapses } from "../loop/run-collapses.js";
import type { Surface } from "../surface.js";
import type { Witnesses } from "../loop/witnesses.js";
import type { Work } from "../work.js";

export interface Part {
  surface: Surface;
  /** The vertices that two parts share. */
  border: Uint32Array;
  /** Where the part stops. */
  triangleCount: number;
}

/** A part's record, and the state that the pass between parts carries on from. */
export interface PartResult {
  record: DecimationRecord;
  /** Per step: the threshold of its sweep. */
  thresholds: Float32Array;
  /** Per vertex: the one it was collapsed into, or `NONE`. */
  collapsedInto: Int32Array;
  removedFaces: number;
  /** The faces that are left, as `WorkingMesh` holds them. */
  sourceFaces: Int32Array;
  origins: Int32Array;
  wedges: Int32Array;
  witnesses: Witnesses;
  outlineShifts: Float32Array;
}

/** Keeps a part from doing what would clash with its neighbours, and notes what joining needs. */
class PartControl implements Control {
  readonly thresholds: Float32Array;
  readonly collapsedInto: Int32Array;
  private readonly onBorder: Uint8Array;

  constructor(
    private readonly state: DecimationState,
    border: Uint32Array,
  ) {
    const { pinned } = state.mesh;
    this.thresholds = new Float32Array(pinned.length + 1);
    this.collapsedInto = new Int32Array(pinned.length).fill(NONE);
    this.onBorder = new Uint8Array(pinned.length);
    for (const vertex of border) pinned[vertex] = this.onBorder[vertex] = 1;
  }

  /** The part on the other side could make the same edge between two border vertices. */
  allows(plan: CollapsePlan): boolean {
    for (let corner = 0; this.onBorder[plan.to] && corner < plan.handedCount * 2; corner++) {
      const vertex = (corner & 1 ? plan.nextVertices : plan.previousVertices)[corner >> 1];
      if (this.onBorder[vertex] && !plan.isApex(vertex)) return false;
    }
    return true;
  }

  allowsFlip(_a: number, _b: number, c: number, d: number): boolean {
    return !(this.onBorder[c] && this.onBorder[d]);
  }

  willCollapse({ from, to }: CollapsePlan): void {
    this.thresholds[this.state.recorder.step] = this.state.threshold;
    this.collapsedInto[from] = to;
  }
}

export function* decimatePart({ surface, border, triangleCount }: Part, options: ResolvedOptions): Work<PartResult> {
  const state = yield* DecimationState.create(surface, options);
  const sourceTriangles = yield* state.link();
  const control = new PartControl(state, border);
  yield* runCollapses(state, { target: { triangleCount }, sourceTriangles, controls: [control] });
  const { mesh, witnesses, outlineShifts } = state;
  const { thresholds, collapsedInto } = control;
  const { origins, wedges } = surface;
  const removedFaces = sourceTriangles - mesh.connectivity.faceCount;
  const sourceFaces = mesh.sourceFaces.subarray(0, mesh.faceSlots);
  const record = yield* state.recorder.finish();
  return { record, thresholds, collapsedInto, removedFaces, sourceFaces, origins, wedges, witnesses, outlineShifts };
}
