import type { Int } from "../../base/integers.js";
import { nextInFace, previousInFace, type Connectivity } from "../../topology/connectivity.js";

/** A vertex with more faces stays until collapses round it have thinned them. That keeps every step's work bounded. */
export const MOST_FAN_FACES = 64;

/** The layout of a face in `Fan.geometry`: its two other corners and its normal, which is twice its area long. */
export const NEXT = 0;
export const PREVIOUS = 3;
export const NORMAL = 6;
export const DOUBLE_AREA = 9;
export const FACE_STRIDE = 10;

/** The faces round one vertex, copied to scratch space and measured from that vertex. */
export class Fan {
  vertex = 0;
  count = 0;
  /** Per face: the half-edge that leaves the vertex, and the vertices after and before it. */
  readonly edges = new Int32Array(MOST_FAN_FACES);
  readonly nextVertices = new Int32Array(MOST_FAN_FACES);
  readonly previousVertices = new Int32Array(MOST_FAN_FACES);
  readonly geometry = new Float64Array(MOST_FAN_FACES * FACE_STRIDE);
  /** The sum of the faces' normals, laid out as the last four numbers of a face. */
  readonly sum = new Float64Array(4);
  /** Whether every edge at the vertex is run as often in one direction as in the other. */
  balanced = true;
  /** Whether an edge at the vertex has only one face. */
  open = false;

  constructor(
    private readonly connectivity: Connectivity,
    private readonly points: Float32Array,
  ) {}

  get area(): number {
    return this.sum[3] / 2;
  }

  /** `vertex` has at most `MOST_FAN_FACES` faces. */
  load(vertex: Int): void {
    const { edges, geometry, points, nextVertices, previousVertices, sum } = this;
    const { origins } = this.connectivity;
    const count = this.connectivity.gatherOutgoing(vertex, edges);
    const x = points[vertex * 3];
    const y = points[vertex * 3 + 1];
    const z = points[vertex * 3 + 2];
    let balance = 0;
    let sumX: number = 0;
    let sumY: number = 0;
    let sumZ: number = 0;
    let sumLength: number = 0;
    for (let face = 0, at = 0; face < count; face++, at += FACE_STRIDE) {
      const edge = edges[face];
      const next = (nextVertices[face] = origins[nextInFace(edge)]);
      const previous = (previousVertices[face] = origins[previousInFace(edge)]);
      balance = (balance + scramble(next) - scramble(previous)) | 0;
      const ax = (geometry[at] = points[next * 3] - x);
      const ay = (geometry[at + 1] = points[next * 3 + 1] - y);
      const az = (geometry[at + 2] = points[next * 3 + 2] - z);
      const bx = (geometry[at + 3] = points[previous * 3] - x);
      const by = (geometry[at + 4] = points[previous * 3 + 1] - y);
      const bz = (geometry[at + 5] = points[previous * 3 + 2] - z);
      const nx = (geometry[at + 6] = ay * bz - az * by);
      const ny = (geometry[at + 7] = az * bx - ax * bz);
      const nz = (geometry[at + 8] = ax * by - ay * bx);
      sumLength += geometry[at + 9] = Math.sqrt(nx * nx + ny * ny + nz * nz);
      sumX += nx;
      sumY += ny;
      sumZ += nz;
    }
    sum[0] = sumX;
    sum[1] = sumY;
    sum[2] = sumZ;
    sum[3] = sumLength;
    this.vertex = vertex;
    this.count = count;
    this.balanced = balance === 0;
    this.open = balance !== 0 && this.hasLoneEdge();
  }

  /** The squared length of the edge from the vertex to a face's `NEXT` or `PREVIOUS` corner. */
  spokeSquared(face: Int, corner: Int): number {
    const { geometry } = this;
    const at = face * FACE_STRIDE + corner;
    return geometry[at] ** 2 + geometry[at + 1] ** 2 + geometry[at + 2] ** 2;
  }

  /** Whether a face turns from the fan's mean by more than this cosine. */
  turnsBeyond(cosine: number): boolean {
    const { geometry, sum } = this;
    const least = cosine * sum[3];
    for (let at = NORMAL; at < this.count * FACE_STRIDE; at += FACE_STRIDE) {
      const dot = geometry[at] * sum[0] + geometry[at + 1] * sum[1] + geometry[at + 2] * sum[2];
      if (dot < least * geometry[at + 3]) return true;
    }
    return false;
  }

  /** The number of the fan's faces that have `tip`. */
  facesWith(tip: Int): Int {
    let faces = 0;
    for (let face = 0; face < this.count; face++) {
      if (this.nextVertices[face] === tip || this.previousVertices[face] === tip) faces++;
    }
    return faces;
  }

  private hasLoneEdge(): boolean {
    for (let face = 0; face < this.count; face++) {
      if (this.facesWith(this.nextVertices[face]) === 1 || this.facesWith(this.previousVertices[face]) === 1)
        return true;
    }
    return false;
  }
}

/** In a closed fan each neighbour comes once after the vertex and once before, so these cancel, with no search. */
function scramble(vertex: Int): Int {
  const mixed = Math.imul(vertex, 0x9e3779b1);
  return mixed ^ (mixed >>> 15);
}
