import type { Int } from "../../base/integers.js";
import type { DecimationState } from "./decimation-state.js";
import type { Goal } from "./goal.js";
import { CollapseEvaluator } from "./collapse-evaluator.js";
import { STALE_COST } from "./working-mesh.js";

/** A collapse that was put off is judged again only once the threshold is this far past its cost. */
const RETRY_FACTOR = 1.2;

/** Removes one vertex at a time, in the cheapest way that passes every check. */
export class Collapser {
  /** Per vertex: the cost of removing it, when last looked at. */
  readonly costs: Float32Array;
  /** Set once the goal is reached, or the next step would pass it. */
  finished = false;
  private readonly evaluator: CollapseEvaluator;

  constructor(
    private readonly state: DecimationState,
    private readonly goal: Goal,
  ) {
    this.costs = new Float32Array(state.mesh.pinned.length);
    this.evaluator = new CollapseEvaluator(state);
  }

  /** Updates a vertex's cost from the quadrics alone. */
  price(vertex: Int): void {
    const { ranker } = this.evaluator;
    ranker.rank(vertex);
    const cheapest = ranker.candidates.cheapest();
    this.costs[vertex] = cheapest < 0 ? Infinity : ranker.candidates.costs[cheapest];
    this.state.mesh.stale[vertex] &= ~STALE_COST;
  }

  /** Removes a vertex if that costs no more than the threshold. Otherwise its cost is left above the threshold. */
  attempt(vertex: Int): void {
    const { evaluator, costs } = this;
    const { threshold, mesh, hooks } = this.state;
    const { candidates } = evaluator.ranker;
    evaluator.ranker.rank(vertex);
    mesh.stale[vertex] &= ~STALE_COST;
    costs[vertex] = Infinity;
    for (let candidate = candidates.cheapest(); candidate >= 0; candidate = candidates.cheapest()) {
      if (Math.fround(candidates.costs[candidate]) > threshold) {
        costs[vertex] = Math.min(costs[vertex], candidates.costs[candidate]);
        return;
      }
      evaluator.judge(candidate);
      candidates.costs[candidate] = Infinity;
      const second = Math.fround(evaluator.cost) <= threshold ? hooks.judgeCompanions(evaluator) : null;
      if (Math.fround(evaluator.cost) > threshold)
        costs[vertex] = Math.min(costs[vertex], evaluator.cost * RETRY_FACTOR);
      else if (this.take(evaluator, second)) {
        costs[vertex] = Infinity;
        return;
      }
    }
  }

  /** False if a callback refused the step. */
  private take(evaluator: CollapseEvaluator, second: CollapseEvaluator | null): boolean {
    const { goal } = this;
    const faces = evaluator.plan.removedCount + (second ? second.plan.removedCount : 0);
    const errorSquared = second ? Math.max(evaluator.errorSquared, second.errorSquared) : evaluator.errorSquared;
    if (!goal.admits(faces, second ? 2 : 1, errorSquared)) return (this.finished = true);
    if (!evaluator.isConfirmed() || (second && !second.isConfirmed())) return false;
    this.state.recorder.beginStep();
    evaluator.commit();
    this.state.hooks.follow(evaluator);
    this.finished = goal.isReached();
    return true;
  }
}
