import { NONE, type Int } from "../base/integers.js";

/** The half-edge that follows `edge` round its face. Arithmetic, because a branch here could not be predicted. */
export function nextInFace(edge: Int): Int {
  return (edge + 1 - 3 * (((edge >>> 0) % 3) >> 1)) | 0;
}

/** The half-edge that precedes `edge` round its face. */
export function previousInFace(edge: Int): Int {
  return (edge + 2 - 3 * ((((edge >>> 0) % 3) + 1) >> 1)) | 0;
}

/** The face on the left of `edge`. */
export function faceOf(edge: Int): Int {
  return (edge / 3) | 0;
}

/**
 * The storage under `MeshTopology`, with the unchecked edits that the decimator's hot loop needs.
 *
 * Face `f` owns half-edges `3f` to `3f + 2`, so a half-edge is also a corner of an index buffer. Each vertex lists the
 * half-edges that leave it, in no order. Unlike stored opposites, such lists also hold bow ties, edges with three
 * faces and mixed winding.
 */
export class Connectivity {
  /** Per half-edge: the vertex it leaves, or `NONE` once its face is removed. */
  origins: Int32Array;
  /** Per half-edge: the next one in its origin's list. A list may still hold half-edges of removed faces. */
  nextOutgoing: Int32Array;
  /** Per vertex: the head of its list. */
  firstOutgoing: Int32Array;
  /** Per vertex: the number of faces round it. A vertex with none is not part of the mesh. */
  faceDegrees: Int32Array;
  faceCount = 0;
  vertexCount = 0;

  /** Takes `origins` over. Each face has three different vertices below `vertexSlots`, or `NONE` three times. */
  constructor(origins: Int32Array, vertexSlots: Int) {
    this.origins = origins;
    this.nextOutgoing = new Int32Array(origins.length);
    this.firstOutgoing = new Int32Array(vertexSlots).fill(NONE);
    this.faceDegrees = new Int32Array(vertexSlots);
  }

  /** Enters faces `start` to `end` in the lists. Apart from the constructor so that a large mesh can go in slices. */
  linkFaces(start: Int, end: Int): void {
    const { origins, nextOutgoing, firstOutgoing, faceDegrees } = this;
    for (let edge = start * 3; edge < end * 3; edge++) {
      const vertex = origins[edge];
      if (vertex === NONE) continue;
      nextOutgoing[edge] = firstOutgoing[vertex];
      firstOutgoing[vertex] = edge;
      if (faceDegrees[vertex]++ === 0) this.vertexCount++;
      if (edge % 3 === 0) this.faceCount++;
    }
  }

  /** Writes the half-edges that leave `vertex` to `out` and returns their number. Drops removed ones from the list. */
  gatherOutgoing(vertex: Int, out: Int32Array): Int {
    const { origins, nextOutgoing, firstOutgoing } = this;
    let count = 0;
    let kept = NONE;
    for (let edge = firstOutgoing[vertex]; edge !== NONE; edge = nextOutgoing[edge]) {
      if (origins[edge] !== NONE) out[count++] = kept = edge;
      else if (kept === NONE) firstOutgoing[vertex] = nextOutgoing[edge];
      else nextOutgoing[kept] = nextOutgoing[edge];
    }
    return count;
  }

  /** A half-edge from `from` to `to`, or `NONE`. Walks the shorter list, so a hub costs nothing extra. */
  findEdge(from: Int, to: Int): Int {
    const { origins, nextOutgoing, firstOutgoing, faceDegrees } = this;
    if (faceDegrees[from] <= faceDegrees[to]) {
      for (let edge = firstOutgoing[from]; edge !== NONE; edge = nextOutgoing[edge]) {
        if (origins[nextInFace(edge)] === to) return edge;
      }
    } else {
      for (let edge = firstOutgoing[to]; edge !== NONE; edge = nextOutgoing[edge]) {
        if (origins[previousInFace(edge)] === from) return previousInFace(edge);
      }
    }
    return NONE;
  }

  /** Removes a face in constant time; its half-edges leave their lists when those are next gathered. */
  removeFace(face: Int): void {
    const { origins, faceDegrees } = this;
    for (let edge = face * 3; edge < face * 3 + 3; edge++) {
      if (--faceDegrees[origins[edge]] === 0) this.vertexCount--;
      origins[edge] = NONE;
    }
    this.faceCount--;
  }

  /** Hands every face of `from` to `to`. The faces that hold both must have been removed. */
  mergeVertex(from: Int, to: Int): void {
    const { origins, nextOutgoing, firstOutgoing, faceDegrees } = this;
    let edge = firstOutgoing[from];
    while (edge !== NONE) {
      const following = nextOutgoing[edge];
      if (origins[edge] !== NONE) {
        origins[edge] = to;
        nextOutgoing[edge] = firstOutgoing[to];
        firstOutgoing[to] = edge;
      }
      edge = following;
    }
    if (faceDegrees[from] > 0 && faceDegrees[to] > 0) this.vertexCount--;
    faceDegrees[to] += faceDegrees[from];
    faceDegrees[from] = 0;
    firstOutgoing[from] = NONE;
  }

  /** Takes a face out of the mesh and out of the lists at once, so that `attachFace` can reuse its slot. */
  detachFace(face: Int): void {
    const { origins, nextOutgoing, firstOutgoing } = this;
    for (let edge = face * 3; edge < face * 3 + 3; edge++) {
      let before = firstOutgoing[origins[edge]];
      if (before === edge) {
        firstOutgoing[origins[edge]] = nextOutgoing[edge];
        continue;
      }
      while (nextOutgoing[before] !== edge) before = nextOutgoing[before];
      nextOutgoing[before] = nextOutgoing[edge];
    }
    this.removeFace(face);
  }

  /** Fills a slot that is new or was emptied by `detachFace`. */
  attachFace(face: Int, a: Int, b: Int, c: Int): void {
    this.origins[face * 3] = a;
    this.origins[face * 3 + 1] = b;
    this.origins[face * 3 + 2] = c;
    this.linkFaces(face, face + 1);
  }
}
