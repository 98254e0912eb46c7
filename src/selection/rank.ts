const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

/**
 * A small integer that never falls as a number of 0 or more rises, so a lower rank proves a lower number. In a field,
 * any other number is an object of its own, and one more miss of the cache for each mesh in each frame.
 */
export function rankOf(value: number): number {
  float[0] = value;
  return bits[0] >> 1;
}
