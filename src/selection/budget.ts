import { CULLED, type Selector } from "./selector.js";

/** Sizes and errors are counted in steps of an eighth of an octave, so that a sum of steps is a product. */
const STEPS_PER_OCTAVE = 8;
/** Size steps span radii on screen from 2^-8 to 2^24 pixels; error steps, 2^-30 to 2^2 of the radius. */
const STEP_COUNT = 256;
const THRESHOLD_COUNT = 2 * STEP_COUNT;

/** The threshold of a budget that needs to remove nothing. */
export const UNLIMITED = -1;
/** A threshold that no budget asks for. */
export const NEVER_REACHED = THRESHOLD_COUNT;

/** Detail comes back only if this much of the budget holds it, so that a total near the limit does not flicker. */
const REFILL = 0.97;

function clampStep(step: number): number {
  return step > 0 ? Math.min(step, STEP_COUNT - 1) : 0;
}

export function sizeStepOf(radiusInPixels: number): number {
  return clampStep((Math.log2(radiusInPixels) + 8) * STEPS_PER_OCTAVE);
}

export function errorStepOf(errorInRadii: number): number {
  return Math.floor(clampStep((Math.log2(errorInRadii) + 30) * STEPS_PER_OCTAVE));
}

/** What the budget keeps of one selector. Objects of one level and size are counted together, since there are many. */
class Tally {
  readonly errorSteps: Uint8Array;
  /** Per level and size step: the draws of this frame. `cells` lists those that have any. */
  readonly draws: Float32Array;
  readonly cells: number[] = [];

  constructor(readonly selector: Selector) {
    const { errors, radius } = selector;
    this.errorSteps = Uint8Array.from(errors, (error) => errorStepOf(error / radius));
    this.draws = new Float32Array(errors.length * STEP_COUNT);
  }
}

/**
 * Finds the least screen error that, allowed to every mesh alike, brings a frame under a number of triangles. That
 * spends each triangle where the error would otherwise be worst.
 */
export class Budget {
  /** Whether there is a limit, so that sizes and draws must be recorded. */
  isOn = false;
  /** Rises when `isOn` changes. */
  epoch = 0;
  /** The screen error that every mesh must accept, in steps. */
  threshold = UNLIMITED;
  /** The triangles that the frame can still take on; negative if even the coarsest levels are too many. */
  spare = Infinity;
  #total = 0;
  /** Per threshold, the triangles that go when it is reached. */
  readonly #savings = new Float64Array(THRESHOLD_COUNT);
  readonly #tallies = new WeakMap<Selector, Tally>();
  readonly #counted: Tally[] = [];
  #lastTally: Tally | null = null;

  switchTo(isOn: boolean): void {
    if (isOn === this.isOn) return;
    this.isOn = isOn;
    this.epoch++;
    this.threshold = UNLIMITED;
    this.spare = Infinity;
    this.#lastTally = null;
  }

  /** Counts triangles that cannot be reduced. */
  addFixed(triangles: number): void {
    this.#total += triangles;
  }

  /** Counts triangles that go once `threshold` is reached; if negative, ones that come. */
  addSaving(threshold: number, triangles: number): void {
    if (threshold < NEVER_REACHED) this.#savings[threshold] += triangles;
  }

  /** Counts `draws` draws of a mesh that the rule has put at `level`. */
  add(selector: Selector, level: number, sizeStep: number, draws: number): void {
    if (level === CULLED) return;
    const tally = this.#tallyOf(selector);
    const cell = level * STEP_COUNT + sizeStep;
    if (tally.cells.length === 0) this.#counted.push(tally);
    if (tally.draws[cell] === 0) tally.cells.push(cell);
    tally.draws[cell] += draws;
  }

  /** Ends a frame's count, and sets the threshold for it. A null limit keeps the threshold. */
  settle(limit: number | null): void {
    for (let tally = this.#counted.pop(); tally; tally = this.#counted.pop()) this.#addUp(tally);
    if (limit !== null) {
      let threshold = UNLIMITED;
      let total = this.#total;
      while (threshold < THRESHOLD_COUNT - 1 && total > limit) total -= this.#savings[++threshold];
      if (threshold !== UNLIMITED) {
        while (threshold < this.threshold && total > limit * REFILL) total -= this.#savings[++threshold];
      }
      this.threshold = threshold;
      this.spare = limit - total;
    }
    this.#total = 0;
    this.#savings.fill(0);
  }

  /** The level to draw where the rule has chosen `level`. */
  apply(selector: Selector, level: number, sizeStep: number): number {
    if (this.threshold === UNLIMITED) return level;
    const { errorSteps } = this.#tallyOf(selector);
    while (level < selector.coarsest && errorSteps[level + 1] + sizeStep <= this.threshold) level++;
    return level;
  }

  /** Whether a pass may draw `triangles` more than were counted. If so, they are spent. */
  afford(triangles: number): boolean {
    if (this.threshold !== UNLIMITED || triangles > this.spare) return false;
    if (this.spare < Infinity) this.spare -= triangles;
    return true;
  }

  #tallyOf(selector: Selector): Tally {
    if (this.#lastTally?.selector === selector) return this.#lastTally;
    let tally = this.#tallies.get(selector);
    if (!tally) this.#tallies.set(selector, (tally = new Tally(selector)));
    return (this.#lastTally = tally);
  }

  #addUp({ selector, errorSteps, draws, cells }: Tally): void {
    const { triangleCounts, coarsest } = selector;
    for (let cell = cells.pop(); cell !== undefined; cell = cells.pop()) {
      const level = (cell / STEP_COUNT) | 0;
      this.#total += triangleCounts[level] * draws[cell];
      for (let next = level + 1; next <= coarsest; next++) {
        const saved = triangleCounts[next - 1] - triangleCounts[next];
        this.#savings[errorSteps[next] + (cell % STEP_COUNT)] += saved * draws[cell];
      }
      draws[cell] = 0;
    }
  }
}
