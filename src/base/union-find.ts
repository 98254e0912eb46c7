import { countUpTo, least, most, type Int } from "./integers.js";

/** Disjoint sets of the numbers below a count. A set is known by its lowest number, its root. */
export class UnionFind {
  private readonly parents: Int32Array;

  constructor(count: Int) {
    this.parents = countUpTo(count);
  }

  rootOf(start: Int): Int {
    const { parents } = this;
    let item = start;
    while (parents[item] !== item) item = parents[item] = parents[parents[item]];
    return item;
  }

  unite(a: Int, b: Int): void {
    const first = this.rootOf(a);
    const second = this.rootOf(b);
    this.parents[most(first, second)] = least(first, second);
  }

  /** The root of every number. */
  listRoots(): Int32Array {
    const { parents } = this;
    // A parent is lower than its child, and so has been done already.
    for (let item = 0; item < parents.length; item++) parents[item] = parents[parents[item]];
    return parents;
  }
}
