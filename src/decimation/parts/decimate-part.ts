import type { Int } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import type { SamplePoints } from "../error/sample-points.js";
import { PartLog } from "../loop/part-log.js";
import type { DecimationRecord } from "../loop/recorder.js";
import { createState, runCollapses, type Job } from "../loop/run-collapses.js";
import type { Sources } from "./cut-out-parts.js";

/** A part's record, and the state that the pass between parts carries on from, in the part's own numbers. */
export interface PartEnd {
  record: DecimationRecord;
  /** Per step: the threshold of its sweep. */
  thresholds: Float32Array;
  /** Per vertex: the one it was collapsed into, or `NONE`. */
  collapsedInto: Int32Array;
  removedFaces: Int;
  /** The faces that are left, as `WorkingMesh` holds them. */
  sourceFaces: Int32Array;
  origins: Int32Array;
  wedges: Int32Array;
  samples: SamplePoints;
  outlineShifts: Float32Array;
}

export interface PartResult {
  end: PartEnd;
  sources: Sources;
}

/** Reduces one part, and holds the vertices that it shares with others. */
export function* reducePart(job: Job, border: Uint32Array): Work<PartEnd> {
  const state = createState(job, 0);
  const sourceTriangles = yield* state.link();
  const part = new PartLog(state.mesh, border);
  state.part = part;
  yield* runCollapses(job, state, sourceTriangles);
  const { connectivity, faceSlots, sourceFaces, wedges } = state.mesh;
  return {
    record: yield* state.recorder.finish(),
    thresholds: part.thresholds,
    collapsedInto: part.collapsedInto,
    removedFaces: sourceTriangles - connectivity.faceCount,
    sourceFaces: sourceFaces.slice(0, faceSlots),
    origins: connectivity.origins.slice(0, faceSlots * 3),
    wedges: wedges.slice(0, faceSlots * 3),
    samples: state.samples,
    outlineShifts: state.outlineShifts,
  };
}
