import { Collapser } from "./collapser.js";
import type { Control } from "../controls/control.js";
import { setUpControls } from "../controls/set-up-controls.js";
import type { DecimationState } from "./decimation-state.js";
import { Goal } from "./goal.js";
import type { Target } from "../options.js";
import { Sweeps } from "./sweeps.js";
import type { Work } from "../work.js";

interface Run {
  target: Target;
  /** What the target's fractions and limits count from. */
  sourceTriangles: number;
  /** Beside those that the options switch on. */
  controls?: Control[];
}

/** Carries a linked state on to its target. */
export function* runCollapses(state: DecimationState, { target, sourceTriangles, controls = [] }: Run): Work<void> {
  const { mesh, recorder } = state;
  const goal = new Goal(mesh, recorder, target, sourceTriangles);
  if (goal.isReached()) return;
  mesh.meanFaceArea = mesh.surface.area / mesh.connectivity.faceCount;
  const own = yield* setUpControls(state, controls);
  yield* new Sweeps(state, new Collapser(state, goal, own.controls, own.companions), goal).run();
}
