import { NONE } from "../../base/integers.js";
import { TriangleProbe } from "../../spatial/triangle-probe.js";
import { faceOf, nextInFace, previousInFace } from "../../topology/connectivity.js";
import { driftWeights } from "../error/drift-weights.js";
import { MOST_SAMPLES } from "../error/sample-metric.js";
import type { DecimationState } from "../loop/decimation-state.js";
import { MOST_FAN_FACES } from "../loop/fan.js";
import { ALL_STALE } from "../loop/working-mesh.js";
import { hooksOf, type Control } from "./control.js";
import type { Pairing } from "./paired-collapses.js";
import { aspectRatio } from "./triangle-shape.js";
import { cross, dot, minus, type Vector, angleBetween } from "./vectors.js";

/** The faces `a b c` and `b a d` on the edge `a b`, which a flip turns into `a d c` and `b c d`. */
export interface Quad {
  faces: [number, number];
  vertices: number[];
  wedges: number[];
  places: Vector[];
}

/** The least cosine between a quad's normal and those of its faces after a flip, so that none folds over. */
const LEAST_TURN_COSINE = 0.2;

/** The normals of a quad's faces, before its flip and after. */
function quadNormals({ places: [a, b, c, d] }: Quad): Vector[] {
  const normal = (p: Vector, q: Vector, r: Vector): Vector => cross(minus(q, p), minus(r, p));
  return [normal(a, b, c), normal(b, a, d), normal(a, d, c), normal(b, c, d)];
}

/** Flips edges, and records the flips and the error that they cause. */
export class EdgeFlipper {
  private readonly vetoes: NonNullable<Control["allowsFlip"]>[];
  private readonly listeners: NonNullable<Control["didFlip"]>[];
  private readonly probe = new TriangleProbe();
  private readonly weights: Float64Array;

  constructor(
    private readonly state: DecimationState,
    controls: Control[],
  ) {
    this.vetoes = hooksOf(controls, "allowsFlip");
    this.listeners = hooksOf(controls, "didFlip");
    this.weights = driftWeights(state.mesh.channels, state.mesh.options);
  }

  private quadOf(edge: number): Quad | null {
    const { mesh } = this.state;
    const { connectivity, wedges, pinned, faceGroups } = mesh;
    const { origins } = connectivity;
    const [a, b] = [origins[edge], origins[nextInFace(edge)]];
    const opposite = connectivity.findEdge(b, a);
    if (opposite === NONE || (pinned[a] && pinned[b]) || mesh.facesOnEdge(a, b) !== 2) return null;
    if (wedges[edge] !== wedges[nextInFace(opposite)] || wedges[opposite] !== wedges[nextInFace(edge)]) return null;
    if (faceGroups?.[faceOf(edge)] !== faceGroups?.[faceOf(opposite)]) return null;
    const corners = [edge, opposite, previousInFace(edge), previousInFace(opposite)];
    const vertices = corners.map((corner) => origins[corner]);
    const [, , c, d] = vertices;
    const { part } = this.state;
    if (part?.onBorder[c] && part.onBorder[d]) return null;
    if (c === d || mesh.facesOnEdge(c, d) > 0 || !this.vetoes.every((allows) => allows(a, b, c, d))) return null;
    const quad: Quad = {
      faces: [faceOf(edge), faceOf(opposite)],
      vertices,
      wedges: corners.map((corner) => wedges[corner]),
      places: vertices.map((vertex) => [...mesh.points.subarray(vertex * 3, vertex * 3 + 3)]),
    };
    const [first, second, ...after] = quadNormals(quad);
    const before = first.map((value, axis) => value + second[axis]);
    const stays = (normal: Vector): boolean =>
      dot(normal, before) > LEAST_TURN_COSINE * Math.hypot(...normal) * Math.hypot(...before) &&
      Math.hypot(...normal) > 1e-4 * Math.hypot(...before);
    return after.every(stays) ? quad : null;
  }

  /** The quad round the edge between two vertices, if there is such an edge and it may be flipped. */
  quadBetween(a: number, b: number): Quad | null {
    const edge = this.state.mesh.connectivity.findEdge(a, b);
    return edge === NONE ? null : this.quadOf(edge);
  }

  /** The squared error, in work units, that flipping would cause. */
  errorOf(quad: Quad): number {
    return this.measure(quad).errorSquared;
  }

  /** Flips as part of the recorder's present step. */
  flip(quad: Quad): void {
    const { mesh, recorder, samples } = this.state;
    const { errorSquared, homes } = this.measure(quad);
    recorder.raiseError(errorSquared);
    for (const face of quad.faces) mesh.connectivity.detachFace(face);
    FLIPPED.forEach((corners, half) => {
      const face = quad.faces[half];
      const [a, b, c] = corners.map((corner) => quad.vertices[corner]);
      const wedges = corners.map((corner) => quad.wedges[corner]);
      mesh.connectivity.attachFace(face, a, b, c);
      mesh.wedges.set(wedges, face * 3);
      recorder.rewrite(mesh.sourceFaces[face], wedges[0], wedges[1], wedges[2]);
      samples.first[face] = NONE;
      for (const sample of homes[half].slice(0, MOST_SAMPLES)) {
        samples.next[sample] = samples.first[face];
        samples.first[face] = sample;
      }
    });
    for (const vertex of quad.vertices) mesh.stale[vertex] = ALL_STALE;
    const [a, b, c, d] = quad.vertices;
    for (const listener of this.listeners) listener(a, b, c, d);
  }

  /** The error after a flip, and for each new face the sample points of the source that are nearest to it. */
  private measure(quad: Quad): { errorSquared: number; homes: number[][] } {
    const { mesh, samples } = this.state;
    const homes: number[][] = [[], []];
    let errorSquared = this.diagonalGapSquared(quad);
    for (const face of quad.faces) {
      for (let sample = samples.first[face]; sample !== NONE; sample = samples.next[sample]) {
        const place = [...mesh.store.points.subarray(sample * 3, sample * 3 + 3)];
        const [first, second] = FLIPPED.map((corners) => {
          const [origin, ...others] = corners.map((corner) => quad.places[corner]);
          this.probe.point.set(minus(place, origin));
          this.probe.measure(Float64Array.from(others.flatMap((other) => minus(other, origin))), 0);
          return this.probe.distanceSquared;
        });
        homes[first <= second ? 0 : 1].push(sample);
        if (sample < mesh.store.sourceCount) errorSquared = Math.max(errorSquared, Math.min(first, second));
      }
    }
    return { errorSquared, homes };
  }

  /** How far apart the two diagonals are where they cross, in shape or in any attribute. */
  private diagonalGapSquared({ places: [a, b, c, d], wedges }: Quad): number {
    const { values, count, colorEnd } = this.state.mesh.channels;
    const [old, fresh, between] = [minus(b, a), minus(d, c), minus(c, a)];
    const normal = cross(old, fresh);
    const [s, t] = [fresh, old].map((side) => dot(cross(between, side), normal) / dot(normal, normal));
    let gap = dot(between, normal) ** 2 / dot(normal, normal);
    const radius = Math.min(Math.hypot(...old), Math.hypot(...fresh)) / 2;
    for (let channel = 0; channel < count; channel++) {
      const [atA, atB, atC, atD] = wedges.map((wedge) => values[wedge * count + channel]);
      const drift = (atA + s * (atB - atA) - atC - t * (atD - atC)) * this.weights[channel];
      gap = Math.max(gap, (channel < colorEnd ? drift * radius : drift) ** 2);
    }
    return gap;
  }
}

/** The corners of a quad that its two faces have after a flip. */
const FLIPPED = [
  [0, 3, 2],
  [1, 2, 3],
];

/** In radians. Where four points lie on one circle both diagonals are Delaunay, and rounding must not swap them for ever. */
const LEAST_GAIN = 1e-3;
/** A flip may raise the largest squared error so far by this factor. */
const MOST_ERROR_GROWTH = 1.2;
/** The squared error that rounding alone gives a flat surface. */
const NO_ERROR = 1e-13;

function aspectOf(p: Vector, q: Vector, r: Vector): number {
  return aspectRatio(Math.hypot(...minus(p, q)), Math.hypot(...minus(q, r)), Math.hypot(...minus(r, p)));
}

function dihedral(first: Vector, second: Vector, edge: Vector): number {
  return angleBetween(first, second) * Math.sign(dot(cross(first, second), edge));
}

/** Gives what is called after each collapse to flip the edges round the vertex that stayed, where they are not Delaunay. */
export function delaunayFlips(
  state: DecimationState,
  flipper: EdgeFlipper,
  pairing: Pairing | null,
): ((vertex: number) => void) | null {
  const { connectivity, options } = state.mesh;
  if (options.maxAngleChangeDegrees === null) return null;
  const mostChange = (options.maxAngleChangeDegrees * Math.PI) / 180;
  const edges = new Int32Array(MOST_FAN_FACES);

  const improves = (quad: Quad): boolean => {
    const [a, b, c, d] = quad.places;
    const facing = angleBetween(minus(a, c), minus(b, c)) + angleBetween(minus(a, d), minus(b, d));
    if (facing <= Math.PI + LEAST_GAIN) return false;
    const before = Math.max(aspectOf(a, b, c), aspectOf(a, b, d));
    if (Math.max(aspectOf(a, d, c), aspectOf(b, c, d)) > Math.max(before, options.maxAspectRatio)) return false;
    const [abc, bad, adc, bcd] = quadNormals(quad);
    const change = dihedral(abc, bad, minus(b, a)) - dihedral(adc, bcd, minus(c, d));
    return before >= options.criticalAspectRatio || Math.abs(change) <= mostChange + 1e-6;
  };
  return (vertex) => {
    if (connectivity.faceDegrees[vertex] > MOST_FAN_FACES) return;
    const { origins } = connectivity;
    const outgoing = [...edges.subarray(0, connectivity.gatherOutgoing(vertex, edges))];
    const ends = [...outgoing, ...outgoing.map(nextInFace)].map((edge) => [origins[edge], origins[nextInFace(edge)]]);
    const mostSquared = Math.max(NO_ERROR, state.recorder.errorSquared * MOST_ERROR_GROWTH);
    const harmlessQuad = (a: number, b: number): Quad | null => {
      const quad = flipper.quadBetween(a, b);
      return quad && flipper.errorOf(quad) <= mostSquared ? quad : null;
    };
    for (const [from, to] of ends) {
      const quad = flipper.quadBetween(from, to);
      if (!quad || !improves(quad) || flipper.errorOf(quad) > mostSquared) continue;
      const image = pairing?.imageOfEdge?.(from, to);
      if (image && !harmlessQuad(...image)) continue;
      flipper.flip(quad);
      // The two quads may touch, so the second is looked up anew.
      const mirrored = image && harmlessQuad(...image);
      if (mirrored) flipper.flip(mirrored);
    }
  };
}
