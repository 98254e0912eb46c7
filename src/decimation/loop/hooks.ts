import type { Candidates } from "./candidates.js";
import type { CollapsePlan } from "./collapse-plan.js";
import type { Fan } from "./fan.js";
import type { VertexQuadric } from "./vertex-quadric.js";

/** Where controls have their say on one collapse; `Control` explains each. This class does nothing. */
export class Hooks {
  /** Called once the threshold of a sweep is set, before its first collapse. */
  beginSweep(): void {}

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
}
