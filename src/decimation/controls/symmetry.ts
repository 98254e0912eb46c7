import { nextInFace } from "../../topology/connectivity.js";
import { NONE } from "../../base/integers.js";
import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { DecimationState } from "../loop/decimation-state.js";
import type { Work } from "../../base/work.js";
import type { EdgeFlipper } from "./edge-flipper.js";
import { towardsPlane, type MirrorMap } from "./mirror-map.js";
import type { Pairing, Partner } from "./paired-collapses.js";
import { dot, type Vector } from "./vectors.js";

/** Pairs each collapse with its mirror image. A vertex with no image is reduced on its own. */
export class Symmetry implements Pairing {
  private flipper?: EdgeFlipper;

  constructor(
    private readonly state: DecimationState,
    private readonly map: MirrorMap,
  ) {}

  /** Symmetric vertices often have diagonals that all run one way. Flipping those of one side mirrors the faces too. */
  *mirrorDiagonals(flipper: EdgeFlipper): Work<void> {
    const { mesh, recorder } = this.state;
    const { origins } = mesh.connectivity;
    const { images, plane } = this.map;
    const height = (vertex: number): number => dot(this.placeOf(vertex), plane.normal) - plane.offset;
    const hasImage = (a: number, b: number): boolean => mesh.facesOnEdge(images[a], images[b]) > 0;
    const step = recorder.step + 1;
    this.flipper = flipper;
    yield* mesh.eachEdge((edge) => {
      const [a, b] = [origins[edge], origins[nextInFace(edge)]];
      if (images[a] === NONE || images[b] === NONE || hasImage(a, b) || height(a) + height(b) >= 0) return;
      const quad = flipper.quadOf(edge);
      if (!quad || quad.vertices.some((vertex) => images[vertex] === NONE)) return;
      if (!hasImage(quad.vertices[2], quad.vertices[3])) return;
      if (recorder.step < step) recorder.beginStep();
      flipper.flip(quad, Infinity);
    });
  }

  rank(candidates: Candidates): void {
    const { images, plane } = this.map;
    const { from, targets, costs, moves, positions } = candidates;
    for (let candidate = 0; candidate < candidates.count; candidate++) {
      const to = targets[candidate];
      const onPlane = images[from] === from;
      if (onPlane || to === images[from]) {
        // Such a collapse is its own image, so it has to end on the plane.
        if (onPlane ? images[to] !== to : !moves[candidate]) costs[candidate] = Infinity;
        const place = [...positions.subarray(candidate * 3, candidate * 3 + 3)];
        positions.set(towardsPlane(plane, place, 1), candidate * 3);
      } else if (images[to] === to || (images[from] === NONE) !== (images[to] === NONE)) moves[candidate] = 0;
    }
  }

  /** A plan gives up its move where a seam is in the way. */
  allows({ from, to, moves }: CollapsePlan): boolean {
    return moves || to !== this.map.images[from];
  }

  partnerOf({ from, to, moves, position }: CollapsePlan): Partner | null {
    const { images, plane } = this.map;
    if (images[from] === NONE || images[from] === from || images[from] === to) return null;
    const mirrored = moves ? towardsPlane(plane, [...position], 2) : null;
    return { from: images[from], to: images[to], position: mirrored, anyTarget: !moves };
  }

  willCollapse({ from, to }: CollapsePlan): void {
    if (this.map.images[from] === to) this.map.images[to] = to;
  }

  /** An edge that is its own image, or whose flip would be, is best left alone. */
  allowsFlip(a: number, b: number, c: number, d: number): boolean {
    const { images } = this.map;
    return images[a] !== b && images[c] !== d;
  }

  followFlip(a: number, b: number): void {
    const { images } = this.map;
    const edge =
      images[a] === NONE || images[b] === NONE ? NONE : this.state.mesh.connectivity.findEdge(images[a], images[b]);
    const quad = edge === NONE ? null : this.flipper?.quadOf(edge);
    if (quad) this.flipper?.flip(quad, Infinity);
  }

  private placeOf(vertex: number): Vector {
    return [...this.state.mesh.points.subarray(vertex * 3, vertex * 3 + 3)];
  }
}
