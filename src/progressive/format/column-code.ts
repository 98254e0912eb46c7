/**
 * The code of a column of 32-bit numbers. Each value is either a difference from a guess or a copy of an earlier value.
 * Its *symbol* says which, and how many bits the difference or the distance has. Symbols are kept in order of last use,
 * and what is written is the place in that order, so a column adapts to its data with no table.
 * docs/baked-format.md gives the exact bits.
 */

/** Symbols up to this one are the bit length of a difference; above it, this plus the bit length of a distance. */
export const COPY_SYMBOLS_START = 32;
export const SYMBOL_COUNT = 64;

/** The most bits that one 32-bit access holds at any bit offset. */
export const PIECE_BITS = 24;

export function bitLength(value: number): number {
  return 32 - Math.clz32(value);
}

export function freshSymbols(): number[] {
  return Array.from({ length: SYMBOL_COUNT }, (_, symbol) => symbol);
}

/** Moves the symbol at `rank` to the front and returns it. */
export function promote(symbols: number[], rank: number): number {
  const symbol = symbols[rank];
  for (let at = rank; at > 0; at--) symbols[at] = symbols[at - 1];
  return (symbols[0] = symbol);
}
