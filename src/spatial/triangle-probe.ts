import type { Int } from "../base/integers.js";

/** Finds the nearest point of a triangle. Its inputs and outputs are fields, because a call would box each double. */
export class TriangleProbe {
  /** The point, measured from the triangle's first corner. */
  readonly point = new Float64Array(3);
  /** The nearest point's weights for the second and third corner, and its squared distance. */
  s = 0.5;
  t = 0.5;
  distanceSquared = 0.5;

  /**
   * The squared distance to the nearest of `count` triangles that share their first corner and lie `stride` apart in
   * `sides`. It tries them from `first` on, and stops at one that is within `enough`.
   */
  nearestOf(sides: Float64Array, stride: Int, count: Int, first: Int, enough: number): number {
    let least = Infinity;
    for (let tried = 0; tried < count && least > enough; tried++) {
      this.measure(sides, ((first + tried) % count) * stride);
      least = Math.min(least, this.distanceSquared);
    }
    return least;
  }

  /** `sides[at]` to `sides[at + 5]` are the second and third corner, measured from the first. */
  measure(sides: Float64Array, at: Int): void {
    const px = this.point[0];
    const py = this.point[1];
    const pz = this.point[2];
    const ax = sides[at];
    const ay = sides[at + 1];
    const az = sides[at + 2];
    const bx = sides[at + 3];
    const by = sides[at + 4];
    const bz = sides[at + 5];
    const aa = ax * ax + ay * ay + az * az;
    const ab = ax * bx + ay * by + az * bz;
    const bb = bx * bx + by * by + bz * bz;
    const ap = ax * px + ay * py + az * pz;
    const bp = bx * px + by * py + bz * pz;
    const determinant = aa * bb - ab * ab;
    let s = bb * ap - ab * bp;
    let t = aa * bp - ab * ap;
    if (s >= 0 && t >= 0 && s + t <= determinant && determinant > aa * bb * 1e-14) {
      s /= determinant;
      t /= determinant;
    } else {
      // The nearest point of each side, compared by its squared distance less that of the first corner.
      const cc = aa - 2 * ab + bb;
      const cp = bp - ap - ab + aa;
      const alongA = ap <= 0 ? 0 : ap >= aa ? 1 : ap / aa;
      const alongB = bp <= 0 ? 0 : bp >= bb ? 1 : bp / bb;
      const alongC = cp <= 0 ? 0 : cp >= cc ? 1 : cp / cc;
      const toA = alongA * (alongA * aa - 2 * ap);
      const toB = alongB * (alongB * bb - 2 * bp);
      const toC = aa - 2 * ap + alongC * (alongC * cc - 2 * cp);
      const onC = toC < toA && toC < toB;
      s = onC ? 1 - alongC : toA <= toB ? alongA : 0;
      t = onC ? alongC : toA <= toB ? 0 : alongB;
    }
    const dx = px - s * ax - t * bx;
    const dy = py - s * ay - t * by;
    const dz = pz - s * az - t * bz;
    this.s = s;
    this.t = t;
    this.distanceSquared = dx * dx + dy * dy + dz * dz;
  }
}
