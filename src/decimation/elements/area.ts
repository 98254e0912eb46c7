/** The area of the triangle at `corners[first]`. Its unit normal, or zero, is left in `normal`. */
export function areaOf(points: Float32Array, corners: Int32Array, first: number, normal: Float64Array): number {
  const o = corners[first] * 3;
  const a = corners[first + 1] * 3;
  const b = corners[first + 2] * 3;
  const ax = points[a] - points[o];
  const ay = points[a + 1] - points[o + 1];
  const az = points[a + 2] - points[o + 2];
  const bx = points[b] - points[o];
  const by = points[b + 1] - points[o + 1];
  const bz = points[b + 2] - points[o + 2];
  const x = ay * bz - az * by;
  const y = az * bx - ax * bz;
  const z = ax * by - ay * bx;
  const length = Math.sqrt(x * x + y * y + z * z);
  const inverse = length > 0 ? 1 / length : 0;
  normal[0] = x * inverse;
  normal[1] = y * inverse;
  normal[2] = z * inverse;
  return length / 2;
}

/**
 * Adds to each corner how fast the triangle's area grows as that corner moves. Summed over a part, this points out of
 * a ribbon's sides and away from a tube's axis, however they bend and whichever way their faces are wound.
 */
export function addAreaGradient(
  points: Float32Array,
  corners: Int32Array,
  first: number,
  normal: Float64Array,
  gradient: Float32Array,
): void {
  for (let k = 0; k < 3; k++) {
    const at = corners[first + k] * 3;
    const from = corners[first + ((k + 1) % 3)] * 3;
    const to = corners[first + ((k + 2) % 3)] * 3;
    const x = (points[to] - points[from]) / 2;
    const y = (points[to + 1] - points[from + 1]) / 2;
    const z = (points[to + 2] - points[from + 2]) / 2;
    gradient[at] += normal[1] * z - normal[2] * y;
    gradient[at + 1] += normal[2] * x - normal[0] * z;
    gradient[at + 2] += normal[0] * y - normal[1] * x;
  }
}
