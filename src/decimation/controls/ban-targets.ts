import type { Control } from "./control.js";

/** A `rank` hook that rules out the edges for which `isBanned` holds. */
export function banTargets(isBanned: (from: number, to: number) => boolean): Control["rank"] {
  return ({ from, count, targets, costs }) => {
    for (let candidate = 0; candidate < count; candidate++) {
      if (isBanned(from, targets[candidate])) costs[candidate] = Infinity;
    }
  };
}
