/** A whole number of 32 bits. In code that is also compiled to WebAssembly, a plain `number` is a double. */
export type Int = number;

/** Stands for a missing vertex, half-edge or face. */
export const NONE = -1;

/** A minimum without a branch, for numbers that differ by less than 2³¹. */
export function least(a: Int, b: Int): Int {
  return (a + ((b - a) & ((b - a) >> 31))) | 0;
}

/** A maximum without a branch, for numbers that differ by less than 2³¹. */
export function most(a: Int, b: Int): Int {
  return (a - ((a - b) & ((a - b) >> 31))) | 0;
}

/** The numbers from 0 to `count - 1`. */
export function countUpTo(count: Int): Int32Array {
  const numbers = new Int32Array(count);
  for (let at = 0; at < count; at++) numbers[at] = at;
  return numbers;
}
