import { Connectivity } from "./connectivity.js";
import { NONE } from "../base/integers.js";

function withRoomFor(array: Int32Array, length: number, filler: number): Int32Array {
  if (length <= array.length) return array;
  const grown = new Int32Array(length * 2).fill(filler, array.length);
  grown.set(array);
  return grown;
}

/** Connectivity that can gain faces and vertices. Its arrays are longer than the slots in use. */
export class GrowingConnectivity extends Connectivity {
  faceSlots: number;
  vertexSlots: number;

  constructor(origins: Int32Array, vertexSlots: number) {
    super(origins, vertexSlots);
    this.faceSlots = origins.length / 3;
    this.vertexSlots = vertexSlots;
    this.linkFaces(0, this.faceSlots);
  }

  addVertex(): number {
    this.firstOutgoing = withRoomFor(this.firstOutgoing, this.vertexSlots + 1, NONE);
    this.faceDegrees = withRoomFor(this.faceDegrees, this.vertexSlots + 1, 0);
    return this.vertexSlots++;
  }

  addFace(a: number, b: number, c: number): number {
    this.origins = withRoomFor(this.origins, this.faceSlots * 3 + 3, NONE);
    this.nextOutgoing = withRoomFor(this.nextOutgoing, this.faceSlots * 3 + 3, NONE);
    this.attachFace(this.faceSlots, a, b, c);
    return this.faceSlots++;
  }

  hasVertex(vertex: number): boolean {
    return Number.isInteger(vertex) && this.faceDegrees[vertex] > 0;
  }

  hasFace(face: number): boolean {
    return Number.isInteger(face) && this.origins[face * 3] >= 0;
  }

  /** Three per face slot: a view, not a copy. */
  usedOrigins(): Int32Array {
    return this.origins.subarray(0, this.faceSlots * 3);
  }

  faceVertices(face: number): [number, number, number] {
    return [this.origins[face * 3], this.origins[face * 3 + 1], this.origins[face * 3 + 2]];
  }

  /** The corners at `vertex`, in no order. */
  cornersAt(vertex: number): number[] {
    const corners = new Int32Array(this.faceDegrees[vertex]);
    this.gatherOutgoing(vertex, corners);
    return Array.from(corners);
  }

  /** Changes the vertex at one corner of a face. */
  setCorner(corner: number, vertex: number): void {
    const face = Math.floor(corner / 3);
    const vertices = this.faceVertices(face);
    vertices[corner % 3] = vertex;
    this.detachFace(face);
    this.attachFace(face, ...vertices);
  }

  vertices(): number[] {
    return [...Array(this.vertexSlots).keys()].filter((vertex) => this.hasVertex(vertex));
  }

  faces(): number[] {
    return [...Array(this.faceSlots).keys()].filter((face) => this.hasFace(face));
  }
}
