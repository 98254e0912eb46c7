/** More draws than this for one batch would cost more than the triangles that they save. */
const MOST_RUNS_IN_ORDER = 32;

/** The draws of one batch: each takes the next `counts[run]` instances at `levels[run]`. */
export class Runs {
  length = 0;
  /** The instances in all runs together. */
  total = 0;
  readonly levels: number[] = [];
  readonly counts: number[] = [];

  clear(): this {
    this.length = this.total = 0;
    return this;
  }

  add(level: number, count: number): this {
    if (count === 0) return this;
    this.total += count;
    if (this.length > 0 && this.levels[this.length - 1] === level) {
      this.counts[this.length - 1] += count;
    } else {
      this.levels[this.length] = level;
      this.counts[this.length++] = count;
    }
    return this;
  }

  /** For instances that must keep their order. If that takes too many draws, neighbours share their finest level. */
  setInOrder(levels: Uint16Array, count: number): void {
    this.clear();
    for (let at = 0; at < count && this.length <= MOST_RUNS_IN_ORDER; at++) this.add(levels[at], 1);
    if (this.length > MOST_RUNS_IN_ORDER) this.setInBlocks(levels, count, MOST_RUNS_IN_ORDER);
  }

  /** Splits the instances evenly into at most `blocks` draws, each at the finest level in it. */
  setInBlocks(levels: Uint16Array, count: number, blocks: number): void {
    this.clear();
    const size = Math.ceil(count / blocks);
    for (let start = 0; start < count; start += size) {
      const end = Math.min(count, start + size);
      let finest = levels[start];
      for (let at = start + 1; at < end; at++) finest = Math.min(finest, levels[at]);
      this.add(finest, end - start);
    }
  }
}
