import { NONE } from "../../base/integers.js";
import { PointGrid } from "../../spatial/point-grid.js";
import { inChunks, type Work } from "../../base/work.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { cross, dot, minus, type Vector } from "./vectors.js";

/** A plane in work space: the points whose dot product with the unit `normal` is `offset`. */
export interface Plane {
  normal: Vector;
  offset: number;
}

export interface MirrorMap {
  plane: Plane;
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

/** Pairs the vertices across the plane of the `symmetry` option. Null if it is `"auto"` and the mesh has none. */
export function* mirrorMap({ options, surface, connectivity, points }: WorkingMesh): Work<MirrorMap | null> {
  const { symmetry } = options;
  if (!symmetry) return null;
  const { center, scale } = surface.frame;
  const tolerance = Math.max(LEAST_TOLERANCE, symmetry === "auto" ? 0 : (symmetry.tolerance ?? 0) * scale);
  const grid = new PointGrid(points, tolerance, tolerance * 2);
  const vertices = [...connectivity.faceDegrees.keys()].filter((vertex) => connectivity.faceDegrees[vertex] > 0);
  for (const vertex of vertices) grid.add(vertex);
  const placeOf = (vertex: number): Vector => [points[vertex * 3], points[vertex * 3 + 1], points[vertex * 3 + 2]];
  const imageOf = (plane: Plane, vertex: number): number => {
    const [x, y, z] = towardsPlane(plane, placeOf(vertex), 2);
    return grid.find(x, y, z);
  };

  let plane: Plane | undefined;
  if (symmetry === "auto") {
    const sample = vertices.filter((_, index) => index % Math.ceil(vertices.length / SAMPLES) === 0);
    let best = sample.length * LEAST_MATCHED_SHARE;
    for (const guess of guessPlanes(vertices.map(placeOf), tolerance)) {
      const images = sample.map((vertex) => imageOf(guess, vertex));
      const matched = images.filter((image) => image !== NONE).length;
      // The plane that a flat mesh lies in mirrors nothing.
      if (matched > best && images.some((image, at) => image !== sample[at])) [best, plane] = [matched, guess];
      yield;
    }
  } else {
    const normal = symmetry.plane.slice(0, 3);
    plane = unitPlane(normal, -(symmetry.plane[3] + dot(normal, [...center])) * scale);
  }
  if (!plane) return null;

  const nearest = new Int32Array(connectivity.faceDegrees.length).fill(NONE);
  const findImages = (start: number, end: number): void => {
    for (const vertex of vertices.slice(start, end)) nearest[vertex] = imageOf(plane, vertex);
  };
  yield* inChunks(vertices.length, findImages, 2048);
  return { plane, images: nearest.map((image, vertex) => (nearest[image] === vertex ? image : NONE)) };
}
