import { spatialOrder, type SpatialOrder } from "./spatial-order.js";
import { TriangleProbe } from "./triangle-probe.js";
import { inChunks, type Work } from "./work.js";

const LEAF_FACES = 8;
const BOX_GRID = 1 << 23;

/** A bounding-volume tree that answers how far a point is from a mesh. Built for few queries, so built quickly. */
export class TriangleTree {
  /** The point to measure from. */
  readonly point = new Float64Array(3);
  /** The faces tested so far: the work that queries have taken. */
  visits = 0;
  /** Per node: its range of `order`, and the first of its two children, or 0 in a leaf. */
  private nodes: Int32Array;
  private nodeCount = 1;
  private boxes = new Float32Array(0);
  /** The nodes still to search, and the squared distance to each one's box. */
  private readonly stack = new Int32Array(128);
  private readonly gaps = new Float64Array(128);
  private readonly probe = new TriangleProbe();
  private readonly sides = new Float64Array(6);
  private least = 0.5;
  /** Consecutive queries are close together, so the last answer is often good enough for the next. */
  private lastNearest = 0;

  private constructor(
    private readonly points: Float32Array,
    private readonly corners: ArrayLike<number>,
    private readonly order: SpatialOrder,
  ) {
    this.nodes = new Int32Array(3 * ((order.faces.length >> 1) + 3));
    this.nodes[1] = order.faces.length;
  }

  /** `points` are in work space. Neither array may change while the tree is in use. */
  static *build(points: Float32Array, corners: ArrayLike<number>): Work<TriangleTree> {
    const tree = new TriangleTree(points, corners, yield* spatialOrder(points, corners));
    for (let node = 0; node < tree.nodeCount; yield) node = tree.splitSome(node);
    tree.boxes = new Float32Array(tree.nodeCount * 6);
    yield* inChunks(tree.nodeCount, (start, end) => tree.fit(tree.nodeCount - end, tree.nodeCount - start), 2048);
    return tree;
  }

  /** The squared distance from `point` to the mesh, or any value up to `enough` once it is known to be that near. */
  distanceSquared(enough: number): number {
    const { nodes, stack, gaps } = this;
    if (this.order.faces.length === 0) return Infinity;
    this.least = Infinity;
    this.visitFace(this.lastNearest);
    stack[0] = gaps[0] = 0;
    for (let depth = 1; depth > 0 && this.least > enough;) {
      const node = stack[--depth];
      if (gaps[depth] >= this.least) continue;
      const child = nodes[node * 3 + 2];
      if (child === 0) {
        for (let at = nodes[node * 3]; at < nodes[node * 3 + 1] && this.least > enough; at++) this.visitFace(at);
        continue;
      }
      const first = this.boxDistance(child);
      const second = this.boxDistance(child + 1);
      // The nearer child goes on top.
      const swap = +(first <= second);
      stack[depth + swap] = child;
      gaps[depth + swap] = first;
      stack[depth + 1 - swap] = child + 1;
      gaps[depth + 1 - swap] = second;
      depth += 2;
    }
    return this.least;
  }

  /** Splits nodes from `first` on where their codes first differ, and returns the next node to split. */
  private splitSome(first: number): number {
    const { codes } = this.order;
    let node = first;
    for (; node < this.nodeCount && node < first + 8192; node++) {
      const start = this.nodes[node * 3];
      const end = this.nodes[node * 3 + 1];
      if (end - start <= LEAF_FACES) continue;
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

  private addNode(start: number, end: number): void {
    if (this.nodeCount * 3 === this.nodes.length) {
      const grown = new Int32Array(this.nodes.length * 2);
      grown.set(this.nodes);
      this.nodes = grown;
    }
    this.nodes[this.nodeCount * 3] = start;
    this.nodes[this.nodeCount++ * 3 + 1] = end;
  }

  /** Children come after their parent, so going backwards finds their boxes ready. */
  private fit(first: number, end: number): void {
    const { nodes, boxes } = this;
    for (let node = end - 1; node >= first; node--) {
      const child = nodes[node * 3 + 2] * 6;
      if (child === 0) this.fitLeaf(node);
      for (let k = 0; k < 3 && child !== 0; k++) {
        boxes[node * 6 + k] = Math.min(boxes[child + k], boxes[child + 6 + k]);
        boxes[node * 6 + 3 + k] = Math.max(boxes[child + 3 + k], boxes[child + 9 + k]);
      }
    }
  }

  private fitLeaf(node: number): void {
    const { nodes, boxes, points, corners } = this;
    const { faces } = this.order;
    // Whole numbers have minima and maxima without branches, which random coordinates would mispredict.
    let lowX = BOX_GRID;
    let lowY = BOX_GRID;
    let lowZ = BOX_GRID;
    let highX = -BOX_GRID;
    let highY = -BOX_GRID;
    let highZ = -BOX_GRID;
    for (let at = nodes[node * 3]; at < nodes[node * 3 + 1]; at++) {
      for (let corner = faces[at] * 3; corner < faces[at] * 3 + 3; corner++) {
        const x = (points[corners[corner] * 3] * BOX_GRID) | 0;
        const y = (points[corners[corner] * 3 + 1] * BOX_GRID) | 0;
        const z = (points[corners[corner] * 3 + 2] * BOX_GRID) | 0;
        lowX += (x - lowX) & ((x - lowX) >> 31);
        lowY += (y - lowY) & ((y - lowY) >> 31);
        lowZ += (z - lowZ) & ((z - lowZ) >> 31);
        highX -= (highX - x) & ((highX - x) >> 31);
        highY -= (highY - y) & ((highY - y) >> 31);
        highZ -= (highZ - z) & ((highZ - z) >> 31);
      }
    }
    boxes[node * 6] = (lowX - 1) / BOX_GRID;
    boxes[node * 6 + 1] = (lowY - 1) / BOX_GRID;
    boxes[node * 6 + 2] = (lowZ - 1) / BOX_GRID;
    boxes[node * 6 + 3] = (highX + 1) / BOX_GRID;
    boxes[node * 6 + 4] = (highY + 1) / BOX_GRID;
    boxes[node * 6 + 5] = (highZ + 1) / BOX_GRID;
  }

  private boxDistance(node: number): number {
    const { boxes, point } = this;
    let sum = 0;
    for (let k = 0; k < 3; k++) {
      const below = boxes[node * 6 + k] - point[k];
      const above = point[k] - boxes[node * 6 + 3 + k];
      const outside = below + Math.abs(below) + above + Math.abs(above);
      sum += outside * outside;
    }
    return sum / 4;
  }

  private visitFace(at: number): void {
    const { points, corners, probe, sides } = this;
    const first = this.order.faces[at] * 3;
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
    this.lastNearest = at;
  }
}
