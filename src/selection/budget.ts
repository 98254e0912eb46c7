import type { Selector } from "./selector.js";

/** Sizes and errors are counted in steps of an eighth of an octave, so that a sum of steps is a product. */
const STEPS_PER_OCTAVE = 8;
/** Size steps span radii on screen from 2^-8 to 2^24 pixels; error steps, 2^-30 to 2^2 of the radius. */
export const STEP_COUNT = 256;
const THRESHOLD_COUNT = 2 * STEP_COUNT;

/** The threshold of a budget that needs to remove nothing. */
export const UNLIMITED = -1;

/** Detail comes back only if this much of the budget holds it, so that a total near the limit does not flicker. */
const REFILL = 0.97;

function clampStep(step: number): number {
  return step > 0 ? Math.min(step, STEP_COUNT - 1) : 0;
}

export function sizeStepOf(radiusInPixels: number): number {
  return clampStep((Math.log2(radiusInPixels) + 8) * STEPS_PER_OCTAVE);
}

const errorStepsBySelector = new WeakMap<Selector, Uint8Array>();

function errorStepsOf(selector: Selector): Uint8Array {
  let steps = errorStepsBySelector.get(selector);
  if (!steps) errorStepsBySelector.set(selector, (steps = measureErrorSteps(selector)));
  return steps;
}

function measureErrorSteps({ errors, radius }: Selector): Uint8Array {
  return Uint8Array.from(errors, (error) => clampStep((Math.log2(error / radius) + 30) * STEPS_PER_OCTAVE));
}

/**
 * Finds the least screen error that, allowed to every mesh alike, brings a frame under a number of triangles. That
 * spends each triangle where the error would otherwise be worst.
 */
export class Budget {
  /** The screen error that every mesh must accept, in steps. */
  threshold = UNLIMITED;
  /** The triangles that the frame can still take on; negative if even the coarsest levels are too many. */
  spare = Infinity;
  #total = 0;
  /** Per threshold, the triangles that go when it is reached. */
  readonly #savings = new Float64Array(THRESHOLD_COUNT);

  /** Starts a frame's count. */
  clear(): void {
    this.#total = 0;
    this.#savings.fill(0);
  }

  /** Counts triangles that cannot be reduced. */
  addFixed(triangles: number): void {
    this.#total += triangles;
  }

  /** Counts `draws` draws of a mesh that the rule has put at `level`. */
  add(selector: Selector, level: number, sizeStep: number, draws: number): void {
    const { rungs } = selector;
    const errorSteps = errorStepsOf(selector);
    this.#total += rungs[level].triangleCount * draws;
    for (let next = level + 1; next <= selector.coarsest; next++) {
      this.#savings[errorSteps[next] + sizeStep] += (rungs[next - 1].triangleCount - rungs[next].triangleCount) * draws;
    }
  }

  /** Sets the threshold for what has been counted. */
  settle(limit: number): void {
    let threshold = UNLIMITED;
    let total = this.#total;
    while (threshold < THRESHOLD_COUNT - 1 && total > limit) total -= this.#savings[++threshold];
    if (threshold !== UNLIMITED) {
      while (threshold < this.threshold && total > limit * REFILL) total -= this.#savings[++threshold];
    }
    this.threshold = threshold;
    this.spare = limit - total;
  }

  lift(): void {
    this.threshold = UNLIMITED;
    this.spare = Infinity;
  }

  /** The level to draw where the rule has chosen `level`. */
  apply(selector: Selector, level: number, sizeStep: number): number {
    if (this.threshold === UNLIMITED) return level;
    const errorSteps = errorStepsOf(selector);
    while (level < selector.coarsest && errorSteps[level + 1] + sizeStep <= this.threshold) level++;
    return level;
  }

  /** Whether a pass may draw `triangles` more than were counted. If so, they are spent. */
  afford(triangles: number): boolean {
    if (this.threshold !== UNLIMITED || triangles > this.spare) return false;
    if (this.spare < Infinity) this.spare -= triangles;
    return true;
  }
}
