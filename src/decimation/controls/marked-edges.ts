import type { NumberArray } from "../../base/number-array.js";
import { keepFactor } from "../loop/seams.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { type Control, banTargets } from "./control.js";

/** Undirected edges, named by source vertices, that follow their ends through collapses. */
class EdgeSet {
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

/** Leaving a crease's line costs as much as leaving the plane of a face of this area, in squared edge lengths. */
const CREASE_AREA = 0.5;

export function creases({ options, surface, pinned }: WorkingMesh): Control | null {
  if (!options.creases || options.keepCreaseWeight === 0) return null;
  const edges = new EdgeSet(options.creases, surface.vertexOf);
  for (let at = 0; options.keepCreaseWeight === 1 && at < options.creases.length; at++) {
    pinned[surface.vertexOf[options.creases[at]]] = 1;
  }
  const area = CREASE_AREA * keepFactor(options.keepCreaseWeight);
  return {
    shape(quadric) {
      const { fan, spokes } = quadric;
      for (let spoke = 0; spoke < spokes.count; spoke++) {
        if (edges.has(fan.vertex, spokes.tips[spoke])) quadric.addLine(spoke, area);
      }
    },
    willCollapse: ({ from, to }) => edges.merge(from, to),
    allowsFlip: (a, b) => !edges.has(a, b),
  };
}

export function collapsibleEdges({ options, surface }: WorkingMesh): Control | null {
  if (!options.collapsibleEdges) return null;
  const edges = new EdgeSet(options.collapsibleEdges, surface.vertexOf);
  return {
    rank: banTargets((from, to) => !edges.has(from, to)),
    willCollapse: ({ from, to }) => edges.merge(from, to),
    didFlip: (a, b) => void edges.delete(a, b),
  };
}

export function notFlippableEdges({ options, surface }: WorkingMesh): Control | null {
  if (!options.notFlippableEdges) return null;
  const edges = new EdgeSet(options.notFlippableEdges, surface.vertexOf);
  const isNear = (from: number, to: number): boolean =>
    !edges.has(from, to) && (edges.touches(from) || edges.touches(to));
  return {
    rank: options.collapseNearNotFlippable ? undefined : banTargets(isNear),
    willCollapse: ({ from, to }) => edges.merge(from, to),
    allowsFlip: (a, b) => !edges.has(a, b),
  };
}
