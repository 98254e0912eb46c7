import type { Int } from "./integers.js";

/** The value that would be at `rank` if the first `count` were sorted. Moves the smaller ones before that place. */
export function select(values: Float32Array, count: Int, rank: Int): number {
  for (let low = 0, high = count - 1; low < high;) {
    const pivot = values[rank];
    let left = low;
    let right = high;
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const swapped = values[left];
      values[left++] = values[right];
      values[right--] = swapped;
    }
    if (right < rank) low = left;
    if (left > rank) high = right;
  }
  return values[rank];
}
