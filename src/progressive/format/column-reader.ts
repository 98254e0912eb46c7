import { inChunks, type Work } from "../../base/work.js";
import { demand } from "./check-levels.js";
import { bitLength, COPY_SYMBOLS_START, freshSymbols, PIECE_BITS, promote, SYMBOL_COUNT } from "./column-code.js";

/** Unpacks what `ColumnWriter` packed. It trusts nothing. */
export class ColumnReader {
  private view: DataView;
  private bit = 0;
  /** The first bit of the spare word at the end. */
  private end: number;

  constructor(bytes: Uint8Array) {
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.end = (bytes.length - 4) * 8;
  }

  *read(count: number, guesses?: Uint32Array): Work<Uint32Array> {
    // A value takes at least one bit, which bounds what a false count can allocate.
    demand(count <= this.end - this.bit, "a count is larger than the data");
    const values = new Uint32Array(count);
    const symbols = freshSymbols();
    yield* inChunks(count, (start, end) => this.readRange(values, start, end, symbols, guesses));
    return values;
  }

  private readRange(values: Uint32Array, start: number, end: number, symbols: number[], guesses?: Uint32Array): void {
    for (let at = start; at < end; at++) {
      const head = this.peek();
      const rankBits = bitLength(head & -head) - 1;
      const rank = ((head >>> (rankBits + 1)) & ((1 << rankBits) - 1)) + (1 << rankBits) - 1;
      demand(rank >= 0 && rank < SYMBOL_COUNT, "a code is unknown");
      this.bit += rankBits * 2 + 1;
      const symbol = promote(symbols, rank);
      if (symbol > COPY_SYMBOLS_START) {
        const distance = this.takeNumber(symbol - COPY_SYMBOLS_START);
        demand(distance <= at, "a copy starts before its column");
        values[at] = values[at - distance];
      } else {
        const folded = this.takeNumber(symbol);
        values[at] = ((guesses && guesses[at]) || (at && values[at - 1])) + ((folded >>> 1) ^ -(folded & 1));
      }
    }
  }

  private peek(): number {
    demand(this.bit <= this.end, "the data ends early");
    return this.view.getInt32(this.bit >>> 3, true) >> (this.bit & 7);
  }

  private take(count: number): number {
    const bits = this.peek() & ((1 << count) - 1);
    this.bit += count;
    return bits;
  }

  /** A number of `length` bits, of which the highest is not stored. */
  private takeNumber(length: number): number {
    if (length < 2) return length;
    const stored = length - 1;
    if (stored <= PIECE_BITS) return this.take(stored) | (1 << stored);
    return this.take(PIECE_BITS) | (this.take(stored - PIECE_BITS) << PIECE_BITS) | (1 << stored);
  }
}
