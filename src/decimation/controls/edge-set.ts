import type { NumberArray } from "../../base/number-array.js";

/** Undirected edges, named by source vertices, that follow their ends through collapses. */
export class EdgeSet {
  private readonly neighbours = new Map<number, Set<number>>();

  constructor(pairs: NumberArray, vertexOf: Int32Array) {
    for (let at = 0; at < pairs.length; at += 2) this.add(vertexOf[pairs[at]], vertexOf[pairs[at + 1]]);
  }

  has(a: number, b: number): boolean {
    return this.neighbours.get(a)?.has(b) ?? false;
  }

  touches(vertex: number): boolean {
    return !!this.neighbours.get(vertex)?.size;
  }

  add(a: number, b: number): void {
    if (a === b) return;
    this.neighbours.set(a, (this.neighbours.get(a) ?? new Set<number>()).add(b));
    this.neighbours.set(b, (this.neighbours.get(b) ?? new Set<number>()).add(a));
  }

  delete(a: number, b: number): boolean {
    this.neighbours.get(a)?.delete(b);
    return this.neighbours.get(b)?.delete(a) ?? false;
  }

  merge(from: number, to: number): void {
    for (const other of this.neighbours.get(from) ?? []) {
      this.delete(from, other);
      this.add(to, other);
    }
  }
}
