import type { Int } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import { Collapser } from "./collapser.js";
import { findCoverage } from "./coverage.js";
import { DecimationState, type Job } from "./decimation-state.js";
import { Goal } from "./goal.js";
import type { DecimationRecord } from "./recorder.js";
import { Sweeps } from "./sweeps.js";
import { isOnBorder } from "./topology-check.js";
import type { WorkingMesh } from "./working-mesh.js";

/** An open border that another mesh shares has to stay as it is. */
function pinSharedBorders(mesh: WorkingMesh): void {
  const { sharedVertices } = mesh.surface;
  for (let at = 0; at < sharedVertices.length; at++) {
    const vertex = sharedVertices[at];
    if (isOnBorder(mesh, vertex)) mesh.pinned[vertex] = 1;
  }
}

/** Carries a linked state on to its limits, whose fractions count from `sourceTriangles`. */
export function* runCollapses(state: DecimationState, sourceTriangles: Int): Work<void> {
  const { mesh, recorder } = state;
  const goal = new Goal(mesh, recorder, state.job.limits, sourceTriangles);
  mesh.meanFaceArea = mesh.surface.area / mesh.connectivity.faceCount;
  pinSharedBorders(mesh);
  if (mesh.options.preserveCoverage) state.coverage = yield* findCoverage(mesh);
  if (state.coverage) recorder.isFoliage = true;
  yield* state.hooks.setUp(state);
  if (!goal.isReached()) yield* new Sweeps(state, new Collapser(state, goal), goal).run();
}

/** Reduces a surface in one piece. */
export function* reduceWhole(job: Job): Work<DecimationRecord> {
  const state = new DecimationState(job, 0);
  const sourceTriangles = yield* state.link();
  yield* state.recorder.recordCleanUp(state.mesh.connectivity.faceCount > 0);
  yield* runCollapses(state, sourceTriangles);
  return yield* state.recorder.finish();
}
