import { faceOf } from "../../topology/connectivity.js";
import { CollapseEvaluator } from "../loop/collapse-evaluator.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { DecimationState } from "../loop/decimation-state.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import type { Control } from "./control.js";

/** The collapse that has to go with another. `position` is null if its target stays where it is. */
export interface Partner {
  from: number;
  to: number;
  position: ArrayLike<number> | null;
  /** Whether another neighbour of `from` will do as the target, should there be no edge to `to`. */
  anyTarget: boolean;
}

/** Says which collapses belong together. */
export interface Pairing extends Control {
  /** Null if the collapse needs no other. */
  partnerOf(plan: CollapsePlan): Partner | null;
  /** The least that the collapse may cost, if something else has to happen before it. */
  leastCost?(plan: CollapsePlan): number;
  /** The edge that has to be flipped along with `a b`, if any. */
  imageOfEdge?(a: number, b: number): [number, number] | null;
}

/** Makes two collapses in one step, or neither. */
export class PairedCollapses {
  private partner: Partner | null = null;
  private readonly evaluator: CollapseEvaluator;

  constructor(
    private readonly state: DecimationState,
    private readonly pairing: Pairing,
  ) {
    this.evaluator = new CollapseEvaluator(state);
  }

  /** Raises the first's cost, to `Infinity` if the two cannot happen, and returns the second if there is one. */
  judge(first: CollapseEvaluator): CollapseEvaluator | null {
    const partner = (this.partner = this.pairing.partnerOf(first.plan));
    first.cost = Math.max(first.cost, this.pairing.leastCost?.(first.plan) ?? 0);
    if (!partner) return null;
    // The two may share faces, so the second is evaluated on the mesh as the first would leave it.
    const undo = this.rehearse(first.plan);
    first.cost = Math.max(first.cost, this.judgePartner(partner));
    undo();
    return this.evaluator;
  }

  follow(): void {
    if (this.partner && this.judgePartner(this.partner) < Infinity) this.evaluator.commit();
  }

  /** Leaves the evaluator on the partner's collapse, and returns its cost. */
  private judgePartner({ from, to, position, anyTarget }: Partner): number {
    const { evaluator } = this;
    const { candidates } = evaluator.ranker;
    evaluator.ranker.rank(from);
    const allowed = (candidate: number): boolean => candidates.costs[candidate] < Infinity;
    const exact = [...Array(candidates.count).keys()].filter((at) => candidates.targets[at] === to && allowed(at));
    if (exact.length > 0) {
      const candidate = exact.find((at) => candidates.moves[at] === (position ? 1 : 0)) ?? exact[0];
      candidates.moves[candidate] = position ? 1 : 0;
      if (position) candidates.positions.set(position, candidate * 3);
      evaluator.judge(candidate);
      return evaluator.plan.moves === !!position ? evaluator.cost : Infinity;
    }
    for (let other = candidates.cheapest(); anyTarget && other >= 0; other = candidates.cheapest()) {
      candidates.moves[other] = 0;
      evaluator.judge(other);
      if (evaluator.cost < Infinity) return evaluator.cost;
      candidates.costs[other] = Infinity;
    }
    return Infinity;
  }

  /** Makes a collapse's change of shape without recording it, and returns what undoes that. */
  private rehearse({ fromFan, from, to, position, edges, keptWedges, handedCount }: CollapsePlan): () => void {
    const { connectivity, wedges, points } = this.state.mesh;
    const slice = (values: Int32Array, face: number): number[] => [...values.subarray(face * 3, face * 3 + 3)];
    const faces = [...fromFan.edges.subarray(0, fromFan.count)].map(faceOf);
    const saved = faces.map((face) => ({
      face,
      vertices: slice(connectivity.origins, face),
      own: slice(wedges, face),
    }));
    const place = points.slice(to * 3, to * 3 + 3);
    const attach = (face: number, [a, b, c]: number[]): void => connectivity.attachFace(face, a, b, c);

    for (const { face, vertices } of saved) {
      connectivity.detachFace(face);
      if (!vertices.includes(to))
        attach(
          face,
          vertices.map((vertex) => (vertex === from ? to : vertex)),
        );
    }
    for (let face = 0; face < handedCount; face++) wedges[edges[face]] = keptWedges[face];
    points.set(position, to * 3);
    return () => {
      points.set(place, to * 3);
      for (const { face, vertices, own } of saved) {
        if (!vertices.includes(to)) connectivity.detachFace(face);
        attach(face, vertices);
        wedges.set(own, face * 3);
      }
    };
  }
}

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
