import type { Int } from "../topology/int.js";

/** The numbers from 0 to `count - 1`. */
export function countUpTo(count: Int): Int32Array {
  const numbers = new Int32Array(count);
  for (let at = 0; at < count; at++) numbers[at] = at;
  return numbers;
}
