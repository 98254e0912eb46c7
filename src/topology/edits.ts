import { NONE } from "../base/integers.js";
import { faceOf, nextInFace, previousInFace } from "./connectivity.js";
import { GrowingConnectivity as Mesh } from "./growing-connectivity.js";
import {
  cornerOf,
  cornersBetween,
  destination,
  facesHole,
  neighbours,
  nextAroundOrigin,
  opposite,
  origin,
  outgoingEdges,
  ring,
  faceEdges,
} from "./half-edges.js";

/** What a split added. */
export interface TopologySplit {
  vertex: number;
  /** From each new face to the face that it was cut from. */
  faceSources: Map<number, number>;
}

/** Told of each edge that a collapse deletes, as two vertices, with the edge that takes its place if there is one. */
export type EdgeDeleted = (deleted: [number, number], replacement: [number, number] | null) => void;

function apexOf(mesh: Mesh, corner: number): number {
  return mesh.origins[previousInFace(corner)];
}

function cornersOn(mesh: Mesh, edge: number): number[] {
  return cornersBetween(mesh, origin(mesh, edge), destination(mesh, edge)).sort((a, b) => a - b);
}

/** Whether the faces round `vertex` make one fan, open or closed. */
export function isManifoldVertex(mesh: Mesh, vertex: number): boolean {
  const edges = outgoingEdges(mesh, vertex);
  const isOneFan =
    edges.filter(facesHole).length <= 1 && ring(mesh, edges[0], nextAroundOrigin).length === edges.length;
  return isOneFan && neighbours(mesh, vertex).length === edges.length;
}

/** The link condition: the collapse pinches nothing together and leaves no part flat or empty. */
export function canCollapse(mesh: Mesh, edge: number): boolean {
  const ends = [origin(mesh, edge), destination(mesh, edge)];
  if (!ends.every((vertex) => isManifoldVertex(mesh, vertex))) return false;
  const apexes = cornersOn(mesh, edge).map((corner) => apexOf(mesh, corner));
  const around = new Set(neighbours(mesh, ends[0]));
  if (neighbours(mesh, ends[1]).filter((vertex) => around.has(vertex)).length !== apexes.length) return false;
  if (apexes.length === 1) return ends.some((vertex) => mesh.faceDegrees[vertex] > 1);
  if (ends.every((vertex) => outgoingEdges(mesh, vertex).some(facesHole))) return false;
  const beyond = cornersBetween(mesh, apexes[0], apexes[1]).map((corner) => apexOf(mesh, corner));
  return !ends.every((vertex) => beyond.includes(vertex));
}

export function collapseEdge(mesh: Mesh, edge: number, onEdgeDeleted?: EdgeDeleted): number[] {
  const [from, to] = [origin(mesh, edge), destination(mesh, edge)];
  const corners = cornersOn(mesh, edge);
  const apexes = new Set(corners.map((corner) => apexOf(mesh, corner)));
  const faces = corners.map(faceOf);
  for (const face of faces) mesh.removeFace(face);
  mesh.mergeVertex(from, to);
  if (!onEdgeDeleted) return faces;
  onEdgeDeleted([from, to], null);
  for (const apex of apexes) {
    const remains = cornersBetween(mesh, to, apex).length > 0;
    onEdgeDeleted([from, apex], remains ? [to, apex] : null);
    if (!remains) onEdgeDeleted([to, apex], null);
  }
  return faces;
}

/** Why the edge cannot be flipped, or null. */
export function flipObstacle(mesh: Mesh, edge: number): string | null {
  const twin = opposite(mesh, edge);
  if (facesHole(edge) || facesHole(twin)) return "it does not have a face on both sides";
  const [a, b] = [apexOf(mesh, cornerOf(edge)), apexOf(mesh, cornerOf(twin))];
  if (a === b) return "its two faces have the same vertices";
  return cornersBetween(mesh, a, b).length > 0 ? `vertices ${a} and ${b} are already joined` : null;
}

export function flipEdge(mesh: Mesh, edge: number): void {
  const corners = [cornerOf(edge), cornerOf(opposite(mesh, edge))];
  const apexes = corners.map((corner) => apexOf(mesh, corner));
  corners.forEach((corner, side) => {
    // The diagonal keeps its corner in each face, and so its two half-edge numbers.
    const turned = [apexes[1 - side], apexes[side], mesh.origins[corner]];
    const vertexAt = (place: number): number => turned[(place + 3 - (corner % 3)) % 3];
    mesh.detachFace(faceOf(corner));
    mesh.attachFace(faceOf(corner), vertexAt(0), vertexAt(1), vertexAt(2));
  });
}

export function splitEdge(mesh: Mesh, edge: number): TopologySplit {
  const start = origin(mesh, edge);
  const corners = cornersOn(mesh, edge);
  const vertex = mesh.addVertex();
  const faceSources = new Map<number, number>();
  for (const corner of corners) {
    const [atStart, atEnd] =
      mesh.origins[corner] === start ? [corner, nextInFace(corner)] : [nextInFace(corner), corner];
    const half = mesh.faceVertices(faceOf(corner));
    half[atEnd % 3] = vertex;
    mesh.setCorner(atStart, vertex);
    faceSources.set(mesh.addFace(...half), faceOf(corner));
  }
  return { vertex, faceSources };
}

export function splitFace(mesh: Mesh, face: number): TopologySplit {
  const [a, b, c] = mesh.faceVertices(face);
  const vertex = mesh.addVertex();
  mesh.setCorner(face * 3 + 2, vertex);
  const added = [mesh.addFace(b, c, vertex), mesh.addFace(c, a, vertex)];
  return { vertex, faceSources: new Map(added.map((part) => [part, face])) };
}

/** A copy in which the vertices of each of `faces` are put in another order. One rebuild costs less than many edits. */
export function withCornersReordered(
  mesh: Mesh,
  faces: Iterable<number>,
  reorder: (vertices: number[]) => number[],
): Mesh {
  const origins = mesh.usedOrigins().slice();
  for (const face of faces) origins.set(reorder(mesh.faceVertices(face)), face * 3);
  return new Mesh(origins, mesh.vertexSlots);
}

/** Indexed by the old number, each gives the new one, or -1. */
export interface TopologyMaps {
  vertexMap: Int32Array;
  faceMap: Int32Array;
  /** A half-edge maps to the one between the same vertices, in the same direction. */
  edgeMap: Int32Array;
}

export interface FaceCopy {
  /** In the order in which they are to be numbered. */
  faces: number[];
  /** The vertices to number, in order. Those already in `joined`, or in none of `faces`, are passed over. */
  vertices: number[];
  /** From vertices of the source to vertices that the target has. */
  joined?: ReadonlyMap<number, number>;
  flipOrientation?: boolean;
}

function mapVertices(target: Mesh, source: Mesh, { faces, vertices, joined }: FaceCopy): Int32Array {
  const vertexMap = new Int32Array(source.vertexSlots).fill(NONE);
  const isUsed = new Uint8Array(source.vertexSlots);
  for (const face of faces) for (const vertex of source.faceVertices(face)) isUsed[vertex] = 1;
  for (const vertex of vertices) if (isUsed[vertex]) vertexMap[vertex] = joined?.get(vertex) ?? target.addVertex();
  return vertexMap;
}

/** Appends faces of `source` to `target`, which is another object. */
export function copyFaces(target: Mesh, source: Mesh, copy: FaceCopy): TopologyMaps {
  const vertexMap = mapVertices(target, source, copy);
  const faceMap = new Int32Array(source.faceSlots).fill(NONE);
  for (const face of copy.faces) {
    const [a, b, c] = source.faceVertices(face).map((vertex) => vertexMap[vertex]);
    faceMap[face] = copy.flipOrientation ? target.addFace(a, c, b) : target.addFace(a, b, c);
  }

  const edgeMap = new Int32Array(source.faceSlots * 6).fill(NONE);
  for (const face of copy.faces) {
    const copies = faceEdges(faceMap[face]);
    faceEdges(face).forEach((edge, side) => {
      edgeMap[edge] = copy.flipOrientation ? opposite(target, copies[2 - side]) : copies[side];
      const twin = opposite(source, edge);
      if (facesHole(twin) || faceMap[Math.floor(twin / 6)] === NONE) edgeMap[twin] = opposite(target, edgeMap[edge]);
    });
  }
  return { vertexMap, faceMap, edgeMap };
}
