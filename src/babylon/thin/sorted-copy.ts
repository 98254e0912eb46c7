import { Buffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { LevelOrder } from "../../selection/level-order.js";
import type { InstanceRows } from "./instance-rows.js";

/** Changes are uploaded by page. Many small writes to a buffer in use cost more than a few large ones. */
const PAGES = 32;

/** Four at a time, since going round the loop costs more than the copying. The masks spare checks for overflow. */
function copyWords(source: Uint32Array, from: number, target: Uint32Array, to: number, count: number): void {
  let word = 0;
  for (; word + 4 <= count; word += 4) {
    const read = (from + word) & 0x3fffffff;
    const write = (to + word) & 0x3fffffff;
    target[write] = source[read];
    target[write + 1] = source[read + 1];
    target[write + 2] = source[read + 2];
    target[write + 3] = source[read + 3];
  }
  for (; word < count; word++) target[to + word] = source[from + word];
}

/** A per-instance buffer with its rows grouped by level. The user's buffer and array are left as they are. */
export class SortedCopy {
  readonly buffer: Buffer;
  readonly #rows: InstanceRows;
  readonly #order: LevelOrder;
  readonly #words: Uint32Array;
  readonly #pageRows: number;
  readonly #dirtyPages = new Uint8Array(PAGES + 1);

  constructor(engine: AbstractEngine, rows: InstanceRows, order: LevelOrder) {
    const count = order.things.length;
    this.#rows = rows;
    this.#order = order;
    this.#words = new Uint32Array(count * rows.stride);
    this.#pageRows = Math.ceil(count / PAGES);
    this.refillInstances(0, count);
    this.#dirtyPages.fill(0);
    this.buffer = new Buffer(engine, this.#words, true, rows.stride, false, true);
  }

  get bytes(): number {
    return this.#words.byteLength;
  }

  /** Copies the rows of the slots listed from `start` to `end`. */
  refill(slots: Uint32Array, start: number, end: number): void {
    const { words, stride } = this.#rows;
    const { things } = this.#order;
    const sorted = this.#words;
    const pagesPerRow = 1 / this.#pageRows;
    for (let at = start; at < end; at++) {
      const slot = slots[at];
      copyWords(words, things[slot] * stride, sorted, slot * stride, stride);
      this.#dirtyPages[((slot + 0.5) * pagesPerRow) | 0] = 1;
    }
  }

  refillInstances(from: number, to: number): void {
    const { slots } = this.#order;
    this.refill(slots, from, Math.min(to, slots.length));
  }

  upload(): void {
    const dirty = this.#dirtyPages;
    const pageWords = this.#pageRows * this.#rows.stride;
    for (let first = dirty.indexOf(1); first >= 0; first = dirty.indexOf(1, first)) {
      const end = dirty.indexOf(0, first);
      this.buffer.updateDirectly(this.#words.subarray(first * pageWords, end * pageWords), first * pageWords);
      dirty.fill(0, first, end);
    }
  }
}
