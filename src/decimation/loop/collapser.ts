import type { Int } from "../../topology/int.js";
import type { DecimationState } from "./decimation-state.js";
import type { Goal } from "./goal.js";
import { Trial } from "./trial.js";
import { STALE_COST } from "./working-mesh.js";

/** A collapse that was put off is judged again only once the threshold is this far past its cost. */
const RETRY_FACTOR = 1.2;

/** Removes one vertex at a time, in the cheapest way that passes every check. */
export class Collapser {
  /** Per vertex: the cost of removing it, when last looked at. */
  readonly costs: Float32Array;
  /** Set once the goal is reached, or the next step would pass it. */
  finished = false;
  private readonly trial: Trial;

  constructor(
    private readonly state: DecimationState,
    private readonly goal: Goal,
  ) {
    this.costs = new Float32Array(state.mesh.pinned.length);
    this.trial = new Trial(state);
  }

  /** Updates a vertex's cost from the quadrics alone. */
  price(vertex: Int): void {
    const { ranker } = this.trial;
    ranker.rank(vertex);
    const cheapest = ranker.candidates.cheapest();
    this.costs[vertex] = cheapest < 0 ? Infinity : ranker.candidates.costs[cheapest];
    this.state.mesh.stale[vertex] &= ~STALE_COST;
  }

  /** Removes a vertex if that costs no more than the threshold. Otherwise its cost is left above the threshold. */
  attempt(vertex: Int): void {
    const { trial, costs } = this;
    const { threshold, mesh, hooks } = this.state;
    const { candidates } = trial.ranker;
    trial.ranker.rank(vertex);
    mesh.stale[vertex] &= ~STALE_COST;
    costs[vertex] = Infinity;
    for (let candidate = candidates.cheapest(); candidate >= 0; candidate = candidates.cheapest()) {
      if (Math.fround(candidates.costs[candidate]) > threshold) {
        costs[vertex] = Math.min(costs[vertex], candidates.costs[candidate]);
        return;
      }
      trial.judge(candidate);
      candidates.costs[candidate] = Infinity;
      const second = Math.fround(trial.cost) <= threshold ? hooks.judgeCompanions(trial) : null;
      if (Math.fround(trial.cost) > threshold) costs[vertex] = Math.min(costs[vertex], trial.cost * RETRY_FACTOR);
      else if (this.take(trial, second)) {
        costs[vertex] = Infinity;
        return;
      }
    }
  }

  /** False if a callback refused the step. */
  private take(trial: Trial, second: Trial | null): boolean {
    const { goal } = this;
    const faces = trial.plan.removedCount + (second ? second.plan.removedCount : 0);
    const errorSquared = second ? Math.max(trial.errorSquared, second.errorSquared) : trial.errorSquared;
    if (!goal.admits(faces, second ? 2 : 1, errorSquared)) return (this.finished = true);
    if (!trial.isConfirmed() || (second && !second.isConfirmed())) return false;
    this.state.recorder.beginStep();
    trial.commit();
    this.state.hooks.follow(trial);
    this.finished = goal.isReached();
    return true;
  }
}
