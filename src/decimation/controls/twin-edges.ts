import type { WorkingMesh } from "../loop/working-mesh.js";
import type { Pairing } from "./paired-collapses.js";

/**
 * Twins collapse together, into an end, so that they still match however one is turned or shifted against the other.
 * They are never flipped, and their vertices go only along them.
 */
export function twinEdges({ options, surface }: WorkingMesh): Pairing | null {
  if (!options.twinEdges?.length) return null;
  /** Per vertex: each `a b c d` that it is in. */
  const pairsAt = new Map<number, Set<number[]>>();
  const list = (vertex: number, pair: number[]): unknown =>
    pairsAt.set(vertex, (pairsAt.get(vertex) ?? new Set<number[]>()).add(pair));
  const vertices = Array.from(options.twinEdges, (index) => surface.vertexOf[index]);
  for (let at = 0; at < vertices.length; at += 4) {
    const pair = vertices.slice(at, at + 4);
    // Twins in the same place have been welded into one edge.
    if (pair[0] !== pair[2] || pair[1] !== pair[3]) for (const vertex of pair) list(vertex, pair);
  }
  const twinOf = (from: number, to: number): [from: number, to: number] | null => {
    for (const pair of pairsAt.get(from) ?? []) {
      const end = pair.findIndex((vertex, at) => vertex === from && pair[at ^ 1] === to);
      if (end >= 0) return [pair[end ^ 2], pair[end ^ 3]];
    }
    return null;
  };

  return {
    rank({ from, count, targets, costs, moves }) {
      for (let candidate = 0; candidate < count; candidate++) {
        const to = targets[candidate];
        if (pairsAt.get(to)?.size) moves[candidate] = 0;
        if (pairsAt.get(from)?.size && !twinOf(from, to)) costs[candidate] = Infinity;
      }
    },
    partnerOf({ from, to }) {
      const twin = twinOf(from, to);
      return twin && twin[0] !== from ? { from: twin[0], to: twin[1], position: null, anyTarget: false } : null;
    },
    willCollapse({ from, to }) {
      for (const pair of pairsAt.get(from) ?? []) {
        pair.forEach((vertex, at) => vertex === from && (pair[at] = to));
        list(to, pair);
        if (pair[0] === pair[1] && pair[2] === pair[3]) for (const vertex of pair) pairsAt.get(vertex)?.delete(pair);
      }
      pairsAt.delete(from);
    },
    allowsFlip: (a, b) => !twinOf(a, b),
  };
}
