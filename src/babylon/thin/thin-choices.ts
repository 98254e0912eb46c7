import { STEP_COUNT, UNLIMITED, type Budget } from "../../selection/budget.js";
import { Box } from "../../selection/box.js";
import { NO_LEVEL, Verdict, type Selector } from "../../selection/selector.js";
import type { View } from "../../selection/view.js";
import type { FrameContext } from "../frame-context.js";
import type { LevelList } from "./arrangement.js";

const verdict = new Verdict();

/** The verdicts of all of a mesh's thin instances in one camera's view. A frame redoes only those that are due. */
export class ThinChoices {
  /** What the rule has chosen. */
  readonly levels: Uint16Array;
  version = 0;
  readonly #sizeSteps: Uint8Array;
  readonly #dueTravel: Float64Array;
  readonly #dueTurn: Float64Array;
  #selector: Selector | null = null;
  #count = 0;
  #epoch = -1;
  #viewVersion = -1;
  #isSized = false;
  #budgeted: { levels: Uint16Array; version: number; basis: number; threshold: number } | null = null;
  /** How many instances have each level and size step, as of a version. */
  #census: { counts: Uint32Array; basis: number } | null = null;

  constructor(capacity: number) {
    this.levels = new Uint16Array(capacity);
    this.#sizeSteps = new Uint8Array(capacity);
    this.#dueTravel = new Float64Array(capacity);
    this.#dueTurn = new Float64Array(capacity);
  }

  /** These instances have moved. */
  expire(from: number, to: number): void {
    this.#dueTravel.fill(-1, from, to);
    this.#viewVersion = -1;
  }

  update(
    context: FrameContext,
    view: View,
    selector: Selector,
    boxes: Float64Array,
    count: number,
    frozen: boolean,
  ): void {
    const firstNew = selector === this.#selector ? this.#count : 0;
    const mustLook = firstNew < count || context.isBudgeted !== this.#isSized;
    if (firstNew !== count) this.version++;
    this.#count = count;
    if (frozen && !mustLook) return;
    if (firstNew < count) {
      this.levels.fill(NO_LEVEL, firstNew, count);
      this.expire(firstNew, count);
    }
    if (view.epoch !== this.#epoch || context.isBudgeted !== this.#isSized) this.expire(0, count);
    this.#selector = selector;
    this.#epoch = view.epoch;
    this.#isSized = context.isBudgeted;
    if (view.version !== this.#viewVersion) this.#chooseDue(context, view, selector, boxes);
    this.#viewVersion = view.version;
  }

  #chooseDue({ sight, isBudgeted }: FrameContext, view: View, selector: Selector, boxes: Float64Array): void {
    const { levels } = this;
    const { travel, turn } = view;
    const count = this.#count;
    const sizeSteps = this.#sizeSteps;
    const dueTravel = this.#dueTravel;
    const dueTurn = this.#dueTurn;
    let changed = false;
    for (let at = 0; at < count; at++) {
      if (travel <= dueTravel[at] && turn <= dueTurn[at]) continue;
      verdict.level = levels[at];
      verdict.sizeStep = sizeSteps[at];
      sight.box.read(boxes, at * Box.size);
      selector.choose(sight, view, verdict, isBudgeted);
      changed ||= verdict.level !== levels[at] || verdict.sizeStep !== sizeSteps[at];
      levels[at] = verdict.level;
      sizeSteps[at] = verdict.sizeStep;
      dueTravel[at] = verdict.dueTravel;
      dueTurn[at] = verdict.dueTurn;
    }
    if (changed) this.version++;
  }

  /** The levels to draw. */
  within(budget: Budget): LevelList {
    if (budget.threshold === UNLIMITED) return this;
    const list = (this.#budgeted ??= { levels: this.levels.slice(), version: 0, basis: -1, threshold: UNLIMITED });
    if (list.basis === this.version && list.threshold === budget.threshold) return list;
    const floors = Uint16Array.from({ length: STEP_COUNT }, (_, step) => budget.apply(this.#selector!, 0, step));
    for (let at = 0; at < this.#count; at++) list.levels[at] = Math.max(this.levels[at], floors[this.#sizeSteps[at]]);
    list.basis = this.version;
    list.threshold = budget.threshold;
    list.version++;
    return list;
  }

  addTo(budget: Budget, draws: number): void {
    const selector = this.#selector!;
    const size = selector.rungs.length * STEP_COUNT;
    if (this.#census?.counts.length !== size) this.#census = { counts: new Uint32Array(size), basis: -1 };
    const { counts } = this.#census;
    if (this.#census.basis !== this.version) {
      counts.fill(0);
      for (let at = 0; at < this.#count; at++) counts[this.levels[at] * STEP_COUNT + this.#sizeSteps[at]]++;
      this.#census.basis = this.version;
    }
    for (let cell = 0; cell < size; cell++) {
      if (counts[cell]) budget.add(selector, (cell / STEP_COUNT) | 0, cell % STEP_COUNT, counts[cell] * draws);
    }
  }
}
