import { countUpTo } from "../base/integers.js";
import type { Work } from "../base/work.js";

/** A box is its low corner, then its high corner. */
export const BOX_SIZE = 6;
const LEAF_ITEMS = 4;
/** Items to sort between pauses. */
const ITEMS_PER_SLICE = 32768;

type Boxes = Float32Array | Float64Array;
/** Returns true to end the search. */
type Visit = (item: number) => boolean | void;

export function emptyBox(): Float64Array {
  return new Float64Array(BOX_SIZE).fill(Infinity, 0, 3).fill(-Infinity, 3);
}

/** Grows `box` to hold the one at `boxes[at]`. */
export function growBox(box: Boxes, boxes: Boxes, at: number): void {
  for (let k = 0; k < 3; k++) {
    if (boxes[at + k] < box[k]) box[k] = boxes[at + k];
    if (boxes[at + k + 3] > box[k + 3]) box[k + 3] = boxes[at + k + 3];
  }
}

export function boxesOverlap(box: Float64Array, boxes: Boxes, at: number): boolean {
  return (
    box[0] <= boxes[at + 3] &&
    box[3] >= boxes[at] &&
    box[2] <= boxes[at + 5] &&
    box[5] >= boxes[at + 2] &&
    box[1] <= boxes[at + 4] &&
    box[4] >= boxes[at + 1]
  );
}

/** The box round a transformed one, grown by `margin`. */
export function transformBox(m: ArrayLike<number>, box: Float64Array, margin = 0): Float64Array {
  const result = emptyBox();
  for (let k = 0; k < 3; k++) {
    result[k] = m[k + 12] - margin;
    result[k + 3] = m[k + 12] + margin;
    for (let j = 0; j < 3; j++) {
      result[k] += Math.min(m[j * 4 + k] * box[j], m[j * 4 + k] * box[j + 3]);
      result[k + 3] += Math.max(m[j * 4 + k] * box[j], m[j * 4 + k] * box[j + 3]);
    }
  }
  return result;
}

export function radiusOf(box: Float64Array): number {
  return Math.hypot(box[3] - box[0], box[4] - box[1], box[5] - box[2]) / 2;
}

/** A bounding-volume tree over any boxes, in any units. It lists those that a box or a line touches. */
export class BoxTree {
  private readonly items: Int32Array;
  /** Per node: its range of `items`, and the first of its two children or 0 in a leaf. */
  private readonly starts: number[] = [0];
  private readonly ends: number[];
  private readonly children: number[] = [0];
  private bounds = new Float32Array(0);
  private readonly stack: number[] = [];
  private readonly slabLine = new Float64Array(6);
  private readonly sides = new Int32Array(6);
  private readonly centres = emptyBox();

  private constructor(private readonly boxes: Float32Array) {
    this.items = countUpTo(boxes.length / BOX_SIZE);
    this.ends = [this.items.length];
  }

  /** `boxes` may not change while the tree is in use. */
  static *build(boxes: Float32Array): Work<BoxTree> {
    const tree = new BoxTree(boxes);
    for (let node = 0, sorted = 0; node < tree.starts.length; node++) {
      tree.split(node);
      if ((sorted += tree.ends[node] - tree.starts[node]) < ITEMS_PER_SLICE) continue;
      sorted = 0;
      yield;
    }
    tree.fit();
    return tree;
  }

  /** Returns whether `visit` ended the search. */
  inBox(box: Float64Array, visit: Visit): boolean {
    const { stack, children, items } = this;
    stack[0] = 0;
    for (let depth = 1; depth > 0;) {
      const node = stack[--depth];
      if (!boxesOverlap(box, this.bounds, node * BOX_SIZE)) continue;
      if (children[node]) {
        stack[depth++] = children[node];
        stack[depth++] = children[node] + 1;
        continue;
      }
      for (let at = this.starts[node]; at < this.ends[node]; at++) {
        if (boxesOverlap(box, this.boxes, items[at] * BOX_SIZE) && visit(items[at])) return true;
      }
    }
    return false;
  }

  /** Visits the boxes on `line` (a point, then a direction) between `from` and `to` directions from its point. */
  onLine(line: Float64Array, from: number, to: number, visit: (item: number) => void): void {
    const { stack, children, items, slabLine, sides } = this;
    for (let k = 0; k < 3; k++) {
      slabLine[k] = line[k];
      slabLine[k + 3] = 1 / line[k + 3];
      sides[k] = slabLine[k + 3] > 0 ? k : k + 3;
      sides[k + 3] = slabLine[k + 3] > 0 ? k + 3 : k;
    }
    stack[0] = 0;
    for (let depth = items.length && 1; depth > 0;) {
      const node = stack[--depth];
      if (!lineMeetsBox(slabLine, sides, from, to, this.bounds, node * BOX_SIZE)) continue;
      if (children[node]) {
        stack[depth++] = children[node];
        stack[depth++] = children[node] + 1;
      } else for (let at = this.starts[node]; at < this.ends[node]; at++) visit(items[at]);
    }
  }

  /** Parts a node's items half way along the axis on which their centres spread most. */
  private split(node: number): void {
    const { boxes, items, centres } = this;
    const start = this.starts[node];
    const end = this.ends[node];
    if (end - start <= LEAF_ITEMS) return;
    centres.fill(Infinity, 0, 3).fill(-Infinity, 3);
    // Some thirty items show the spread well enough.
    for (let at = start; at < end; at += 1 + ((end - start) >> 5)) {
      for (let k = 0, box = items[at] * BOX_SIZE; k < 3; k++) {
        const twice = boxes[box + k] + boxes[box + k + 3];
        if (twice < centres[k]) centres[k] = twice;
        if (twice > centres[k + 3]) centres[k + 3] = twice;
      }
    }
    let axis = 0;
    for (let k = 1; k < 3; k++) if (centres[k + 3] - centres[k] > centres[axis + 3] - centres[axis]) axis = k;
    const limit = (centres[axis] + centres[axis + 3]) / 2;
    let middle = start;
    for (let at = start; at < end; at++) {
      const item = items[at];
      if (!(boxes[item * BOX_SIZE + axis] + boxes[item * BOX_SIZE + axis + 3] < limit)) continue;
      items[at] = items[middle];
      items[middle++] = item;
    }
    if (middle === start || middle === end) middle = (start + end) >> 1;
    this.children[node] = this.starts.length;
    this.starts.push(start, middle);
    this.ends.push(middle, end);
    this.children.push(0, 0);
  }

  /** Children come after their parent, so going backwards finds their bounds ready. */
  private fit(): void {
    const bounds = (this.bounds = new Float32Array(this.starts.length * BOX_SIZE));
    const box = emptyBox();
    for (let node = this.starts.length - 1; node >= 0; node--) {
      const child = this.children[node];
      box.fill(Infinity, 0, 3).fill(-Infinity, 3);
      if (child) for (let at = child; at < child + 2; at++) growBox(box, bounds, at * BOX_SIZE);
      else
        for (let at = this.starts[node]; at < this.ends[node]; at++)
          growBox(box, this.boxes, this.items[at] * BOX_SIZE);
      bounds.set(box, node * BOX_SIZE);
    }
  }
}

/** `line` holds the inverse of its direction, and `sides` where in a box the sides are that it enters and leaves by. */
function lineMeetsBox(
  line: Float64Array,
  sides: Int32Array,
  from: number,
  to: number,
  boxes: Float32Array,
  at: number,
): boolean {
  // A line that runs in a side of the box gives NaN, which narrows nothing.
  for (let k = 0; k < 3; k++) {
    const enters = (boxes[at + sides[k]] - line[k]) * line[k + 3];
    const leaves = (boxes[at + sides[k + 3]] - line[k]) * line[k + 3];
    if (enters > from) from = enters;
    if (leaves < to) to = leaves;
  }
  return from <= to;
}
