import type { Work } from "../../base/work.js";
import type { CollapseEvaluator } from "./collapse-evaluator.js";
import type { DecimationState } from "./decimation-state.js";

/** Where controls start up, and add edits of their own to a step. This class does nothing; `ControlHooks` does it all. */
export class StepHooks {
  /** Called once the state's faces are linked. */
  *setUp(_state: DecimationState): Work<void> {}

  /** Judges what has to happen in the same step as `evaluator`'s collapse, and returns the other collapse if there is one. */
  judgeCompanions(_evaluator: CollapseEvaluator): CollapseEvaluator | null {
    return null;
  }

  follow(_evaluator: CollapseEvaluator): void {}
}
