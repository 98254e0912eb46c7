import type { Budget } from "./budget.js";
import { CULLED } from "./selector.js";

/** More draws than this for a batch that must keep its order would cost more than the triangles that they save. */
const MOST_DRAWS_IN_ORDER = 32;
/** Groups stay as they are until others save this share of a draw, so that a batch near a tie does not flicker. */
const REGROUP_GAIN = 0.25;

/** While planning, per level in use: the level, the least cost of all finer ones, and where their last group starts. */
const used: number[] = [];
const leastCosts: number[] = [0];
const lastStarts: number[] = [0];

/**
 * Decides which levels of a batch share a draw. A draw of their own must save more triangles than it costs, and the
 * other instances join the next finer level. All passes of a frame get one answer, so that a shadow matches its mesh.
 */
export class DrawGroups {
  /** Per level, the level at which its instances are drawn. */
  readonly drawnLevels: Uint16Array;
  /** Per level, whether a group starts there. */
  readonly #starts: Uint8Array;
  /** The instances at each level, summed over this frame's passes. */
  readonly #totals: Float64Array;
  #passes = 0;
  #frame = -1;
  #pass = -1;
  /** What one more group cost when the groups were chosen. */
  #groupCost = 0;
  /** The cost of a draw, if the groups stand as they were planned for the totals of a single pass. Otherwise -1. */
  #plannedCost = -1;

  constructor(readonly triangleCounts: ArrayLike<number>) {
    const { length } = triangleCounts;
    this.drawnLevels = Uint16Array.from(triangleCounts, (_, level) => level);
    this.#starts = new Uint8Array(length).fill(1);
    this.#totals = new Float64Array(length);
  }

  /** Call in each pass with the batch's instances at each level. `drawCost` is that of drawing the whole mesh once. */
  update(counts: ArrayLike<number>, drawCost: number, frame: number, pass: number): void {
    if (pass === this.#pass) return;
    const totals = this.#totals;
    let isPlanned = frame === this.#frame;
    // In most frames no instance changes its level.
    if (!isPlanned && drawCost === this.#plannedCost && this.#totalsAre(counts)) {
      this.#frame = frame;
      this.#pass = pass;
      return;
    }
    if (!isPlanned) {
      // What the later passes will draw is not known yet, and is much what they drew in the last frame.
      isPlanned = frame === this.#frame + 1 && this.#passes > 1;
      if (isPlanned) this.#plan(drawCost * this.#passes);
      for (let level = 0; level < totals.length; level++) totals[level] = 0;
      this.#passes = 0;
    }
    this.#frame = frame;
    this.#pass = pass;
    this.#passes++;
    this.#plannedCost = isPlanned ? -1 : drawCost;
    let levelsInUse = 0;
    for (let level = 0; level < totals.length; level++) {
      totals[level] += counts[level];
      if (counts[level] > 0) levelsInUse++;
    }
    // After a cut, the planned groups can waste more than a draw for each level would cost.
    if (!isPlanned || this.extraTriangles(counts) > this.#groupCost * levelsInUse) this.#plan(drawCost * this.#passes);
  }

  ungroup(): void {
    this.#plannedCost = -1;
    for (let level = 0; level < this.drawnLevels.length; level++) this.drawnLevels[level] = level;
  }

  /** How many more triangles the groups draw than a draw for each level would. */
  extraTriangles(counts: ArrayLike<number>): number {
    const { triangleCounts, drawnLevels } = this;
    let extra = 0;
    for (let level = 0; level < drawnLevels.length; level++) {
      extra += counts[level] * (triangleCounts[drawnLevels[level]] - triangleCounts[level]);
    }
    return extra;
  }

  #totalsAre(counts: ArrayLike<number>): boolean {
    const totals = this.#totals;
    for (let level = 0; level < totals.length; level++) if (totals[level] !== counts[level]) return false;
    return true;
  }

  /** The best grouping of the totals, by dynamic programming over the levels in use. */
  #plan(cost: number): void {
    const { triangleCounts } = this;
    const totals = this.#totals;
    const groupCost = (this.#groupCost = Math.min(cost, 2 ** 40));
    let end = 0;
    for (let level = 0; level < totals.length; level++) {
      if (totals[level] === 0) continue;
      used[end++] = level;
      leastCosts[end] = Infinity;
      for (let start = end - 1, instances = 0; start >= 0; start--) {
        instances += totals[used[start]];
        const total = leastCosts[start] + groupCost + instances * triangleCounts[used[start]];
        if (!(total < leastCosts[end])) continue;
        leastCosts[end] = total;
        lastStarts[end] = start;
      }
    }
    if (this.#followGroups(groupCost) <= leastCosts[end] + groupCost * REGROUP_GAIN) return;
    this.#starts.fill(0);
    for (; end > 0; end = lastStarts[end]) this.#starts[used[lastStarts[end]]] = 1;
    this.#followGroups(groupCost);
  }

  /** Has each group drawn at the finest level in use in it, and returns what that costs. */
  #followGroups(groupCost: number): number {
    let cost = 0;
    for (let level = 0, finest = -1; level < this.#totals.length; level++) {
      if (this.#starts[level]) finest = -1;
      if (finest < 0 && this.#totals[level] > 0) {
        finest = level;
        cost += groupCost;
      }
      this.drawnLevels[level] = finest < 0 ? level : finest;
      cost += this.#totals[level] * this.triangleCounts[this.drawnLevels[level]];
    }
    return cost;
  }
}

/** Puts all of `levels` from `start` to `end` at the finest of them. */
export function shareFinestLevel(levels: Uint16Array, start: number, end: number): void {
  let finest = CULLED;
  for (let at = start; at < end; at++) finest = Math.min(finest, levels[at]);
  levels.fill(finest, start, end);
}

let ungrouped = new Uint16Array(0);

/** `groupInOrder`, with draws priced only if a budget can afford what that adds. The list draws `share` of each copy. */
export function groupInOrderWithin(
  budget: Budget,
  levels: Uint16Array,
  count: number,
  triangleCounts: ArrayLike<number>,
  drawCost: number,
  share: number,
): void {
  if (!budget.isOn) return groupInOrder(levels, count, triangleCounts, drawCost);
  if (ungrouped.length < count) ungrouped = new Uint16Array(2 * count);
  ungrouped.set(levels.subarray(0, count));
  groupInOrder(levels, count, triangleCounts, drawCost);
  let extra = 0;
  for (let at = 0; at < count; at++) extra += (triangleCounts[levels[at]] ?? 0) - (triangleCounts[ungrouped[at]] ?? 0);
  if (budget.affordForDraws(extra * share)) return;
  levels.set(ungrouped.subarray(0, count));
  groupInOrder(levels, count, triangleCounts, 0);
}

/** For instances that must keep their order: ever more neighbours share a level, until the draws pay for themselves. */
export function groupInOrder(
  levels: Uint16Array,
  count: number,
  triangleCounts: ArrayLike<number>,
  drawCost: number,
): void {
  for (let blocks = MOST_DRAWS_IN_ORDER; ; blocks >>= 1) {
    let draws = 0;
    let triangles = 0;
    let most = 0;
    for (let at = 0; at < count; at++) {
      if (levels[at] === CULLED) continue;
      if (at === 0 || levels[at] !== levels[at - 1]) draws++;
      triangles += triangleCounts[levels[at]];
      most = Math.max(most, triangleCounts[levels[at]]);
    }
    if (draws <= 1 || (draws <= MOST_DRAWS_IN_ORDER && (draws - 1) * drawCost <= most * count - triangles)) return;
    const size = Math.ceil(count / blocks);
    for (let start = 0; start < count; start += size) shareFinestLevel(levels, start, Math.min(count, start + size));
  }
}
