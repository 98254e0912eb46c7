import { CULLED } from "../../selection/selector.js";

/**
 * The rows that one pass draws, in the order of their slots in its instance buffers. Grouped by level, a change costs
 * one move for each level that it crosses, so the uploads follow what changed and not the size of the batch.
 */
export class InstanceOrder {
  /** Per row. */
  readonly levels: Uint16Array;
  /** The rows at each level. */
  readonly counts: Uint32Array;
  /** Per slot, its row; per row that has one, its slot. */
  readonly rows: Uint32Array;
  readonly slots: Uint32Array;
  slotCount = 0;
  /** Rises with every change of a level. */
  version = 0;
  /** The first `staleCount` are the slots whose contents have changed since `clearStale`. */
  readonly staleSlots: Uint32Array;
  staleCount = 0;
  readonly #isStale: Uint8Array;
  /** Per level, the slot after its group. */
  readonly #ends: Uint32Array;

  /** Unless it `isGrouped`, rows get their slots from `listInOrder`. */
  constructor(
    rowCount: number,
    levelCount: number,
    readonly isGrouped: boolean,
  ) {
    this.levels = new Uint16Array(rowCount).fill(CULLED);
    this.counts = new Uint32Array(levelCount);
    this.rows = new Uint32Array(rowCount);
    this.slots = new Uint32Array(rowCount);
    this.staleSlots = new Uint32Array(rowCount);
    this.#isStale = new Uint8Array(rowCount);
    this.#ends = new Uint32Array(levelCount);
  }

  setLevel(row: number, level: number): void {
    const previous = this.levels[row];
    if (previous === level) return;
    this.levels[row] = level;
    this.version++;
    if (previous !== CULLED) this.counts[previous]--;
    if (level !== CULLED) this.counts[level]++;
    if (this.isGrouped) this.#move(row, previous, level);
  }

  /** Frees the row's slot, then moves that free slot to the new level's group by swapping it with one end of each group between. */
  #move(row: number, previous: number, level: number): void {
    const ends = this.#ends;
    // Culled rows are like one more group, after the last slot.
    const from = Math.min(previous, ends.length);
    const to = Math.min(level, ends.length);
    let hole = previous === CULLED ? this.slotCount : this.slots[row];
    for (let group = from; group !== to; group += from < to ? 1 : -1) {
      const end = from < to ? --ends[group] : ends[group - 1]++;
      if (end !== hole) this.#put(this.rows[end], hole);
      hole = end;
    }
    this.slotCount = ends[ends.length - 1];
    if (level !== CULLED) this.#put(row, hole);
  }

  /** Gives slots to the first `count` of `rows` in that order; to the culled ones too if `withCulled`. */
  listInOrder(rows: Uint32Array, count: number, withCulled: boolean): void {
    let slot = 0;
    for (let at = 0; at < count; at++) {
      if (!withCulled && this.levels[rows[at]] === CULLED) continue;
      if (slot >= this.slotCount || this.rows[slot] !== rows[at]) this.#put(rows[at], slot);
      slot++;
    }
    this.slotCount = slot;
  }

  /** The row's data has changed. */
  touch(row: number): void {
    if (this.slots[row] < this.slotCount && this.rows[this.slots[row]] === row) this.#put(row, this.slots[row]);
  }

  clearStale(): void {
    while (this.staleCount > 0) this.#isStale[this.staleSlots[--this.staleCount]] = 0;
  }

  #put(row: number, slot: number): void {
    this.rows[slot] = row;
    this.slots[row] = slot;
    if (this.#isStale[slot]) return;
    this.#isStale[slot] = 1;
    this.staleSlots[this.staleCount++] = slot;
  }
}
