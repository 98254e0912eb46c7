import type { Int } from "../../topology/int.js";
import { BOX_GRID, BOX_STRIDE, boxFace, copyBox, END_FACE, FIRST_FACE, gapSquared, mergeBoxes } from "./boxes.js";
import { findRuns } from "./face-runs.js";
import { spatialOrder, type SpatialOrder } from "./spatial-order.js";
import { TriangleProbe } from "./triangle-probe.js";
import { inChunks, type Work } from "../work.js";

const LEAF_RUNS = 4;
const SQUARED_STEPS = BOX_GRID ** 2;

/** A bounding-volume tree that answers how far a point is from a mesh. Built for few queries, so built quickly. */
export class TriangleTree {
  /** The point to measure from. */
  readonly point = new Float64Array(3);
  /** The faces tested so far: the work that queries have taken. */
  visits: number = 0;
  /** Per node: its range of `order`, and the first of its two children, or 0 in a leaf. */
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

  private constructor(
    private readonly points: Float32Array,
    private readonly corners: Int32Array,
    private readonly runs: Int32Array,
    private readonly order: SpatialOrder,
  ) {
    this.nodes = new Int32Array(3 * (2 * order.items.length + 1));
    this.nodes[1] = order.items.length;
    this.lastNearest = order.items.length > 0 ? runs[FIRST_FACE] : -1;
  }

  /** `points` are in work space. Neither array may change while the tree is in use. */
  static *build(points: Float32Array, corners: Int32Array): Work<TriangleTree> {
    const runs = yield* findRuns(points, corners);
    const tree = new TriangleTree(points, corners, runs.boxes, yield* spatialOrder(runs));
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

  private search(enough: number, furthest: number): void {
    const { nodes, stack, gaps, boxes, place } = this;
    this.reach = furthest * SQUARED_STEPS;
    stack[0] = 0;
    gaps[0] = 0;
    for (let depth = 1; depth > 0 && this.least > enough;) {
      const node = stack[--depth];
      if (gaps[depth] >= this.reach) continue;
      const child = nodes[node * 3 + 2];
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
      const start = this.nodes[node * 3];
      const end = this.nodes[node * 3 + 1];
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
      this.nodes[node * 3 + 2] = this.nodeCount;
      this.addNode(start, middle);
      this.addNode(middle, end);
    }
    return node;
  }

  private addNode(start: Int, end: Int): void {
    this.nodes[this.nodeCount * 3] = start;
    this.nodes[this.nodeCount++ * 3 + 1] = end;
  }

  /** Children come after their parent, so going backwards finds their boxes ready. */
  private fit(first: Int, end: Int): void {
    const { nodes, boxes, runs } = this;
    const { items } = this.order;
    for (let node = end - 1; node >= first; node--) {
      const child = nodes[node * 3 + 2];
      const start = nodes[node * 3];
      if (child > 0) {
        copyBox(boxes, node * BOX_STRIDE, boxes, child * BOX_STRIDE);
        mergeBoxes(boxes, node * BOX_STRIDE, boxes, (child + 1) * BOX_STRIDE);
      }
      for (let at = start; child === 0 && at < nodes[node * 3 + 1]; at++) {
        if (at === start) copyBox(boxes, node * BOX_STRIDE, runs, items[at] * BOX_STRIDE);
        else mergeBoxes(boxes, node * BOX_STRIDE, runs, items[at] * BOX_STRIDE);
      }
    }
  }

  private visitLeaf(node: Int, enough: number): void {
    const { nodes, runs, place, faceBox, points, corners } = this;
    for (let at = nodes[node * 3]; at < nodes[node * 3 + 1] && this.least > enough; at++) {
      const run = this.order.items[at] * BOX_STRIDE;
      if (gapSquared(runs, run, place) >= this.reach) continue;
      for (let face = runs[run + FIRST_FACE]; face < runs[run + END_FACE] && this.least > enough; face++) {
        boxFace(points, corners, face, faceBox, 0);
        if (gapSquared(faceBox, 0, place) < this.reach) this.visitFace(face);
      }
    }
  }

  private visitFace(face: Int): void {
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
    if (probe.distanceSquared >= this.least) return;
    this.least = probe.distanceSquared;
    this.reach = Math.min(this.reach, this.least * SQUARED_STEPS);
    this.lastNearest = face;
  }
}
