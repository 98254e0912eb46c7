import { NONE, type Int } from "../base/integers.js";

/** Finds points that coincide within a tolerance, in constant time. */
export class PointGrid {
  private readonly slots: Int32Array;
  private readonly cellsPerUnit: number;

  /** Cells much wider than the tolerance mean that most searches look in one cell. */
  constructor(
    private readonly points: Float32Array,
    private readonly tolerance: number,
    cellSize: number,
  ) {
    this.slots = new Int32Array(1 << (32 - Math.clz32(((points.length + 1) >> 1) + 1))).fill(NONE);
    this.cellsPerUnit = 1 / cellSize;
  }

  add(point: Int): void {
    const { points, slots } = this;
    const at = point * 3;
    let slot = this.slotOf(this.cellOf(points[at]), this.cellOf(points[at + 1]), this.cellOf(points[at + 2]));
    while (slots[slot] !== NONE) slot = (slot + 1) & (slots.length - 1);
    slots[slot] = point;
  }

  /** The nearest added point within the tolerance, or `NONE`. */
  find(x: number, y: number, z: number): Int {
    const { points, slots, tolerance } = this;
    let nearest = NONE;
    let least = tolerance * tolerance;
    // The cells of a point far outside wrap round.
    for (let i = this.cellOf(x - tolerance), lastI = this.cellOf(x + tolerance); ((lastI - i) | 0) >= 0; i++) {
      for (let j = this.cellOf(y - tolerance), lastJ = this.cellOf(y + tolerance); ((lastJ - j) | 0) >= 0; j++) {
        for (let k = this.cellOf(z - tolerance), lastK = this.cellOf(z + tolerance); ((lastK - k) | 0) >= 0; k++) {
          for (let slot = this.slotOf(i, j, k); slots[slot] !== NONE; slot = (slot + 1) & (slots.length - 1)) {
            const at = slots[slot] * 3;
            const squared = (points[at] - x) ** 2 + (points[at + 1] - y) ** 2 + (points[at + 2] - z) ** 2;
            if (squared > least) continue;
            least = squared;
            nearest = slots[slot];
          }
        }
      }
    }
    return nearest;
  }

  /** Round numbers, which models are full of, fall in the middle of a cell. */
  private cellOf(value: number): Int {
    return Math.floor(value * this.cellsPerUnit + 0.5) | 0;
  }

  private slotOf(i: Int, j: Int, k: Int): Int {
    const hash = Math.imul(i, 0x9e3779b1) + Math.imul(j, 0x85ebca77) + Math.imul(k, 0xc2b2ae3d);
    return (hash ^ (hash >>> 15)) & (this.slots.length - 1);
  }
}
