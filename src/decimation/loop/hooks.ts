import type { Work } from "../../base/work.js";
import type { Candidates } from "./candidates.js";
import type { CollapsePlan } from "./collapse-plan.js";
import type { DecimationState } from "./decimation-state.js";
import type { Fan } from "./fan.js";
import type { VertexQuadric } from "./vertex-quadric.js";
import type { CollapseEvaluator } from "./collapse-evaluator.js";

/** Where the loop gives the controls their say; `Control` and `Companion` explain each. As it stands, it has none. */
export class Hooks {
  /** Called once the state's faces are linked. */
  *setUp(_state: DecimationState): Work<void> {}

  shape(_quadric: VertexQuadric): void {}

  rank(_candidates: Candidates, _fan: Fan): void {}

  weigh(_fan: Fan): number {
    return 1;
  }

  allows(_plan: CollapsePlan): boolean {
    return true;
  }

  confirms(_plan: CollapsePlan): boolean {
    return true;
  }

  willCollapse(_plan: CollapsePlan): void {}

  /** Judges what has to happen in the same step as `evaluator`'s collapse, and returns the other collapse if there is one. */
  judgeCompanions(_evaluator: CollapseEvaluator): CollapseEvaluator | null {
    return null;
  }

  follow(_evaluator: CollapseEvaluator): void {}
}
