import type { BoxInView } from "./box-in-view.js";
import { sizeStepOf, UNLIMITED, type Budget } from "./budget.js";
import { NO_LEVEL, Selection, type Selector } from "./selector.js";
import type { View } from "./view.js";

/** A row is 32 bytes, half a cache line: two doubles, then four integers. */
const DOUBLES = 4;
const TRAVEL = 0;
const TURN = 1;
const INTEGERS = 8;
const STAMP = 4;
const GENERATION = 5;
const LEVEL = 6;
const SIZE_STEP = 7;

/** A row's draws in the last frame: by the camera, by secondary passes, and 1 if the budget foresaw the camera's. */
export const [CAMERA_DRAWS, SECONDARY_DRAWS, WAS_FORESEEN, DRAW_COUNTS] = [0, 1, 2, 3];

/** Under a budget a selection also expires once the distance may have changed by this share, a third of a size step. */
const SIZE_DRIFT = 0.03;

const selection = new Selection();

/**
 * The cached selections of some objects in one view, a row each. Meshes, instances, thin instances and their clusters
 * are all the same here. Two numbers tell what a row was selected for: its `stamp` changes when the object moves, and
 * its `generation`, which is above 0 and only rises, when anything else does.
 */
export class Selections {
  /** For the budget, `DRAW_COUNTS` to a row. It is empty until `withDraws`. */
  draws = new Float32Array(0);
  #doubles = new Float64Array(0);
  #integers = new Int32Array(0);
  readonly #selectors: (Selector | null)[] = [];

  constructor(
    readonly view: View,
    readonly budget: Budget,
  ) {}

  reserve(rowCount: number): void {
    if (rowCount * INTEGERS <= this.#integers.length) return;
    const doubles = new Float64Array(Math.max(rowCount, 2 * this.#selectors.length) * DOUBLES);
    doubles.set(this.#doubles);
    this.#doubles = doubles;
    this.#integers = new Int32Array(doubles.buffer);
    while (this.#selectors.length * DOUBLES < doubles.length) this.#selectors.push(null);
  }

  /** Makes room for the draws of every row. Only meshes and instances count theirs, and only under a budget. */
  withDraws(): this {
    const old = this.draws;
    const length = this.#selectors.length * DRAW_COUNTS;
    if (old.length < length) (this.draws = new Float32Array(length)).set(old);
    return this;
  }

  /** The one rule for keeping a selection: nothing has changed, and the view has not gone far enough to matter. */
  isValid(row: number, stamp: number, generation: number): boolean {
    const { view } = this;
    const integers = this.#integers;
    return (
      integers[row * INTEGERS + STAMP] === stamp &&
      integers[row * INTEGERS + GENERATION] === generation + view.epoch + this.budget.epoch &&
      this.#isInReach(row)
    );
  }

  #isInReach(row: number): boolean {
    const { travel, turn } = this.view;
    return travel <= this.#doubles[row * DOUBLES + TRAVEL] && turn <= this.#doubles[row * DOUBLES + TURN];
  }

  /** Selects for the box in `object`. A new selector starts without hysteresis, and a frozen row keeps its level. */
  select(row: number, stamp: number, generation: number, selector: Selector, object: BoxInView, frozen: boolean): void {
    const { view, budget } = this;
    const integers = this.#integers;
    const at = row * INTEGERS;
    const isNew = this.#selectors[row] !== selector;
    if (isNew) this.#selectors[row] = selector;
    if (frozen && !isNew) {
      selection.travel = selection.turn = Infinity;
    } else {
      selection.level = isNew ? NO_LEVEL : integers[at + LEVEL];
      selector.select(object, view, selection);
      integers[at + LEVEL] = selection.level;
    }
    if (!budget.isOn) {
      integers[at + SIZE_STEP] = -1;
    } else if (!frozen || isNew || integers[at + SIZE_STEP] < 0) {
      // The step sticks until the size is most of a step away, which is a budget's hysteresis.
      const step = sizeStepOf(
        (object.measureDistance(view).pixelsPerMeshUnit * selector.radius) / selector.rule.budgetUnit,
      );
      if (isNew || Math.abs(step - integers[at + SIZE_STEP]) > 0.9) integers[at + SIZE_STEP] = Math.round(step);
      if (!view.orthographic) selection.travel = Math.min(selection.travel, view.travel + object.distance * SIZE_DRIFT);
    }
    integers[at + STAMP] = stamp;
    integers[at + GENERATION] = generation + view.epoch + budget.epoch;
    this.#doubles[row * DOUBLES + TRAVEL] = selection.travel;
    this.#doubles[row * DOUBLES + TURN] = selection.turn;
  }

  /** The level that the rule selected, which a budget may go beyond. */
  selectedLevel(row: number): number {
    return this.#integers[row * INTEGERS + LEVEL];
  }

  /** The level to draw. */
  level(row: number): number {
    const level = this.#integers[row * INTEGERS + LEVEL];
    if (this.budget.threshold === UNLIMITED) return level;
    return this.budget.apply(this.#selectors[row]!, level, this.#integers[row * INTEGERS + SIZE_STEP]);
  }

  selector(row: number): Selector {
    return this.#selectors[row]!;
  }

  /** Brings forward `expiry`, a travel and a turn at `at`, to no later than the row's own. */
  limitExpiry(row: number, expiry: Float64Array, at: number): void {
    const travel = this.#doubles[row * DOUBLES + TRAVEL];
    const turn = this.#doubles[row * DOUBLES + TURN];
    if (travel < expiry[at]) expiry[at] = travel;
    if (turn < expiry[at + 1]) expiry[at + 1] = turn;
  }

  /**
   * Passes over the rows from `row` whose selections hold and are still `levels`, with `limitExpiry` for each. Returns
   * the first other one, or `end`. Their stamps and generation must be known to stand, and there must be no budget.
   */
  skipUnchanged(row: number, end: number, levels: Uint16Array, expiry: Float64Array, at: number): number {
    for (; row < end && this.#isInReach(row) && this.selectedLevel(row) === levels[row]; row++)
      this.limitExpiry(row, expiry, at);
    return row;
  }

  addToBudget(row: number, draws: number): void {
    this.budget.add(this.#selectors[row]!, this.selectedLevel(row), this.#integers[row * INTEGERS + SIZE_STEP], draws);
  }

  clear(row: number): void {
    if (row >= this.#selectors.length) return;
    this.#selectors[row] = null;
    this.draws.fill(0, row * DRAW_COUNTS, (row + 1) * DRAW_COUNTS);
    this.#integers[row * INTEGERS + GENERATION] = 0;
  }
}

/** The selections of a set of objects, for each view that draws them. */
export class SelectionTable {
  /** Rows from 0 up to this are in use. */
  rowCount = 0;
  byView: readonly Selections[] = [];
  readonly #freeRows: number[] = [];

  constructor(readonly budget: Budget) {}

  in(view: View): Selections {
    let selections: Selections | undefined;
    for (let at = 0; !selections && at < this.byView.length; at++) {
      if (this.byView[at].view === view) selections = this.byView[at];
    }
    if (!selections) {
      selections = new Selections(view, this.budget);
      this.byView = [...this.byView.filter((other) => !other.view.isRetired), selections];
    }
    selections.reserve(this.rowCount);
    return selections;
  }

  addRow(): number {
    return this.#freeRows.pop() ?? this.rowCount++;
  }

  removeRow(row: number): void {
    for (const selections of this.byView) selections.clear(row);
    this.#freeRows.push(row);
  }
}
