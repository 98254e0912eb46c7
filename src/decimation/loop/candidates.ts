import type { Int } from "../../base/integers.js";
import { MOST_SPOKES } from "./spokes.js";

/** The ways in which one vertex could go. */
export class Candidates {
  from = 0;
  count = 0;
  /** Per candidate: the vertex that stays. */
  readonly targets = new Int32Array(MOST_SPOKES * 2);
  /** Per candidate: a squared distance integrated over area, in work units. `Infinity` rules it out. */
  readonly costs = new Float64Array(MOST_SPOKES * 2);
  /** Per candidate: whether the target moves, and if so, where to. */
  readonly moves = new Uint8Array(MOST_SPOKES * 2);
  readonly positions = new Float64Array(MOST_SPOKES * 6);

  /** The cheapest candidate, or -1 if all are ruled out. */
  cheapest(): Int {
    const { costs } = this;
    let best = -1;
    let least = Infinity;
    for (let candidate = 0; candidate < this.count; candidate++) {
      if (costs[candidate] < least) least = costs[(best = candidate)];
    }
    return best;
  }

  /** One coordinate of where the target of a candidate ends up. */
  coordinate(candidate: Int, axis: Int, points: Float32Array): number {
    return this.moves[candidate] ? this.positions[candidate * 3 + axis] : points[this.targets[candidate] * 3 + axis];
  }
}
