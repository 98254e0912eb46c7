import { nextInFace } from "../../topology/connectivity.js";
import { NONE } from "../../base/integers.js";
import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { DecimationState } from "../loop/decimation-state.js";
import type { Work } from "../../base/work.js";
import type { EdgeFlipper, Quad } from "./edge-flips.js";
import { towardsPlane, type MirrorMap } from "./mirror-map.js";
import type { Pairing, Partner } from "./paired-collapses.js";
import { dot, type Vector } from "./vectors.js";

/**
 * A flip is ranked like a collapse that spreads its error over this many average faces. With fewer, flips would run
 * ahead of the collapses and set the error of a level.
 */
const FLIP_AREA = 6;

/** An edge that has to be flipped before the faces round it are the image of those on the other side. */
interface Diagonal {
  ends: [number, number];
  errorSquared: number;
  /** The corners of its quad and their images. */
  corners: number[];
}

/**
 * Pairs each collapse with its mirror image. A vertex with no image is reduced on its own.
 *
 * A mesh with symmetric vertices often has diagonals that all run one way, and those of one side have to be flipped.
 * That bends the surface, so each flip waits until collapses cost as much, and the vertices of its quad wait for it.
 */
export class Symmetry implements Pairing {
  /** The flips to come, the most harmful first. */
  private diagonals: Diagonal[] = [];
  /** Per vertex: the largest squared error among the flips that it waits for. */
  private readonly awaited: Float64Array;

  constructor(
    private readonly state: DecimationState,
    private readonly map: MirrorMap,
  ) {
    this.awaited = new Float64Array(map.images.length);
  }

  *findDiagonals(flipper: EdgeFlipper): Work<void> {
    const { mesh } = this.state;
    const { origins } = mesh.connectivity;
    const { images, plane } = this.map;
    const height = (vertex: number): number => dot(this.placeOf(vertex), plane.normal) - plane.offset;
    yield* mesh.eachEdge((edge) => {
      const [a, b] = [origins[edge], origins[nextInFace(edge)]];
      const quad = a < b && height(a) + height(b) < 0 ? this.unmirroredQuad(flipper, a, b) : null;
      if (!quad) return;
      const errorSquared = flipper.errorOf(quad);
      const corners = quad.vertices.flatMap((vertex) => [vertex, images[vertex]]);
      this.diagonals.push({ ends: [a, b], errorSquared, corners });
      for (const vertex of corners) this.awaited[vertex] = Math.max(this.awaited[vertex], errorSquared);
    });
    this.diagonals.sort((first, second) => second.errorSquared - first.errorSquared);
  }

  /** Makes the flips that the present sweep can afford, as one step. */
  flipDiagonals(flipper: EdgeFlipper): void {
    const { diagonals, awaited } = this;
    const { mesh, recorder, threshold } = this.state;
    const step = recorder.step + 1;
    // The recorder has room for one step per vertex, and the collapses to come may need all of theirs.
    const hasRoom = recorder.step + mesh.connectivity.vertexCount <= recorder.deletedVertices.length;
    while (diagonals.length > 0 && Math.fround(this.costOf(diagonals.at(-1)!.errorSquared)) <= threshold) {
      const { ends, errorSquared, corners } = diagonals.pop()!;
      for (const vertex of corners) if (awaited[vertex] <= errorSquared) awaited[vertex] = 0;
      const quad = this.unmirroredQuad(flipper, ...ends);
      if (!quad) continue;
      if (recorder.step < step && hasRoom) recorder.beginStep();
      flipper.flip(quad);
    }
  }

  leastCost({ from, to, moves }: CollapsePlan): number {
    return this.costOf(Math.max(this.awaited[from], moves ? this.awaited[to] : 0));
  }

  rank(candidates: Candidates): void {
    const { images, plane } = this.map;
    const { pinned } = this.state.mesh;
    const { from, targets, costs, moves, positions } = candidates;
    for (let candidate = 0; candidate < candidates.count; candidate++) {
      const to = targets[candidate];
      const onPlane = images[from] === from;
      if (onPlane || to === images[from]) {
        // Such a collapse is its own image, so it has to end on the plane.
        if (onPlane ? images[to] !== to : !moves[candidate]) costs[candidate] = Infinity;
        const place = [...positions.subarray(candidate * 3, candidate * 3 + 3)];
        positions.set(towardsPlane(plane, place, 1), candidate * 3);
      } else if (images[to] === to || (images[from] === NONE) !== (images[to] === NONE) || pinned[images[to]]) {
        // The target's image could not follow a move.
        moves[candidate] = 0;
      }
    }
  }

  /** A vertex and its image may only meet on the plane. A seam can cancel that move after `rank` has allowed it. */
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

  imageOfEdge(a: number, b: number): [number, number] | null {
    const [c, d] = [this.map.images[a], this.map.images[b]];
    return c !== NONE && d !== NONE && this.state.mesh.facesOnEdge(c, d) > 0 ? [c, d] : null;
  }

  /** The quad round `a b`, if the other side has its other diagonal. */
  private unmirroredQuad(flipper: EdgeFlipper, a: number, b: number): Quad | null {
    const { images } = this.map;
    if (images[a] === NONE || images[b] === NONE || this.imageOfEdge(a, b)) return null;
    const quad = flipper.quadBetween(a, b);
    return quad && this.imageOfEdge(quad.vertices[2], quad.vertices[3]) ? quad : null;
  }

  private costOf(errorSquared: number): number {
    return errorSquared * FLIP_AREA * this.state.mesh.meanFaceArea;
  }

  private placeOf(vertex: number): Vector {
    return [...this.state.mesh.points.subarray(vertex * 3, vertex * 3 + 3)];
  }
}
