import { NONE } from "../base/integers.js";
import { hasInsideOnLeftOnly, type FaceRegion } from "./boundaries.js";
import type { GrowingConnectivity as Mesh } from "./growing-connectivity.js";
import { hasEdge } from "./half-edges.js";

// Arguments. Each check returns its argument, and all run before an edit begins, so a refused edit changes nothing.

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

// The storage itself.

/** The first face that has neither three different vertices nor none, in words; null if there is none. */
export function findFaceFault(origins: Int32Array, vertexSlots: number): string | null {
  for (let corner = 0; corner < origins.length; corner += 3) {
    const vertices = [origins[corner], origins[corner + 1], origins[corner + 2]];
    if (vertices.every((vertex) => vertex === NONE)) continue;
    const isSound = vertices.every(
      (vertex, at) => vertex >= 0 && vertex < vertexSlots && vertex !== vertices[(at + 1) % 3],
    );
    if (!isSound) return `face ${corner / 3} has the vertices ${vertices.join(", ")}`;
  }
  return null;
}

function findListFault({ origins, firstOutgoing, nextOutgoing, faceDegrees }: Mesh, vertex: number): string | null {
  let listed = 0;
  let steps = 0;
  for (let corner = firstOutgoing[vertex]; corner !== NONE; corner = nextOutgoing[corner]) {
    if (++steps > origins.length) return `the list of vertex ${vertex} has no end`;
    if (origins[corner] === vertex) listed++;
    else if (origins[corner] !== NONE) return `vertex ${vertex} lists a corner of vertex ${origins[corner]}`;
  }
  return listed === faceDegrees[vertex] ? null : `vertex ${vertex} lists ${listed} of ${faceDegrees[vertex]} faces`;
}

/** The first disagreement among the arrays and counts, in words; null if there is none. */
export function findFault(mesh: Mesh): string | null {
  let fault = findFaceFault(mesh.usedOrigins(), mesh.vertexSlots);
  for (let vertex = 0; vertex < mesh.vertexSlots; vertex++) fault ??= findListFault(mesh, vertex);
  const cornerCount = mesh.faceDegrees.reduce((sum, degree) => sum + degree, 0);
  if (mesh.faces().length !== mesh.faceCount || cornerCount !== mesh.faceCount * 3) fault ??= "the face count is wrong";
  if (mesh.vertices().length !== mesh.vertexCount) fault ??= "the vertex count is wrong";
  return fault;
}
