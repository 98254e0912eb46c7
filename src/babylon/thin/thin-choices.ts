import { STEP_COUNT, UNLIMITED, type Budget } from "../../selection/budget.js";
import { Box } from "../../selection/box.js";
import { DueList } from "../../selection/due-list.js";
import type { Changes } from "../../selection/level-order.js";
import { prefetch } from "../../selection/prefetch.js";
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
  readonly changes: Changes;
  readonly #sizeSteps: Uint8Array;
  readonly #due: DueList;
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
    this.changes = { things: new Uint32Array(capacity), count: 0 };
    this.#due = new DueList(capacity);
  }

  /** These instances have moved. */
  expire(from: number, to: number): void {
    this.#due.expire(from, to);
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
    // A rise of two says that `changes` does not cover it.
    if (firstNew !== count) this.version += 2;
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

  #chooseDue(context: FrameContext, view: View, selector: Selector, boxes: Float64Array): void {
    const due = this.#due;
    const { things } = due;
    const count = due.collect(view, this.#count);
    prefetch(boxes, Box.size, things, count);
    let changed = 0;
    for (let index = 0; index < count; index++) {
      if (this.#choose(context, view, selector, boxes, things[index])) this.changes.things[changed++] = things[index];
    }
    if (changed === 0) return;
    this.changes.count = changed;
    this.version++;
  }

  /** Returns whether the instance's verdict has changed. */
  #choose(
    { sight, isBudgeted }: FrameContext,
    view: View,
    selector: Selector,
    boxes: Float64Array,
    at: number,
  ): boolean {
    const level = (verdict.level = this.levels[at]);
    const sizeStep = (verdict.sizeStep = this.#sizeSteps[at]);
    sight.box.read(boxes, at * Box.size);
    selector.choose(sight, view, verdict, isBudgeted);
    this.levels[at] = verdict.level;
    this.#sizeSteps[at] = verdict.sizeStep;
    this.#due.set(at, sight.box, verdict);
    return verdict.level !== level || verdict.sizeStep !== sizeStep;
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
