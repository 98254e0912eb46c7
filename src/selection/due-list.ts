import { least } from "../decimation/whole-numbers.js";
import type { View } from "./view.js";

/** Things are looked at in blocks of this many, each of which knows when its first is due. */
const BLOCK = 32;
/** Makes up for rounding to 32 bits, so that nothing falls due late. */
const EARLY = 1 - 2 ** -22;
const LATE = 1 + 2 ** -22;
const NOW = -1;
const NOT_SOON = 0x7fffffff;

const clock = new Float32Array(2);
const clockBits = new Int32Array(clock.buffer);

/**
 * Per thing, the travel and the turn of a view at which it must be looked at again. They are compared by their bits,
 * which keep their order and need no branches.
 */
export class DueList {
  /** The result of `collect`. */
  readonly things: Uint32Array;
  readonly #due: Float32Array;
  readonly #dueBits: Int32Array;
  readonly #blockBits: Int32Array;

  constructor(capacity: number) {
    this.things = new Uint32Array(capacity + 1);
    this.#due = new Float32Array(2 * capacity);
    this.#dueBits = new Int32Array(this.#due.buffer);
    this.#blockBits = new Int32Array(2 * Math.ceil(capacity / BLOCK));
  }

  expire(from: number, to: number): void {
    this.#dueBits.fill(NOW, 2 * from, 2 * to);
    this.#blockBits.fill(NOW, 2 * Math.floor(from / BLOCK), 2 * Math.ceil(to / BLOCK));
  }

  /** Lists those of the first `count` things that are due, and returns their number. Each must then be `set`. */
  collect(view: View, count: number): number {
    const { things } = this;
    const due = this.#dueBits;
    const blocks = this.#blockBits;
    clock[0] = view.travel * LATE;
    clock[1] = view.turn * LATE;
    const travel = clockBits[0];
    const turn = clockBits[1];
    let found = 0;
    for (let start = 0, block = 0; start < count; start += BLOCK, block += 2) {
      if (travel <= blocks[block] && turn <= blocks[block + 1]) continue;
      let travelLeft = NOT_SOON;
      let turnLeft = NOT_SOON;
      for (let at = start, end = Math.min(count, start + BLOCK); at < end; at++) {
        const isDue = ((due[2 * at] - travel) | (due[2 * at + 1] - turn)) >> 31;
        things[found] = at;
        found -= isDue;
        travelLeft = least(travelLeft, (due[2 * at] | isDue) & NOT_SOON);
        turnLeft = least(turnLeft, (due[2 * at + 1] | isDue) & NOT_SOON);
      }
      blocks[block] = travelLeft;
      blocks[block + 1] = turnLeft;
    }
    return found;
  }

  set(thing: number, travel: number, turn: number): void {
    const blocks = this.#blockBits;
    const block = 2 * ((thing / BLOCK) | 0);
    this.#due[2 * thing] = travel * EARLY;
    this.#due[2 * thing + 1] = turn * EARLY;
    blocks[block] = least(blocks[block], this.#dueBits[2 * thing]);
    blocks[block + 1] = least(blocks[block + 1], this.#dueBits[2 * thing + 1]);
  }
}
