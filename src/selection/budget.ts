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

/** The most of a budget that is set aside for triangles which save draws: in all, and for one batch. */
const DRAWS_SHARE = 0.45;
const BATCH_SHARE = 1 / 10;
/** Nor may they raise the error by more than this many steps, which is a factor of four. */
const MOST_STEPS_FOR_DRAWS = 2 * STEPS_PER_OCTAVE;
/** What is set aside, and the pressure, fall by no more than this factor in a frame. They would otherwise swing. */
const DECAY = 0.98;
/** A frame whose triangles differ by this share from the last one's is taken for a cut. */
const CUT_SHARE = 0.25;
/** The threshold at which an error is just its rule's `budgetUnit`. */
const UNIT_THRESHOLD = (8 + 30) * STEPS_PER_OCTAVE;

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
 * Finds the least multiple of their pixel limits that, allowed to all meshes, brings a frame under a number of triangles. That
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
  /** The multiple of its limit that a mesh has lately had to accept, at least 1. */
  pressure = 1;
  #limit = Infinity;
  #total = 0;
  #lastTotal = 0;
  /** The triangles that save draws: asked for since the last `settle`, set aside for that, and committed before the next. */
  #wanted = 0;
  #reserve = 0;
  #committed = 0;
  /** What the last frame left for all those. */
  #room = Infinity;
  /** Per threshold, the triangles that go when it is reached. */
  readonly #savings = new Float64Array(THRESHOLD_COUNT);
  readonly #tallies = new WeakMap<Selector, Tally>();
  readonly #counted: Tally[] = [];
  #lastTally: Tally | null = null;

  /** Call at the start of each frame. */
  setLimit(limit: number): void {
    const isOn = limit < Infinity;
    this.#room = isOn && this.isOn ? this.#room + limit - this.#limit : Infinity;
    this.#limit = limit;
    if (isOn === this.isOn) return;
    this.isOn = isOn;
    this.epoch++;
    this.threshold = UNLIMITED;
    this.spare = Infinity;
    this.pressure = 1;
    this.#wanted = this.#reserve = 0;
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
      // What the last view needed says nothing after a cut.
      if (Math.abs(this.#total - this.#lastTotal) > CUT_SHARE * this.#total) this.#wanted = this.#reserve = 0;
      this.#lastTotal = this.#total;
      this.#reserve = Math.min(limit * DRAWS_SHARE - this.#committed, Math.max(this.#wanted, this.#reserve * DECAY));
      this.#room = limit - this.#total;
      const total = this.#total + this.#committed;
      const least = this.#thresholdFor(total - limit);
      const reserve = Math.max(0, this.#reserve);
      const most = Math.max(least, UNIT_THRESHOLD) + MOST_STEPS_FOR_DRAWS;
      const needed = Math.min(most, this.#thresholdFor(total + reserve - limit));
      const refilled = Math.min(most, this.threshold, this.#thresholdFor(total + reserve - limit * REFILL));
      const threshold = needed === UNLIMITED ? needed : Math.max(needed, refilled);
      this.threshold = threshold;
      this.spare = limit - total;
      for (let at = 0; at <= threshold; at++) this.spare += this.#savings[at];
      const pressure = 2 ** ((threshold - UNIT_THRESHOLD) / STEPS_PER_OCTAVE);
      this.pressure = threshold === UNLIMITED ? 1 : Math.max(1, pressure, this.pressure * DECAY);
    }
    this.#total = this.#wanted = this.#committed = 0;
    this.#savings.fill(0);
  }

  /** The least threshold that removes this many triangles, or else the highest. */
  #thresholdFor(excess: number): number {
    let threshold = UNLIMITED;
    while (threshold < THRESHOLD_COUNT - 1 && excess > 0) excess -= this.#savings[++threshold];
    return threshold;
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

  /** The same for triangles that save a draw. Those that are modest are set aside in the next frame. */
  affordForDraws(triangles: number): boolean {
    if (!this.isOn || triangles <= 0) return true;
    if (triangles <= this.#limit * BATCH_SHARE) this.#wanted += triangles;
    if (triangles > this.spare) return false;
    this.spare -= triangles;
    return true;
  }

  /** The same before this frame's `settle`, which then counts them. */
  commitForDraws(triangles: number): boolean {
    if (!this.isOn || triangles <= 0) return true;
    if (this.#committed + triangles > Math.max(this.#room, this.#limit * DRAWS_SHARE)) return false;
    this.#committed += triangles;
    return true;
  }

  #tallyOf(selector: Selector): Tally {
    if (this.#lastTally?.selector === selector) return this.#lastTally;
    let tally = this.#tallies.get(selector);
    if (!tally) this.#tallies.set(selector, (tally = new Tally(selector)));
    return (this.#lastTally = tally);
  }

  #addUp({ selector, errorSteps, draws, cells }: Tally): void {
    const { costs, coarsest } = selector;
    for (let cell = cells.pop(); cell !== undefined; cell = cells.pop()) {
      const level = (cell / STEP_COUNT) | 0;
      this.#total += costs[level] * draws[cell];
      for (let next = level + 1; next <= coarsest; next++) {
        const saved = costs[next - 1] - costs[next];
        this.#savings[errorSteps[next] + (cell % STEP_COUNT)] += saved * draws[cell];
      }
      draws[cell] = 0;
    }
  }
}
