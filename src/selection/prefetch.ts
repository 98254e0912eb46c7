/** Keeps the reads from being optimised away. */
const sink = new Float64Array(1);

/**
 * Reads both ends of the first `count` listed rows, so that they are in the processor's cache for the loop that
 * follows. Here their misses overlap, where a loop with branches would wait for each in turn.
 */
export function prefetch(values: Float64Array, stride: number, rows: Uint32Array, count: number): void {
  let sum = 0;
  for (let index = 0; index < count; index++)
    sum += values[rows[index] * stride] + values[(rows[index] + 1) * stride - 1];
  sink[0] = sum;
}
