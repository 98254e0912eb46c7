import { inChunks, type Work } from "../../base/work.js";
import { bitLength, COPY_SYMBOLS_START, freshSymbols, PIECE_BITS, promote } from "./column-code.js";

/** The most that one value takes, with the word that a write may touch beyond it. */
const MOST_VALUE_BYTES = 12;
/** The table of where each value was last seen has at most this many bits of index. */
const MOST_TABLE_BITS = 16;
/** A copy must save this many bits, since a change of symbol costs about as many. */
const COPY_PENALTY = 2;

/** Packs columns of 32-bit numbers as `column-code.ts` describes. */
export class ColumnWriter {
  private view = new DataView(new ArrayBuffer(0));
  private bit = 0;

  *write(values: Uint32Array, guesses?: Uint32Array): Work<void> {
    const symbols = freshSymbols();
    const tableBits = Math.min(MOST_TABLE_BITS, bitLength(values.length) + 1);
    const lastSeen = new Uint32Array(1 << tableBits);
    yield* inChunks(values.length, (start, end) => {
      this.reserve((end - start) * MOST_VALUE_BYTES);
      for (let at = start; at < end; at++) {
        const value = values[at];
        const difference = (value - ((guesses && guesses[at]) || (at && values[at - 1]))) | 0;
        const folded = (difference << 1) ^ (difference >> 31);
        const slot = Math.imul(value, 0x9e3779b1) >>> (32 - tableBits);
        const distance = values[lastSeen[slot]] === value ? at - lastSeen[slot] : 0;
        lastSeen[slot] = at;
        const copies = distance > 0 && bitLength(distance) + COPY_PENALTY < bitLength(folded);
        const length = bitLength(copies ? distance : folded);
        const rank = symbols.indexOf(copies ? COPY_SYMBOLS_START + length : length);
        promote(symbols, rank);
        const rankBits = bitLength(rank + 1) - 1;
        this.put(1 << rankBits, rankBits + 1);
        this.put(rank + 1, rankBits);
        if (length > 1) this.put(copies ? distance : folded, length - 1);
      }
    });
  }

  /** Ends with a spare word, so that a reader can always fetch 32 bits at once. */
  finish(): Uint8Array {
    this.reserve(MOST_VALUE_BYTES);
    return new Uint8Array(this.view.buffer.slice(0, ((this.bit + 7) >>> 3) + 4));
  }

  /** Appends the low `count` bits of `bits`. */
  private put(bits: number, count: number): void {
    if (count > PIECE_BITS) {
      this.put(bits, PIECE_BITS);
      return this.put(bits >>> PIECE_BITS, count - PIECE_BITS);
    }
    const at = this.bit >>> 3;
    this.view.setUint32(at, this.view.getUint8(at) | ((bits & ((1 << count) - 1)) << (this.bit & 7)), true);
    this.bit += count;
  }

  private reserve(byteCount: number): void {
    const needed = (this.bit >>> 3) + byteCount;
    if (needed <= this.view.byteLength) return;
    const grown = new Uint8Array(needed * 2);
    grown.set(new Uint8Array(this.view.buffer));
    this.view = new DataView(grown.buffer);
  }
}
