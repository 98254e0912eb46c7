import { NONE } from "../../base/integers.js";
import { PointGrid } from "../../spatial/point-grid.js";
import { inChunks, type Work } from "../../base/work.js";
import type { SymmetryPlane } from "../options.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { cross, dot, minus, type Vector } from "./vectors.js";

/** A plane in work space: the points whose dot product with the unit `normal` is `offset`. */
export interface Plane {
  normal: Vector;
  offset: number;
}

export interface MirrorMap {
  plane: Plane;
  /** The same plane in mesh space, as results state it. */
  equation: SymmetryPlane["plane"];
  /** Per vertex: its mirror image, itself if it is on the plane, or `NONE`. */
  images: Int32Array;
}

/** In work units: what exporters' rounding leaves of an exact symmetry. */
const LEAST_TOLERANCE = 2e-5;
/** The share of the vertices that must have an image for a plane to count as found. */
const LEAST_MATCHED_SHARE = 0.5;
const SAMPLES = 256;
/** The most partners of one vertex whose planes are tried. */
const MOST_GUESSES = 64;
const FIT_ROUNDS = 2;

/** `point` moved towards the plane by `times` its distance: 1 projects it and 2 reflects it. */
export function towardsPlane({ normal, offset }: Plane, point: Vector, times: number): Vector {
  const height = dot(point, normal) - offset;
  return normal.map((value, axis) => point[axis] - times * height * value);
}

function unitPlane(normal: Vector, offset: number): Plane {
  const length = Math.hypot(...normal);
  return { normal: normal.map((value) => value / length), offset: offset / length };
}

/**
 * Planes worth trying. Any mirror plane passes through the centroid, and takes the vertex furthest from that to
 * another one just as far, or else holds it.
 */
function guessPlanes(places: Vector[], tolerance: number): Plane[] {
  const axes = [0, 1, 2].map((axis) => [0, 1, 2].map((k) => +(k === axis)));
  const extreme = (score: (place: Vector) => number): Vector => places.reduce((a, b) => (score(b) > score(a) ? b : a));
  const centroid = axes.map((_, k) => places.reduce((sum, place) => sum + place[k], 0) / places.length);
  // A lopsided detail moves the centroid, but seldom the middle of the bounds.
  const middle = axes.map((_, k) => (extreme((place) => place[k])[k] + extreme((place) => -place[k])[k]) / 2);
  const radius = (place: Vector): number => Math.hypot(...minus(place, centroid));
  const furthest = extreme(radius);
  const aside = extreme((place) => Math.hypot(...cross(minus(place, centroid), minus(furthest, centroid))));
  const normals = [furthest, aside].flatMap((seed) =>
    places
      .filter((place) => place !== seed && Math.abs(radius(place) - radius(seed)) <= 2 * tolerance)
      .slice(0, MOST_GUESSES)
      .map((place) => minus(place, seed)),
  );
  normals.push(cross(minus(aside, centroid), minus(furthest, centroid)));
  return [
    ...axes.map((axis) => unitPlane(axis, dot(axis, middle))),
    ...normals.map((normal) => unitPlane(normal, dot(normal, centroid))),
  ].filter(({ offset }) => Number.isFinite(offset));
}

/** The plane that best mirrors each of `places` onto the one of `images` at its index. */
function fitPlane(guess: Plane, places: Vector[], images: Vector[]): Plane {
  const normal = [0, 0, 0];
  const middle = [0, 0, 0];
  places.forEach((place, at) => {
    const across = minus(images[at], place);
    for (let axis = 0; axis < 3; axis++) {
      normal[axis] += across[axis] * dot(across, guess.normal);
      middle[axis] += (place[axis] + images[at][axis]) / 2 / places.length;
    }
  });
  return unitPlane(normal, dot(normal, middle));
}

/** The plane about which most of `places` have an image, if enough do. */
function* findPlane(
  places: Vector[],
  tolerance: number,
  nearestTo: (place: Vector) => Vector | null,
): Work<Plane | null> {
  const sample = places.filter((_, index) => index % Math.ceil(places.length / SAMPLES) === 0);
  const match = (plane: Plane): { own: Vector[]; images: Vector[]; score: number } => {
    const found = { own: [] as Vector[], images: [] as Vector[], score: 0 };
    for (const place of sample) {
      const mirrored = towardsPlane(plane, place, 2);
      const image = nearestTo(mirrored);
      if (!image) continue;
      found.own.push(place);
      found.images.push(image);
      // Under a wide tolerance many planes match everything, so a closer match counts for more.
      found.score += 1 - Math.max(0, Math.hypot(...minus(image, mirrored)) - LEAST_TOLERANCE) / tolerance / 2;
    }
    // The plane that a flat mesh lies in mirrors nothing.
    return found.images.some((image, at) => Math.hypot(...minus(image, found.own[at])) > 0)
      ? found
      : { own: [], images: [], score: 0 };
  };

  let best: Plane | null = null;
  let bestScore = 0;
  for (let plane of places.length > 0 ? guessPlanes(places, tolerance) : []) {
    let found = match(plane);
    // A guess from two rough vertices is rough itself.
    for (let round = 0; tolerance > LEAST_TOLERANCE && round < FIT_ROUNDS && found.own.length > 0; round++) {
      plane = fitPlane(plane, found.own, found.images);
      found = match(plane);
    }
    if (found.own.length > sample.length * LEAST_MATCHED_SHARE && found.score > bestScore) {
      [best, bestScore] = [plane, found.score];
    }
    yield;
  }
  return best;
}

/** Pairs the vertices across the plane of the `symmetry` option. Null if it is `"auto"` and the mesh has none. */
export function* mirrorMap({ options, surface, connectivity, points }: WorkingMesh): Work<MirrorMap | null> {
  const { symmetry, symmetryTolerance } = options;
  if (!symmetry) return null;
  const { center, scale } = surface.frame;
  const given = symmetry === "auto" ? symmetryTolerance : (symmetry.tolerance ?? symmetryTolerance);
  const tolerance = Math.max(LEAST_TOLERANCE, given * scale);
  const grid = new PointGrid(points, tolerance, tolerance * 2);
  const vertices = [...connectivity.faceDegrees.keys()].filter((vertex) => connectivity.faceDegrees[vertex] > 0);
  for (const vertex of vertices) grid.add(vertex);
  const placeOf = (vertex: number): Vector => [points[vertex * 3], points[vertex * 3 + 1], points[vertex * 3 + 2]];
  const vertexAt = ([x, y, z]: Vector): number => grid.find(x, y, z);
  const nearestTo = (place: Vector): Vector | null => {
    const vertex = vertexAt(place);
    return vertex === NONE ? null : placeOf(vertex);
  };

  const plane =
    symmetry === "auto"
      ? yield* findPlane(vertices.map(placeOf), tolerance, nearestTo)
      : unitPlane(symmetry.plane.slice(0, 3), -(symmetry.plane[3] + dot(symmetry.plane, [...center])) * scale);
  if (!plane) return null;

  const nearest = new Int32Array(connectivity.faceDegrees.length).fill(NONE);
  const findImages = (start: number, end: number): void => {
    for (const vertex of vertices.slice(start, end))
      nearest[vertex] = vertexAt(towardsPlane(plane, placeOf(vertex), 2));
  };
  yield* inChunks(vertices.length, findImages, 2048);
  const [a, b, c] = plane.normal;
  return {
    plane,
    equation: [a, b, c, 0 - plane.offset / scale - dot(plane.normal, [...center])],
    images: nearest.map((image, vertex) => (nearest[image] === vertex ? image : NONE)),
  };
}
