import * as boundaries from "./boundaries.js";
import type { FaceRegion } from "./boundaries.js";
import {
  checkBoundaryEdge,
  checkEdge,
  checkEdges,
  checkFace,
  checkFaces,
  checkJoins,
  checkOrder,
  checkRegion,
  checkVertex,
  findFault,
} from "./checks.js";
import { NONE } from "../base/integers.js";
import { fromTriangles, grid, type TopologyGridOptions } from "./construct.js";
import type { EdgeDeleted, TopologyMaps, TopologySplit } from "./edits.js";
import * as edits from "./edits.js";
import { GrowingConnectivity } from "./growing-connectivity.js";
import * as halfEdges from "./half-edges.js";
import { readTopology, writeTopology } from "./topology-bytes.js";

export interface TopologyPartOptions {
  /** The faces of the part to copy, in order. Default: all. */
  faces?: Iterable<number>;
  /** Reverses the winding of the copies. Default false. */
  flipOrientation?: boolean;
  /** From vertices of the part to the vertices of this topology that they become, which stitches the two. */
  joinedVertices?: ReadonlyMap<number, number>;
}

export interface TopologyPackOptions {
  /** Every face, in its new order. Default: the present order. */
  faceOrder?: Iterable<number>;
  /** The same for vertices. */
  vertexOrder?: Iterable<number>;
}

const distinct = (ids: number[]): number[] => [...new Set(ids)].filter((id) => id !== NONE);

/**
 * The half-edge connectivity of a triangle mesh, without positions.
 *
 * Vertices, faces and half-edges are numbers, and -1 means none. Vertices and faces keep their numbers until `pack`; an
 * edit may renumber the half-edges in and next to the faces that it changes. "Left" and "counter-clockwise" are as seen
 * from the side on which a face's vertices run counter-clockwise. A number that names nothing throws a `RangeError`.
 *
 * @example
 * const topology = MeshTopology.fromTriangles([0, 1, 2, 0, 2, 3]);
 * topology.flipEdge(topology.findEdge(0, 2));
 */
export class MeshTopology {
  #mesh = new GrowingConnectivity(new Int32Array(0), 0);

  static #over(mesh: GrowingConnectivity): MeshTopology {
    const topology = new MeshTopology();
    topology.#mesh = mesh;
    return topology;
  }

  /** Triangle `i` becomes face `i`, unless it has a vertex twice. `vertexCount` defaults to the highest index + 1. */
  static fromTriangles(indices: ArrayLike<number>, vertexCount?: number): MeshTopology {
    return MeshTopology.#over(fromTriangles(indices, vertexCount));
  }

  /** Cells of two triangles each. The vertex at `(column, row)` is `row × (columns + 1) + column`. */
  static grid(columns: number, rows: number, options: TopologyGridOptions = {}): MeshTopology {
    return MeshTopology.#over(grid(columns, rows, options));
  }

  /** Reads what `write` gave. Throws on data that is foreign, newer, cut short or damaged. */
  static read(bytes: ArrayBuffer | ArrayBufferView): MeshTopology {
    return MeshTopology.#over(readTopology(bytes));
  }

  /** A binary form that keeps every number. */
  write(): Uint8Array {
    return writeTopology(this.#mesh);
  }

  clone(): MeshTopology {
    return MeshTopology.#over(new GrowingConnectivity(this.#mesh.usedOrigins().slice(), this.vertexSlots));
  }

  /** Makes this topology a copy of `other`. */
  assign(other: MeshTopology): this {
    if (!(other instanceof MeshTopology)) throw new TypeError("assign needs a MeshTopology.");
    this.#mesh = other.clone().#mesh;
    return this;
  }

  /** Whether both have the same faces, vertices and half-edges under the same numbers. */
  equals(other: MeshTopology): boolean {
    const [ours, theirs] = [this.#mesh.usedOrigins(), other.#mesh.usedOrigins()];
    const isSameSize = this.vertexSlots === other.vertexSlots && ours.length === theirs.length;
    return isSameSize && ours.every((vertex, corner) => vertex === theirs[corner]);
  }

  /** Throws, naming the fault, if the internal arrays disagree. No public method can cause that. */
  checkValidity(): void {
    const fault = findFault(this.#mesh);
    if (fault) throw new Error(`The topology is not valid: ${fault}.`);
  }

  /** Whether the faces round every vertex make one fan with one winding. */
  isManifold(): boolean {
    return this.vertices().every((vertex) => edits.isManifoldVertex(this.#mesh, vertex));
  }

  // Elements

  /** The vertices that are in a face. */
  get vertexCount(): number {
    return this.#mesh.vertexCount;
  }

  get faceCount(): number {
    return this.#mesh.faceCount;
  }

  /** One more than the highest vertex number so far: the length for an array of per-vertex data. */
  get vertexSlots(): number {
    return this.#mesh.vertexSlots;
  }

  /** The same for faces. */
  get faceSlots(): number {
    return this.#mesh.faceSlots;
  }

  /** The same for half-edges. */
  get edgeSlots(): number {
    return this.#mesh.faceSlots * 6;
  }

  hasVertex(vertex: number): boolean {
    return this.#mesh.hasVertex(vertex);
  }

  hasFace(face: number): boolean {
    return this.#mesh.hasFace(face);
  }

  hasEdge(edge: number): boolean {
    return halfEdges.hasEdge(this.#mesh, edge);
  }

  /** In rising order, as are `faces` and `edges`. */
  vertices(): number[] {
    return this.#mesh.vertices();
  }

  faces(): number[] {
    return this.#mesh.faces();
  }

  /** The lower half-edge of every edge. It has a face on its left. */
  edges(): number[] {
    return this.faces()
      .flatMap(halfEdges.faceEdges)
      .filter((edge) => edge < halfEdges.opposite(this.#mesh, edge));
  }

  /** An index buffer: three vertices for each of `faces()`. */
  triangles(): Uint32Array {
    return Uint32Array.from(this.#mesh.usedOrigins().filter((vertex) => vertex !== NONE));
  }

  faceVertices(face: number): [number, number, number] {
    return this.#mesh.faceVertices(checkFace(this.#mesh, face));
  }

  /** The half-edges with `face` on their left. Each leaves the vertex in the same place of `faceVertices`. */
  faceEdges(face: number): [number, number, number] {
    return halfEdges.faceEdges(checkFace(this.#mesh, face));
  }

  // Navigation

  origin(edge: number): number {
    return halfEdges.origin(this.#mesh, checkEdge(this.#mesh, edge));
  }

  destination(edge: number): number {
    return halfEdges.destination(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** The face on the left, or -1 for a hole. */
  left(edge: number): number {
    return halfEdges.left(checkEdge(this.#mesh, edge));
  }

  /** The face on the right, or -1 for a hole. */
  right(edge: number): number {
    return halfEdges.right(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** The other half of the edge. Every half-edge has one, also on an open border. */
  opposite(edge: number): number {
    return halfEdges.opposite(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** The half-edge that follows round the face or hole on the left. */
  next(edge: number): number {
    return halfEdges.next(this.#mesh, checkEdge(this.#mesh, edge));
  }

  previous(edge: number): number {
    return halfEdges.previous(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** The half-edge with the same origin that follows counter-clockwise. */
  nextAroundOrigin(edge: number): number {
    return halfEdges.nextAroundOrigin(this.#mesh, checkEdge(this.#mesh, edge));
  }

  previousAroundOrigin(edge: number): number {
    return halfEdges.previousAroundOrigin(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** The half-edges round the face or hole on the left, `edge` first. */
  leftRing(edge: number): number[] {
    return halfEdges.ring(this.#mesh, checkEdge(this.#mesh, edge), halfEdges.next);
  }

  /** The left ring of each of `edges`, each ring once. */
  leftRings(edges: Iterable<number>): number[][] {
    return halfEdges.rings(this.#mesh, checkEdges(this.#mesh, edges), halfEdges.next);
  }

  /** The half-edges round the origin, counter-clockwise, `edge` first. */
  originRing(edge: number): number[] {
    return halfEdges.ring(this.#mesh, checkEdge(this.#mesh, edge), halfEdges.nextAroundOrigin);
  }

  /** The half-edges that leave `vertex`, counter-clockwise. */
  vertexEdges(vertex: number): number[] {
    return halfEdges.outgoingEdges(this.#mesh, checkVertex(this.#mesh, vertex));
  }

  vertexFaces(vertex: number): number[] {
    return distinct(this.vertexEdges(vertex).map(halfEdges.left));
  }

  vertexNeighbours(vertex: number): number[] {
    return halfEdges.neighbours(this.#mesh, checkVertex(this.#mesh, vertex));
  }

  /** The number of edges at `vertex`. */
  vertexDegree(vertex: number): number {
    return this.vertexEdges(vertex).length;
  }

  /** The half-edge from one vertex to another, or -1. */
  findEdge(from: number, to: number): number {
    return halfEdges.findEdge(this.#mesh, checkVertex(this.#mesh, from), checkVertex(this.#mesh, to));
  }

  /** A half-edge between two faces, or -1. */
  sharedEdge(leftFace: number, rightFace: number): number {
    checkFace(this.#mesh, rightFace);
    return this.faceEdges(leftFace).find((edge) => this.right(edge) === rightFace) ?? NONE;
  }

  /** A face that lies on both edges, on either side, or -1. */
  sharedFace(edge: number, otherEdge: number): number {
    const others = [this.left(otherEdge), this.right(otherEdge)];
    return distinct([this.left(edge), this.right(edge)]).find((face) => others.includes(face)) ?? NONE;
  }

  /** A vertex that is an end of both edges, or -1. */
  sharedVertexOfEdges(edge: number, otherEdge: number): number {
    const others = this.pathVertices([otherEdge]);
    return this.pathVertices([edge]).find((vertex) => others.includes(vertex)) ?? NONE;
  }

  /** A vertex of both faces, or -1. */
  sharedVertexOfFaces(face: number, otherFace: number): number {
    const others = this.faceVertices(otherFace);
    return this.faceVertices(face).find((vertex) => others.includes(vertex)) ?? NONE;
  }

  // Boundaries. Without a region, the inside is the whole mesh.

  /** Whether both sides of the edge are inside. */
  isInnerEdge(edge: number, region?: FaceRegion): boolean {
    return boundaries.sidesInside(this.#mesh, checkEdge(this.#mesh, edge), checkRegion(region)) === 2;
  }

  /** Whether exactly one side of the edge is inside. */
  isBoundaryEdge(edge: number, region?: FaceRegion): boolean {
    return boundaries.sidesInside(this.#mesh, checkEdge(this.#mesh, edge), checkRegion(region)) === 1;
  }

  /** Whether the inside surrounds the vertex. */
  isInnerVertex(vertex: number, region?: FaceRegion): boolean {
    return this.vertexEdges(vertex).every((edge) => this.isInnerEdge(edge, region));
  }

  isBoundaryVertex(vertex: number, region?: FaceRegion): boolean {
    return this.vertexEdges(vertex).some((edge) => this.isBoundaryEdge(edge, region));
  }

  /** Whether the face is inside and has a boundary edge. */
  isBoundaryFace(face: number, region?: FaceRegion): boolean {
    return this.faceEdges(face).some((edge) => boundaries.hasInsideOnLeftOnly(this.#mesh, edge, checkRegion(region)));
  }

  /** The half-edges with the inside on their left only. */
  boundaryEdges(region?: FaceRegion): number[] {
    return boundaries.boundaryEdges(this.#mesh, checkRegion(region));
  }

  boundaryVertices(region?: FaceRegion): number[] {
    return this.pathVertices(this.boundaryEdges(region)).sort((a, b) => a - b);
  }

  boundaryFaces(region?: FaceRegion): number[] {
    return this.pathLeftFaces(this.boundaryEdges(region));
  }

  /** `boundaryEdges` as closed paths. */
  boundaryLoops(region?: FaceRegion): number[][] {
    return boundaries.boundaryLoops(this.#mesh, checkRegion(region));
  }

  /** The one of `boundaryEdges` that follows another. */
  nextOnBoundary(edge: number, region?: FaceRegion): number {
    return boundaries.nextOnBoundary(this.#mesh, checkBoundaryEdge(this.#mesh, edge, region), region);
  }

  previousOnBoundary(edge: number, region?: FaceRegion): number {
    return boundaries.previousOnBoundary(this.#mesh, checkBoundaryEdge(this.#mesh, edge, region), region);
  }

  /** Each hole that borders on the inside, as the ring of half-edges that have it on their left. */
  holes(region?: FaceRegion): number[][] {
    return boundaries.holes(this.#mesh, checkRegion(region));
  }

  /** Whether no hole borders on the inside. */
  isClosed(region?: FaceRegion): boolean {
    return boundaries.holeEdges(this.#mesh, checkRegion(region)).length === 0;
  }

  // Paths

  /** Whether each half-edge starts where the one before ends. */
  isPath(edges: Iterable<number>): boolean {
    const path = checkEdges(this.#mesh, edges);
    return path.slice(1).every((edge, before) => this.origin(edge) === this.destination(path[before]));
  }

  /** The ends of the half-edges, each once, in the order met. */
  pathVertices(path: Iterable<number>): number[] {
    return distinct([...path].flatMap((edge) => [this.origin(edge), this.destination(edge)]));
  }

  pathLeftFaces(path: Iterable<number>): number[] {
    return distinct([...path].map((edge) => this.left(edge)));
  }

  pathRightFaces(path: Iterable<number>): number[] {
    return distinct([...path].map((edge) => this.right(edge)));
  }

  // Edits

  /** Whether collapsing the edge would keep the surface round it manifold, with the same genus, holes and parts. */
  canCollapseEdge(edge: number): boolean {
    return edits.canCollapse(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** Merges the origin into the destination and returns the faces that this deletes. Any edge is accepted. */
  collapseEdge(edge: number, onEdgeDeleted?: EdgeDeleted): number[] {
    return edits.collapseEdge(this.#mesh, checkEdge(this.#mesh, edge), onEdgeDeleted);
  }

  canFlipEdge(edge: number): boolean {
    return edits.flipObstacle(this.#mesh, checkEdge(this.#mesh, edge)) === null;
  }

  /** Turns the edge counter-clockwise within its two faces; it keeps its numbers. Throws unless `canFlipEdge`. */
  flipEdge(edge: number): void {
    const obstacle = edits.flipObstacle(this.#mesh, checkEdge(this.#mesh, edge));
    if (obstacle) throw new RangeError(`Half-edge ${edge} cannot be flipped: ${obstacle}.`);
    edits.flipEdge(this.#mesh, edge);
  }

  /** Puts a new vertex on the edge and halves its faces. `edge` then runs from that vertex to the old destination. */
  splitEdge(edge: number): TopologySplit {
    return edits.splitEdge(this.#mesh, checkEdge(this.#mesh, edge));
  }

  /** Puts a new vertex inside the face, which becomes three. */
  splitFace(face: number): TopologySplit {
    return edits.splitFace(this.#mesh, checkFace(this.#mesh, face));
  }

  /** Also deletes the edges and vertices that are then in no face. */
  deleteFaces(faces: Iterable<number>): void {
    for (const face of checkFaces(this.#mesh, [...faces])) this.#mesh.removeFace(face);
  }

  /** Reverses the winding of the given faces, or of all. */
  flipOrientation(faces?: Iterable<number>): void {
    this.#mesh = edits.withCornersReordered(this.#mesh, checkFaces(this.#mesh, faces), ([a, b, c]) => [a, c, b]);
  }

  /** Makes each face start at its lowest vertex, so that `equals` ignores where faces start. */
  rotateTriangles(): void {
    this.#mesh = edits.withCornersReordered(this.#mesh, this.faces(), (vertices) => {
      const first = vertices.indexOf(Math.min(...vertices));
      return [...vertices.slice(first), ...vertices.slice(0, first)];
    });
  }

  /** Appends a copy of `part`, which may be this topology. The maps lead from the part's numbers to ours. */
  addPart(part: MeshTopology, { faces, flipOrientation, joinedVertices }: TopologyPartOptions = {}): TopologyMaps {
    const source = (part === this ? part.clone() : part).#mesh;
    const copy = {
      faces: checkFaces(source, faces),
      vertices: source.vertices(),
      joined: joinedVertices,
      flipOrientation,
    };
    if (joinedVertices) checkJoins(this.#mesh, source, copy.faces, joinedVertices);
    return edits.copyFaces(this.#mesh, source, copy);
  }

  /** Renumbers vertices and faces without gaps. The maps lead from the old numbers to the new. */
  pack({ faceOrder, vertexOrder }: TopologyPackOptions = {}): TopologyMaps {
    const faces = checkOrder("faceOrder", this.faces(), faceOrder);
    const vertices = checkOrder("vertexOrder", this.vertices(), vertexOrder);
    const source = this.#mesh;
    this.#mesh = new GrowingConnectivity(new Int32Array(0), 0);
    return edits.copyFaces(this.#mesh, source, { faces, vertices });
  }
}
