import type { Box } from "./box.js";
import type { Verdict } from "./selector.js";
import type { View } from "./view.js";

/** Things are looked at in blocks of this many, each of which knows when its first is due. */
const BLOCK = 8;
const NOW = -1;

/** The layout of a thing in `#bands`: its box's centre and half sides, then its verdict's band. */
const MIDDLE = 6;
const REACH = 7;
const STRIDE = 8;
/** More than what rounding to 32 bits does to a distance, as a share of the numbers that go into it. */
const ROUNDING = 2 ** -22;
/** An index that is masked with this is known not to overflow, which spares a check at each use. */
const INDEX_MASK = 0x3ffffff8;

/** Twice the part above 0, without a branch. */
const doubledExcess = (value: number): number => value + Math.abs(value);

/** Finds the things whose verdict may no longer stand in a view. Its loops avoid branches that could not be predicted. */
export class DueList {
  /** The result of `collect`. */
  readonly things: Uint32Array;
  /** In 32 bits, since much of the time goes to waiting for memory. A thing inside its band is never due. */
  readonly #bands: Float32Array;
  /** Per thing without a band, and per block: the travel and the turn at which it is due. */
  readonly #due: Float64Array;
  readonly #blockDue: Float64Array;

  constructor(capacity: number) {
    this.things = new Uint32Array(capacity + 1);
    this.#bands = new Float32Array(STRIDE * capacity);
    this.#due = new Float64Array(2 * capacity);
    this.#blockDue = new Float64Array(2 * Math.ceil(capacity / BLOCK));
  }

  expire(from: number, to: number): void {
    this.#bands.fill(0, STRIDE * from, STRIDE * to);
    this.#due.fill(NOW, 2 * from, 2 * to);
    this.#blockDue.fill(NOW, 2 * Math.floor(from / BLOCK), 2 * Math.ceil(to / BLOCK));
  }

  /** Lists those of the first `count` things that are due, and returns their number. Each must then be `set`. */
  collect(view: View, count: number): number {
    const { travel, turn } = view;
    const { things } = this;
    const due = this.#due;
    const blockDue = this.#blockDue;
    let outside = 0;
    for (let start = 0, block = 0; start < count; start += BLOCK, block += 2) {
      if (travel <= blockDue[block] && turn <= blockDue[block + 1]) continue;
      outside = this.#listOutsideBands(view, start, Math.min(count, start + BLOCK), outside);
    }
    let found = 0;
    for (let index = 0; index < outside; index++) {
      const thing = things[index];
      const hasBand = this.#bands[thing * STRIDE + REACH] > 0;
      if (!hasBand && travel <= due[2 * thing] && turn <= due[2 * thing + 1]) this.#hastenBlock(thing);
      else things[found++] = thing;
    }
    return found;
  }

  set(thing: number, box: Box, { bandMiddle, bandReach, dueTravel, dueTurn }: Verdict): void {
    const { x, y, z, halfX, halfY, halfZ } = box;
    const size = Math.abs(x) + Math.abs(y) + Math.abs(z) + halfX + halfY + halfZ + Math.abs(bandMiddle) + bandReach;
    const bands = this.#bands;
    const at = (thing * STRIDE) & INDEX_MASK;
    bands[at] = x;
    bands[at + 1] = y;
    bands[at + 2] = z;
    bands[at + 3] = halfX;
    bands[at + 4] = halfY;
    bands[at + 5] = halfZ;
    bands[at + MIDDLE] = bandMiddle;
    bands[at + REACH] = bandReach - size * ROUNDING;
    const block = 2 * ((thing / BLOCK) | 0);
    this.#blockDue[block] = Math.min(this.#blockDue[block], dueTravel);
    if (bands[at + REACH] > 0) return;
    this.#due[2 * thing] = dueTravel;
    this.#due[2 * thing + 1] = dueTurn;
    this.#hastenBlock(thing);
  }

  /** Also makes the block due when the first of its other things could leave its band. */
  #listOutsideBands({ x, y, z, travel }: View, start: number, end: number, listedBefore: number): number {
    const { things } = this;
    const bands = this.#bands;
    let listed = listedBefore;
    let urgency = 0;
    for (let thing = start; thing < end; thing++) {
      const at = (thing * STRIDE) & INDEX_MASK;
      const dx = doubledExcess(Math.abs(bands[at] - x) - bands[at + 3]);
      const dy = doubledExcess(Math.abs(bands[at + 1] - y) - bands[at + 4]);
      const dz = doubledExcess(Math.abs(bands[at + 2] - z) - bands[at + 5]);
      const margin = bands[at + REACH] - Math.abs(Math.sqrt(dx * dx + dy * dy + dz * dz) / 2 - bands[at + MIDDLE]);
      things[listed] = thing;
      listed += 1 - +(margin > 0);
      // The largest inverse is that of the least margin above 0.
      urgency += doubledExcess(1 / margin - urgency) / 2;
    }
    this.#blockDue[2 * (start / BLOCK)] = travel + 1 / urgency;
    this.#blockDue[2 * (start / BLOCK) + 1] = Infinity;
    return listed;
  }

  /** Makes a thing's block due no later than the thing. */
  #hastenBlock(thing: number): void {
    const blockDue = this.#blockDue;
    const block = 2 * ((thing / BLOCK) | 0);
    blockDue[block] = Math.min(blockDue[block], this.#due[2 * thing]);
    blockDue[block + 1] = Math.min(blockDue[block + 1], this.#due[2 * thing + 1]);
  }
}
