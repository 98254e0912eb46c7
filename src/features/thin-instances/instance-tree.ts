import { Box, type MatrixValues } from "../../selection/box.js";
import { BRANCHING, MOST_GROWTH, UPDATES_BETWEEN_SORTS } from "./tuning.js";

const SHIFT = Math.log2(BRANCHING);

const box = new Box();
const child = new Box();

/**
 * A bounding volume hierarchy over a batch of thin instances. Its nodes are numbered tier by tier: first the instances,
 * in spatial order, then clusters of 32 of those, and so on up to one root. A node's number is its row in a table.
 */
export class InstanceTree {
  /** Per leaf, its instance; per instance, its leaf. */
  readonly instances: Uint32Array;
  readonly leaves: Uint32Array;
  /** The first node of each tier, and lastly the number of nodes. */
  readonly tierStarts: number[];
  /** Per node, in world space. The scale is negative where it holds no instance. */
  readonly boxes: Float64Array;
  /** Per node, a number that changes when it or anything in it moves. */
  readonly stamps: Int32Array;
  /** The instances in use. */
  count = 0;
  /** Rises when the leaves are put in a new order. */
  sortCount = 0;

  #stamp = 0;
  readonly #moved: Uint32Array;
  #movedCount = 0;
  /** The summed sizes of the clusters, now and after the last sort. */
  #size = 0;
  #sortedSize = 0;
  #updatesSinceSort = Infinity;

  constructor(readonly capacity: number) {
    let size = capacity;
    this.tierStarts = [0, size];
    do this.tierStarts.push(this.nodeCount + (size = Math.ceil(size / BRANCHING)));
    while (size > 1);
    this.instances = new Uint32Array(capacity).map((_, leaf) => leaf);
    this.leaves = this.instances.slice();
    this.boxes = new Float64Array(this.nodeCount * Box.size);
    this.stamps = new Int32Array(this.nodeCount);
    this.#moved = new Uint32Array(capacity);
    this.moveAll();
  }

  get nodeCount(): number {
    return this.tierStarts[this.tierStarts.length - 1];
  }

  get rootTier(): number {
    return this.tierStarts.length - 2;
  }

  firstChild(tier: number, node: number): number {
    return this.tierStarts[tier - 1] + (node - this.tierStarts[tier]) * BRANCHING;
  }

  endOfChildren(tier: number, node: number): number {
    return Math.min(this.tierStarts[tier], this.firstChild(tier, node) + BRANCHING);
  }

  clusterOf(leaf: number): number {
    return this.tierStarts[1] + (leaf >> SHIFT);
  }

  isEmpty(node: number): boolean {
    return this.scaleOf(node) < 0;
  }

  scaleOf(node: number): number {
    return this.boxes[node * Box.size + Box.scaleAt];
  }

  /** Reads a node's box into `result`, and says whether the node holds anything. */
  readBox(node: number, result: Box): boolean {
    return !(result.read(this.boxes, node * Box.size).scale < 0);
  }

  /** Notes that an instance's matrix has changed. */
  move(instance: number): void {
    const leaf = this.leaves[instance];
    if (this.stamps[leaf] > this.#stamp) return;
    this.stamps[leaf] = this.#stamp + 1;
    this.#moved[this.#movedCount++] = leaf;
  }

  moveAll(): void {
    for (let leaf = 0; leaf < this.capacity; leaf++) this.move(this.instances[leaf]);
  }

  /** Catches up with what has moved. Each instance is `local`, transformed by its matrix and then by `world`. */
  update(count: number, matrices: Float32Array, local: Box, world: MatrixValues): void {
    for (let at = Math.min(count, this.count); at < Math.max(count, this.count); at++) this.move(at);
    this.count = count;
    this.#updatesSinceSort++;
    if (this.sortCount > 0) this.#refit(matrices, local, world);
    const isLoose = this.#size > MOST_GROWTH * this.#sortedSize && this.#updatesSinceSort >= UPDATES_BETWEEN_SORTS;
    if (this.sortCount > 0 && !(isLoose && this.capacity > BRANCHING)) return;
    // The leaves noted so far are numbered in the old order, so all must be noted before it changes.
    this.moveAll();
    sortInSpace(this.instances, matrices, count);
    for (let leaf = 0; leaf < this.capacity; leaf++) this.leaves[this.instances[leaf]] = leaf;
    this.#refit(matrices, local, world);
    this.#sortedSize = this.#size;
    this.#updatesSinceSort = 0;
    this.sortCount++;
  }

  #refit(matrices: Float32Array, local: Box, world: MatrixValues): void {
    if (this.#movedCount === 0) return;
    const { boxes, stamps, tierStarts } = this;
    const moved = this.#moved;
    const stamp = ++this.#stamp;
    for (let at = 0; at < this.#movedCount; at++) {
      const instance = this.instances[moved[at]];
      if (instance < this.count) box.transform(local, matrices, instance * 16).transform(box, world, 0);
      else box.scale = -1;
      box.write(boxes, moved[at] * Box.size);
    }
    for (let tier = 1; tier <= this.rootTier; tier++) {
      let parents = 0;
      for (let at = 0; at < this.#movedCount; at++) {
        const parent = tierStarts[tier] + ((moved[at] - tierStarts[tier - 1]) >> SHIFT);
        if (stamps[parent] === stamp) continue;
        stamps[parent] = stamp;
        moved[parents++] = parent;
        this.#enclose(tier, parent);
      }
      this.#movedCount = parents;
    }
    this.#movedCount = 0;
  }

  #enclose(tier: number, node: number): void {
    if (tier === 1 && this.readBox(node, box)) this.#size -= box.halfDiagonal || 0;
    box.scale = -1;
    for (let at = this.firstChild(tier, node), end = this.endOfChildren(tier, node); at < end; at++) {
      if (box.scale < 0) this.readBox(at, box);
      else if (this.readBox(at, child)) box.include(child);
    }
    box.write(this.boxes, node * Box.size);
    if (tier === 1 && box.scale >= 0) this.#size += box.halfDiagonal || 0;
  }
}

/** Orders the first `count` instances as the leaves of a k-d tree whose splits fall between nodes. The rest follow. */
function sortInSpace(instances: Uint32Array, matrices: Float32Array, count: number): void {
  const points = new Float32Array(count * 3);
  for (let at = 0; at < instances.length; at++) instances[at] = at;
  for (let at = 0; at < count; at++) {
    for (let axis = 0; axis < 3; axis++) points[at * 3 + axis] = matrices[at * 16 + 12 + axis] || 0;
  }
  const split = (start: number, end: number): void => {
    if (end - start <= BRANCHING) return;
    let nodeSize = BRANCHING;
    while (nodeSize * BRANCHING < end - start) nodeSize *= BRANCHING;
    const middle = start + nodeSize * (Math.ceil((end - start) / nodeSize) >> 1);
    partition(points, instances, start, end - 1, middle, longestAxis(points, start, end));
    split(start, middle);
    split(middle, end);
  };
  split(0, count);
}

/** Judged from a sample of the points. */
function longestAxis(points: Float32Array, start: number, end: number): number {
  const stride = 1 + ((end - start) >> 6);
  let longest = 0;
  for (let axis = 0, most = 0; axis < 3; axis++) {
    let low = Infinity;
    let high = -Infinity;
    for (let at = start; at < end; at += stride) {
      low = Math.min(low, points[at * 3 + axis]);
      high = Math.max(high, points[at * 3 + axis]);
    }
    if (high - low > most) longest = axis;
    most = Math.max(most, high - low);
  }
  return longest;
}

/** Hoare's selection: moves the points that are lowest along `axis` before `rank`, and their instances with them. */
function partition(
  points: Float32Array,
  ids: Uint32Array,
  low: number,
  high: number,
  rank: number,
  axis: number,
): void {
  while (low < high) {
    const pivot = points[rank * 3 + axis];
    let left = low;
    let right = high;
    for (; left <= right; left++, right--) {
      while (points[left * 3 + axis] < pivot) left++;
      while (points[right * 3 + axis] > pivot) right--;
      if (left > right) break;
      const id = ids[left];
      ids[left] = ids[right];
      ids[right] = id;
      for (let part = 0; part < 3; part++) {
        const value = points[left * 3 + part];
        points[left * 3 + part] = points[right * 3 + part];
        points[right * 3 + part] = value;
      }
    }
    if (right < rank) low = left;
    if (left > rank) high = right;
  }
}
