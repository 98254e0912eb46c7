import type { Int } from "../topology/int.js";

/** A minimum without a branch, for numbers that differ by less than 2³¹. */
export function least(a: Int, b: Int): Int {
  return (a + ((b - a) & ((b - a) >> 31))) | 0;
}

/** A maximum without a branch, for numbers that differ by less than 2³¹. */
export function most(a: Int, b: Int): Int {
  return (a - ((a - b) & ((a - b) >> 31))) | 0;
}
