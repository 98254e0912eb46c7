import { inChunks, type Work } from "../../base/work.js";
import { demand } from "./check-levels.js";

/**
 * The code of a column of 32-bit numbers. Each value is either a difference from a guess or a copy of an earlier value.
 * Its *symbol* says which, and how many bits the difference or the distance has. Symbols are kept in order of last use,
 * and what is written is the place in that order, so a column adapts to its data with no table.
 * docs/baked-format.md gives the exact bits.
 */

/** Symbols up to this one are the bit length of a difference; above it, this plus the bit length of a distance. */
const COPY_SYMBOLS_START = 32;
const SYMBOL_COUNT = 64;

/** The most bits that one 32-bit access holds at any bit offset. */
const PIECE_BITS = 24;

function bitLength(value: number): number {
  return 32 - Math.clz32(value);
}

function freshSymbols(): number[] {
  return Array.from({ length: SYMBOL_COUNT }, (_, symbol) => symbol);
}

/** Moves the symbol at `rank` to the front and returns it. */
function promote(symbols: number[], rank: number): number {
  const symbol = symbols[rank];
  for (let at = rank; at > 0; at--) symbols[at] = symbols[at - 1];
  return (symbols[0] = symbol);
}

/** The most that one value takes, with the word that a write may touch beyond it. */
const MOST_VALUE_BYTES = 12;
/** The table of where each value was last seen has at most this many bits of index. */
const MOST_TABLE_BITS = 16;
/** A copy must save this many bits, since a change of symbol costs about as many. */
const COPY_PENALTY = 2;

/** Packs columns of 32-bit numbers. */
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

  /** The bytes that the columns read so far take, with the spare word after them. */
  get byteLength(): number {
    return ((this.bit + 7) >>> 3) + 4;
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
