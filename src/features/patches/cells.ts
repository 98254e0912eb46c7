import { countUpTo, NONE } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import { MOST_SKEW } from "./tuning.js";

/** Steps by this fill 0 to 1 evenly and never repeat. */
const GOLDEN = 0.6180339887498949;

type Point = number[];

interface Bounds {
  low: Point;
  high: Point;
  center: Point;
}

/** How finely to divide. */
export interface CellSize {
  /** The samples that a cell should have. */
  samples: number;
  /** A cell with more is still left whole if it is no wider than this. */
  width: number;
}

function distance(a: Point, b: Point): number {
  return Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
}

/** A k-d tree over sample points. Its leaves are numbered along a path that keeps neighbours together. */
export class Cells {
  /** Per cell. */
  readonly centers: Point[] = [];
  /** Per inner node. A child is a node, or a cell with its bits inverted. */
  readonly #axes: number[] = [];
  readonly #planes: number[] = [];
  readonly #children: number[] = [];
  #root = NONE;
  #skew: number;

  /** Each `seed` gives other borders. Call `divide` before anything else. */
  constructor(
    private readonly points: Float32Array,
    private readonly size: CellSize,
    seed: number,
  ) {
    this.#skew = seed * Math.SQRT2;
  }

  *divide(): Work<this> {
    const samples = countUpTo(this.points.length / 3);
    const bounds = this.#boundsOf(samples);
    this.#root = yield* this.#divide(samples, bounds, bounds.high);
    return this;
  }

  cellAt(x: number, y: number, z: number): number {
    let node = this.#root;
    while (node >= 0) {
      const axis = this.#axes[node];
      node = this.#children[node * 2 + +((axis === 0 ? x : axis === 1 ? y : z) > this.#planes[node])];
    }
    return ~node;
  }

  /** `exit` is where the path goes on afterwards. */
  *#divide(samples: Int32Array, { low, high, center }: Bounds, exit: Point): Work<number> {
    const widths = high.map((value, axis) => value - low[axis]);
    const axis = widths.indexOf(Math.max(...widths));
    const cells = Math.round(samples.length / this.size.samples);
    if (cells < 2 || !(widths[axis] > this.size.width)) return ~(this.centers.push(center) - 1);
    if (cells > 64) yield;

    this.#skew = (this.#skew + GOLDEN) % 1;
    const below = Math.round(cells * (0.5 + MOST_SKEW * (2 * this.#skew - 1)));
    const plane = low[axis] + (widths[axis] * below) / cells;
    const halves = this.#split(samples, axis, plane);
    const bounds = halves.map((half) => this.#boundsOf(half));
    const entry = this.centers.at(-1) ?? low;
    const [forwards, backwards] = [0, 1].map(
      (side) => distance(entry, bounds[side].center) + distance(bounds[1 - side].center, exit),
    );
    const first = +(backwards < forwards);
    const node = this.#axes.push(axis) - 1;
    this.#planes.push(plane);
    this.#children.push(NONE, NONE);
    this.#children[node * 2 + first] = yield* this.#divide(halves[first], bounds[first], bounds[1 - first].center);
    this.#children[node * 2 + 1 - first] = yield* this.#divide(halves[1 - first], bounds[1 - first], exit);
    return node;
  }

  #split(samples: Int32Array, axis: number, plane: number): Int32Array[] {
    let below = 0;
    for (let at = 0; at < samples.length; at++) {
      const sample = samples[at];
      if (this.points[sample * 3 + axis] > plane) continue;
      samples[at] = samples[below];
      samples[below++] = sample;
    }
    return [samples.subarray(0, below), samples.subarray(below)];
  }

  #boundsOf(samples: Int32Array): Bounds {
    const low = [Infinity, Infinity, Infinity];
    const high = [-Infinity, -Infinity, -Infinity];
    for (let at = 0; at < samples.length; at++) {
      for (let axis = 0; axis < 3; axis++) {
        const value = this.points[samples[at] * 3 + axis];
        if (value < low[axis]) low[axis] = value;
        if (value > high[axis]) high[axis] = value;
      }
    }
    return { low, high, center: low.map((value, axis) => (value + high[axis]) / 2) };
  }
}
