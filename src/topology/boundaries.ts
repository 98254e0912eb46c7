import { NONE } from "../base/integers.js";
import type { GrowingConnectivity as Mesh } from "./growing-connectivity.js";
import { faceEdges, left, next, nextAroundOrigin, opposite, previousAroundOrigin, right, rings } from "./half-edges.js";

/** Some faces of a topology. A `Set<number>` is one. */
export interface FaceRegion {
  has(face: number): boolean;
}

/** Without a region, every face is inside. A hole never is. */
export function isInside(face: number, region?: FaceRegion): boolean {
  return face !== NONE && (!region || region.has(face));
}

/** How many of the edge's two sides are inside: 2 for an inner edge, 1 on the boundary. */
export function sidesInside(mesh: Mesh, edge: number, region?: FaceRegion): number {
  return Number(isInside(left(edge), region)) + Number(isInside(right(mesh, edge), region));
}

export function hasInsideOnLeftOnly(mesh: Mesh, edge: number, region?: FaceRegion): boolean {
  return isInside(left(edge), region) && !isInside(right(mesh, edge), region);
}

/** The boundary's half-edges that have the region on their left, in rising order. */
export function boundaryEdges(mesh: Mesh, region?: FaceRegion): number[] {
  const edges = mesh.faces().flatMap(faceEdges);
  return edges.filter((edge) => hasInsideOnLeftOnly(mesh, edge, region));
}

/** Turns through the outside, so that the loop goes round one gap even where two gaps touch. */
export function nextOnBoundary(mesh: Mesh, edge: number, region?: FaceRegion): number {
  let following = nextAroundOrigin(mesh, opposite(mesh, edge));
  while (!isInside(left(following), region)) following = nextAroundOrigin(mesh, following);
  return following;
}

export function previousOnBoundary(mesh: Mesh, edge: number, region?: FaceRegion): number {
  let before = previousAroundOrigin(mesh, edge);
  while (!isInside(right(mesh, before), region)) before = previousAroundOrigin(mesh, before);
  return opposite(mesh, before);
}

export function boundaryLoops(mesh: Mesh, region?: FaceRegion): number[][] {
  return rings(mesh, boundaryEdges(mesh, region), (_, edge) => nextOnBoundary(mesh, edge, region));
}

/** The half-edges with a hole on their left and a face of the region on their right. */
export function holeEdges(mesh: Mesh, region?: FaceRegion): number[] {
  const outsides = boundaryEdges(mesh, region).map((edge) => opposite(mesh, edge));
  return outsides.filter((edge) => left(edge) === NONE);
}

export function holes(mesh: Mesh, region?: FaceRegion): number[][] {
  return rings(mesh, holeEdges(mesh, region), next);
}
