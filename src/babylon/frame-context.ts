import type { Budget } from "../selection/budget.js";
import type { Sight } from "../selection/sight.js";
import type { Scopes } from "./scopes.js";
import type { Views } from "./views.js";

/** What every choice of a level in one scene draws on. */
export interface FrameContext {
  readonly views: Views;
  readonly scopes: Scopes;
  readonly budget: Budget;
  /** Scratch space. */
  readonly sight: Sight;
  /** Whether a budget is in force, so that sizes and draws must be recorded. */
  readonly isBudgeted: boolean;
}
