import { Buffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { InstanceOrder } from "../../../features/thin-instances/instance-order.js";
import { PAGE_SHIFT, MOST_UPLOADS } from "../../../features/thin-instances/tuning.js";
import type { InstanceRows } from "./instance-buffers.js";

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

/** A per-instance buffer with the rows that one pass draws, in its order. The user's buffer is left as it is. */
export class InstanceCopy {
  readonly buffer: Buffer;
  /** What it was last filled from. */
  source: InstanceRows | null = null;
  readonly #words: Uint32Array;
  readonly #isDirty: Uint8Array;
  readonly #dirtyPages: Uint32Array;

  constructor(
    engine: AbstractEngine,
    readonly stride: number,
    readonly capacity: number,
  ) {
    this.#words = new Uint32Array(capacity * stride);
    this.#isDirty = new Uint8Array((capacity >> PAGE_SHIFT) + 1);
    this.#dirtyPages = new Uint32Array(this.#isDirty.length);
    this.buffer = new Buffer(engine, this.#words, true, stride, false, true);
  }

  get bytes(): number {
    return this.#words.byteLength;
  }

  /** Copies and uploads the stale slots, or all for a new source. `instances` gives the instance of each row. */
  update(source: InstanceRows, order: InstanceOrder, instances: Uint32Array): void {
    const { rows, staleSlots, slotCount } = order;
    const { stride } = this;
    const isAll = source !== this.source;
    let pageCount = 0;
    this.source = source;
    for (let at = 0, count = isAll ? slotCount : order.staleCount; at < count; at++) {
      const slot = isAll ? at : staleSlots[at];
      if (slot >= slotCount) continue;
      copyWords(source.words, instances[rows[slot]] * stride, this.#words, slot * stride, stride);
      if (this.#isDirty[slot >> PAGE_SHIFT]) continue;
      this.#isDirty[slot >> PAGE_SHIFT] = 1;
      this.#dirtyPages[pageCount++] = slot >> PAGE_SHIFT;
    }
    if (pageCount > 0) this.#upload(this.#dirtyPages.subarray(0, pageCount).sort());
  }

  #upload(pages: Uint32Array): void {
    let gap = 1;
    for (let uploads = Infinity; uploads > MOST_UPLOADS;) {
      gap *= 2;
      uploads = 1;
      for (let at = 1; at < pages.length; at++) if (pages[at] - pages[at - 1] > gap) uploads++;
    }
    const pageWords = this.stride << PAGE_SHIFT;
    for (let first = 0, end = 1; first < pages.length; first = end++) {
      while (end < pages.length && pages[end] - pages[end - 1] <= gap) end++;
      const start = pages[first] * pageWords;
      this.buffer.updateDirectly(this.#words.subarray(start, (pages[end - 1] + 1) * pageWords), start);
    }
    for (let at = 0; at < pages.length; at++) this.#isDirty[pages[at]] = 0;
  }
}
