import { nextInFace } from "../../topology/connectivity.js";
import type { Pairing } from "./paired-collapses.js";
import type { DecimationState } from "../loop/decimation-state.js";
import { MOST_FAN_FACES } from "../loop/fan.js";
import { quadNormals, type EdgeFlipper, type Quad } from "./edge-flipper.js";
import { aspectRatio } from "./triangle-shape.js";
import { angleBetween, cross, dot, minus, type Vector } from "./vectors.js";

/** Four points on one circle pass either way, and rounding must not flip them back and forth. */
const LEAST_GAIN = 1e-3;
/** A flip may raise the running error by this factor, squared. */
const MOST_ERROR_GROWTH = 1.2;
/** In work units, squared: the rounding of a flat surface. */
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
