/** Each check returns its argument, and all run before an edit begins, so that a refused edit changes nothing. */
import { hasInsideOnLeftOnly, type FaceRegion } from "./boundaries.js";
import type { GrowingConnectivity as Mesh } from "./growing-connectivity.js";
import { hasEdge } from "./half-edges.js";

function missing(kind: string, id: number, slots: number): RangeError {
  const wasInRange = Number.isInteger(id) && id >= 0 && id < slots;
  const cause = wasInRange ? "it was deleted or never used" : `the numbers run from 0 to ${slots - 1}`;
  return new RangeError(`The topology has no ${kind} ${id}: ${cause}.`);
}

export function checkVertex(mesh: Mesh, vertex: number): number {
  if (mesh.hasVertex(vertex)) return vertex;
  throw missing("vertex", vertex, mesh.vertexSlots);
}

export function checkFace(mesh: Mesh, face: number): number {
  if (mesh.hasFace(face)) return face;
  throw missing("face", face, mesh.faceSlots);
}

export function checkEdge(mesh: Mesh, edge: number): number {
  if (hasEdge(mesh, edge)) return edge;
  throw missing("half-edge", edge, mesh.faceSlots * 6);
}

export function checkEdges(mesh: Mesh, edges: Iterable<number>): number[] {
  return [...edges].map((edge) => checkEdge(mesh, edge));
}

/** Without repeats. Without a list, all faces. */
export function checkFaces(mesh: Mesh, faces?: Iterable<number>): number[] {
  return faces === undefined ? mesh.faces() : [...new Set(faces)].map((face) => checkFace(mesh, face));
}

export function checkRegion(region?: FaceRegion): FaceRegion | undefined {
  if (region === undefined || typeof region?.has === "function") return region;
  throw new TypeError("A region must be a Set of faces, or another object with a has(face) method.");
}

export function checkBoundaryEdge(mesh: Mesh, edge: number, region?: FaceRegion): number {
  if (hasInsideOnLeftOnly(mesh, checkEdge(mesh, edge), checkRegion(region))) return edge;
  throw new RangeError(`Half-edge ${edge} is not on the boundary with the inside on its left.`);
}

/** `order`, if it lists each of `all` once. Without an order, `all`. */
export function checkOrder(name: string, all: number[], order?: Iterable<number>): number[] {
  if (order === undefined) return all;
  const listed = [...order];
  const sorted = [...listed].sort((a, b) => a - b);
  if (listed.length === all.length && sorted.every((id, at) => id === all[at])) return listed;
  throw new RangeError(`${name} must list each of the ${all.length} that exist once.`);
}

export function checkJoins(target: Mesh, source: Mesh, faces: number[], joined: ReadonlyMap<number, number>): void {
  for (const [from, to] of joined) {
    checkVertex(source, from);
    checkVertex(target, to);
  }
  for (const face of faces) {
    const ends = source.faceVertices(face).flatMap((vertex) => joined.get(vertex) ?? []);
    if (new Set(ends).size < ends.length) throw new RangeError(`Face ${face} of the part would have one vertex twice.`);
  }
}
