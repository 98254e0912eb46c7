/**
 * The half-edges that `MeshTopology` shows. `Connectivity` stores one per corner of a face and none along a hole, but
 * users expect every half-edge to have an opposite. So the stored one is numbered `2 × corner`, and on an open border
 * `2 × corner + 1` is its opposite, with the hole on its left.
 */
import { faceOf, nextInFace, previousInFace } from "./connectivity.js";
import { NONE } from "../base/integers.js";
import type { GrowingConnectivity as Mesh } from "./growing-connectivity.js";

export const edgeAt = (corner: number): number => corner * 2;
export const cornerOf = (edge: number): number => edge >> 1;
export const facesHole = (edge: number): boolean => edge % 2 === 1;

/** The corners whose half-edge joins `a` and `b`, either way. Looks round the vertex with fewer faces. */
export function cornersBetween(mesh: Mesh, a: number, b: number): number[] {
  const [near, far] = mesh.faceDegrees[a] <= mesh.faceDegrees[b] ? [a, b] : [b, a];
  const found: number[] = [];
  for (let corner = mesh.firstOutgoing[near]; corner !== NONE; corner = mesh.nextOutgoing[corner]) {
    if (mesh.origins[nextInFace(corner)] === far) found.push(corner);
    else if (mesh.origins[previousInFace(corner)] === far) found.push(previousInFace(corner));
  }
  return found;
}

export function origin(mesh: Mesh, edge: number): number {
  return mesh.origins[facesHole(edge) ? nextInFace(cornerOf(edge)) : cornerOf(edge)];
}

export function destination(mesh: Mesh, edge: number): number {
  return origin(mesh, edge ^ 1);
}

export function left(edge: number): number {
  return facesHole(edge) ? NONE : faceOf(cornerOf(edge));
}

/** Two faces are joined only if they are alone on their edge and agree in winding. All others have an open side. */
export function opposite(mesh: Mesh, edge: number): number {
  if (facesHole(edge)) return edge - 1;
  const corners = cornersBetween(mesh, origin(mesh, edge), destination(mesh, edge));
  const isJoined = corners.length === 2 && mesh.origins[corners[0]] !== mesh.origins[corners[1]];
  return isJoined ? edgeAt(corners[0] + corners[1] - cornerOf(edge)) : edge + 1;
}

export function right(mesh: Mesh, edge: number): number {
  return left(opposite(mesh, edge));
}

export function hasEdge(mesh: Mesh, edge: number): boolean {
  if (!Number.isInteger(edge) || !mesh.hasFace(Math.floor(edge / 6))) return false;
  return !facesHole(edge) || opposite(mesh, edge - 1) === edge;
}

export function faceEdges(face: number): [number, number, number] {
  return [face * 6, face * 6 + 2, face * 6 + 4];
}

/** The half-edge from `from` to `to`; of several, the lowest that has a face. */
export function findEdge(mesh: Mesh, from: number, to: number): number {
  const corners = cornersBetween(mesh, from, to).sort((a, b) => a - b);
  const along = corners.find((corner) => mesh.origins[corner] === from);
  if (along !== undefined) return edgeAt(along);
  return corners.length > 0 ? edgeAt(corners[0]) + 1 : NONE;
}

/** Steps counter-clockwise across the face on the left. */
function acrossLeft(mesh: Mesh, edge: number): number {
  return opposite(mesh, edgeAt(previousInFace(cornerOf(edge))));
}

/** Steps clockwise across the face on the right, or gives `NONE` if there is none. */
function acrossRight(mesh: Mesh, edge: number): number {
  const twin = opposite(mesh, edge);
  return facesHole(twin) ? NONE : edgeAt(nextInFace(cornerOf(twin)));
}

/** The first half-edge of the open fan `step` places from the one that `start` begins. A bow tie has several. */
function neighbouringFan(mesh: Mesh, start: number, step: 1 | -1): number {
  const starts = mesh
    .cornersAt(origin(mesh, start))
    .map(edgeAt)
    .filter((edge) => right(mesh, edge) === NONE)
    .sort((a, b) => a - b);
  return starts.at((starts.indexOf(start) + step) % starts.length)!;
}

export function nextAroundOrigin(mesh: Mesh, edge: number): number {
  if (!facesHole(edge)) return acrossLeft(mesh, edge);
  let start = edge;
  for (let before = edge; before !== NONE; before = acrossRight(mesh, before)) start = before;
  return neighbouringFan(mesh, start, 1);
}

export function previousAroundOrigin(mesh: Mesh, edge: number): number {
  let before = acrossRight(mesh, edge);
  if (before !== NONE) return before;
  before = neighbouringFan(mesh, edge, -1);
  while (!facesHole(before)) before = acrossLeft(mesh, before);
  return before;
}

export function next(mesh: Mesh, edge: number): number {
  return facesHole(edge) ? previousAroundOrigin(mesh, edge - 1) : edgeAt(nextInFace(cornerOf(edge)));
}

export function previous(mesh: Mesh, edge: number): number {
  return facesHole(edge) ? opposite(mesh, nextAroundOrigin(mesh, edge)) : edgeAt(previousInFace(cornerOf(edge)));
}

/** `first` and what `step` leads to, until it is back at `first`. */
export function ring(mesh: Mesh, first: number, step: (mesh: Mesh, edge: number) => number): number[] {
  const edges = [first];
  for (let edge = step(mesh, first); edge !== first; edge = step(mesh, edge)) edges.push(edge);
  return edges;
}

/** Each ring that `step` makes through one of `edges`, once. */
export function rings(mesh: Mesh, edges: Iterable<number>, step: (mesh: Mesh, edge: number) => number): number[][] {
  const seen = new Set<number>();
  const found: number[][] = [];
  for (const first of edges) {
    if (seen.has(first)) continue;
    found.push(ring(mesh, first, step));
    for (const edge of found[found.length - 1]) seen.add(edge);
  }
  return found;
}

/** Every half-edge that leaves `vertex`, ring by ring. Only surfaces that touch in the one point make several rings. */
export function outgoingEdges(mesh: Mesh, vertex: number): number[] {
  const corners = mesh.cornersAt(vertex).sort((a, b) => a - b);
  return rings(mesh, corners.map(edgeAt), nextAroundOrigin).flat();
}

export function neighbours(mesh: Mesh, vertex: number): number[] {
  return [...new Set(outgoingEdges(mesh, vertex).map((edge) => destination(mesh, edge)))];
}
