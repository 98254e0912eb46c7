import type { Int } from "../base/integers.js";
import { BOX_GRID, BOX_STRIDE, boxFace, copyBox, END_FACE, FIRST_FACE, gapSquared, mergeBoxes } from "./boxes.js";
import { findRuns } from "./face-runs.js";
import { spatialOrder, type SpatialOrder } from "./spatial-order.js";
import { TriangleProbe } from "./triangle-probe.js";
import { inChunks, type Work } from "../base/work.js";

const LEAF_RUNS = 4;

/** The layout of a node: its range of the sorted runs, the first of its two children or 0 in a leaf, and its parent. */
const START = 0;
const END = 1;
const CHILD = 2;
const PARENT = 3;
const NODE_STRIDE = 4;

const SQUARED_STEPS = BOX_GRID ** 2;

/** A bounding-volume tree that answers how far a point is from a mesh. Built for few queries, so built quickly. */
export class Bvh {
  /** The point to measure from. */
  readonly point = new Float64Array(3);
  /** The faces tested so far: the work that queries have taken. */
  visits: number = 0;
  private readonly nodes: Int32Array;
  private nodeCount = 1;
  private boxes = new Int32Array(0);
  /** The nodes still to search, and the squared distance to each one's box. */
  private readonly stack = new Int32Array(128);
  private readonly gaps = new Float64Array(128);
  private readonly probe = new TriangleProbe();
  private readonly sides = new Float64Array(6);
  private readonly place = new Int32Array(4);
  private readonly faceBox = new Int32Array(BOX_STRIDE);
  /** The least squared distance so far, and in steps, that beyond which boxes are passed over. */
  private least = 0.5;
  private reach = 0.5;
  /** Consecutive queries are close together, so the last answer is often good enough for the next. */
  private lastNearest: Int;
  private lastLeaf = 0;

  private constructor(
    private readonly points: Float32Array,
    private readonly corners: Int32Array,
    private readonly runs: Int32Array,
    private readonly order: SpatialOrder,
  ) {
    this.nodes = new Int32Array(NODE_STRIDE * (2 * order.items.length + 1));
    this.nodes[END] = order.items.length;
    this.lastNearest = order.items.length > 0 ? runs[FIRST_FACE] : -1;
  }

  /** `points` are in work space. Neither array may change while the tree is in use. */
  static *build(points: Float32Array, corners: Int32Array): Work<Bvh> {
    const runs = yield* findRuns(points, corners);
    const tree = new Bvh(points, corners, runs.boxes, yield* spatialOrder(runs));
    for (let node = 0; node < tree.nodeCount; yield) node = tree.splitSome(node);
    tree.boxes = new Int32Array(tree.nodeCount * BOX_STRIDE);
    yield* inChunks(tree.nodeCount, (start, end) => tree.fit(tree.nodeCount - end, tree.nodeCount - start), 2048);
    return tree;
  }

  /** The squared distance from `point` to the mesh, or any value up to `enough` once it is known to be that near. */
  distanceSquared(enough: number): number {
    if (this.lastNearest < 0) return Infinity;
    for (let k = 0; k < 3; k++) this.place[k] = (this.point[k] * BOX_GRID) | 0;
    this.least = Infinity;
    this.visitFace(this.lastNearest);
    // Most points are near enough, and a search that looks no further passes over far more.
    this.search(enough, enough);
    this.search(enough, this.least);
    return this.least;
  }

  /** Starts at the last answer's leaf, and takes in the other child of each node above it. */
  private search(enough: number, furthest: number): void {
    this.reach = furthest * SQUARED_STEPS;
    let node = this.lastLeaf;
    this.searchBelow(node, enough);
    for (; node > 0 && this.least > enough; node = this.nodes[node * NODE_STRIDE + PARENT]) {
      this.searchBelow(((node - 1) ^ 1) + 1, enough);
    }
  }

  private searchBelow(top: Int, enough: number): void {
    const { nodes, stack, gaps, boxes, place } = this;
    stack[0] = top;
    gaps[0] = gapSquared(boxes, top * BOX_STRIDE, place);
    for (let depth = 1; depth > 0 && this.least > enough;) {
      const node = stack[--depth];
      if (gaps[depth] >= this.reach) continue;
      const child = nodes[node * NODE_STRIDE + CHILD];
      if (child === 0) {
        this.visitLeaf(node, enough);
        continue;
      }
      const first = gapSquared(boxes, child * BOX_STRIDE, place);
      const second = gapSquared(boxes, (child + 1) * BOX_STRIDE, place);
      // The nearer child goes on top.
      const swap = +(first <= second);
      stack[depth + swap] = child;
      gaps[depth + swap] = first;
      stack[depth + 1 - swap] = child + 1;
      gaps[depth + 1 - swap] = second;
      depth += 2;
    }
  }

  /** Splits nodes from `first` on where their codes first differ, and returns the next node to split. */
  private splitSome(first: Int): Int {
    const { codes } = this.order;
    let node = first;
    for (; node < this.nodeCount && node < first + 8192; node++) {
      const start = this.nodes[node * NODE_STRIDE + START];
      const end = this.nodes[node * NODE_STRIDE + END];
      if (end - start <= LEAF_RUNS) continue;
      let middle = (start + end) >> 1;
      if (codes[start] !== codes[end - 1]) {
        const bit = 1 << (31 - Math.clz32(codes[start] ^ codes[end - 1]));
        middle = end - 1;
        for (let low = start; low + 1 < middle;) {
          const probe = (low + middle) >> 1;
          if (codes[probe] & bit) middle = probe;
          else low = probe;
        }
      }
      this.nodes[node * NODE_STRIDE + CHILD] = this.nodeCount;
      this.addNode(node, start, middle);
      this.addNode(node, middle, end);
    }
    return node;
  }

  private addNode(parent: Int, start: Int, end: Int): void {
    this.nodes[this.nodeCount * NODE_STRIDE + PARENT] = parent;
    this.nodes[this.nodeCount * NODE_STRIDE + START] = start;
    this.nodes[this.nodeCount++ * NODE_STRIDE + END] = end;
  }

  /** Children come after their parent, so going backwards finds their boxes ready. */
  private fit(first: Int, end: Int): void {
    const { nodes, boxes, runs } = this;
    const { items } = this.order;
    for (let node = end - 1; node >= first; node--) {
      const child = nodes[node * NODE_STRIDE + CHILD];
      const start = nodes[node * NODE_STRIDE + START];
      if (child > 0) {
        copyBox(boxes, node * BOX_STRIDE, boxes, child * BOX_STRIDE);
        mergeBoxes(boxes, node * BOX_STRIDE, boxes, (child + 1) * BOX_STRIDE);
      }
      for (let at = start; child === 0 && at < nodes[node * NODE_STRIDE + END]; at++) {
        if (at === start) copyBox(boxes, node * BOX_STRIDE, runs, items[at] * BOX_STRIDE);
        else mergeBoxes(boxes, node * BOX_STRIDE, runs, items[at] * BOX_STRIDE);
      }
    }
  }

  private visitLeaf(node: Int, enough: number): void {
    const { nodes, runs, place, faceBox, points, corners } = this;
    for (
      let at = nodes[node * NODE_STRIDE + START];
      at < nodes[node * NODE_STRIDE + END] && this.least > enough;
      at++
    ) {
      const run = this.order.items[at] * BOX_STRIDE;
      if (gapSquared(runs, run, place) >= this.reach) continue;
      for (let face = runs[run + FIRST_FACE]; face < runs[run + END_FACE] && this.least > enough; face++) {
        boxFace(points, corners, face, faceBox, 0);
        if (gapSquared(faceBox, 0, place) < this.reach && this.visitFace(face)) this.lastLeaf = node;
      }
    }
  }

  /** Measures a face, and says whether it is the nearest so far. */
  private visitFace(face: Int): boolean {
    const { points, corners, probe, sides } = this;
    const first = face * 3;
    for (let k = 0; k < 3; k++) {
      const origin = points[corners[first] * 3 + k];
      probe.point[k] = this.point[k] - origin;
      sides[k] = points[corners[first + 1] * 3 + k] - origin;
      sides[k + 3] = points[corners[first + 2] * 3 + k] - origin;
    }
    probe.measure(sides, 0);
    this.visits++;
    if (probe.distanceSquared >= this.least) return false;
    this.least = probe.distanceSquared;
    this.reach = Math.min(this.reach, this.least * SQUARED_STEPS);
    this.lastNearest = face;
    return true;
  }
}

export function* buildBvh(points: Float32Array, corners: Int32Array): Work<Bvh> {
  return yield* Bvh.build(points, corners);
}
