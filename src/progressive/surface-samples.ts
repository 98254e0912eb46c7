import { NumberList } from "../base/number-list.js";
import { least, most, NONE, type Int } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";
import { faceOf, nextInFace } from "../topology/connectivity.js";

/** Steps of the R2 sequence, which fills a square more evenly than random points do, and the same way each time. */
const STEP_S = 0.7548776662466927;
const STEP_T = 0.5698402909980532;

/** Samples are drawn from a pool of faces this many times as large, so their cost does not grow with the mesh. */
const POOL_PER_SAMPLE = 32;

function fractionOf(value: number): number {
  return value - Math.floor(value);
}

/** Places to measure on one set of triangles. */
export class SurfaceSamples {
  /** Three numbers for each: a triangle, and the weights of its second and third corner. */
  readonly list = new NumberList();

  constructor(
    private readonly points: Float32Array,
    readonly corners: Int32Array,
    readonly faceCount: Int,
    /** Per face, a bit for each corner that has changed since the mesh was last measured; null if all have. */
    private readonly changed: Uint8Array | null,
  ) {}

  *addByArea(count: Int): Work<void> {
    const { values, length } = yield* this.pickFaces(count, true);
    for (let index = 0; index < length; index++) {
      const s = fractionOf(index * STEP_S);
      const t = fractionOf(index * STEP_T);
      this.add(values[index] | 0, s + t > 1 ? 1 - s : s, s + t > 1 ? 1 - t : t);
    }
  }

  /** The first corners of up to `count` faces. Unlike samples by area, they crowd where the detail is. */
  addCorners(count: Int): void {
    const stride = most(4, Math.ceil(this.faceCount / count) | 0) | 1;
    for (let face = 0; face < this.faceCount; face += stride) if (this.corners[face * 3] >= 0) this.add(face, 0, 0);
  }

  /** The middles of new edges. The face on the other side runs the other way along one, so each is taken once. */
  addEdgeMiddles(): void {
    const { corners } = this;
    for (let corner = 0; corner < this.faceCount * 3; corner++) {
      const next = nextInFace(corner);
      if (corners[corner] >= corners[next] || !(this.isNew(corner) || this.isNew(next))) continue;
      if (this.doubleArea(faceOf(corner)) > 0) this.addMiddle(faceOf(corner), corner % 3);
    }
  }

  /** The middles of long new edges. Many collapses have gone into those, and their errors may have added up. */
  *addLongNewEdges(count: Int): Work<void> {
    const { values, length } = yield* this.pickFaces(count, false);
    for (let index = 0, last = NONE; index < length; index++) {
      const face = values[index] | 0;
      let longest = 0;
      for (let k = 1; k < 3; k++) if (this.sideSquared(face, k) > this.sideSquared(face, longest)) longest = k;
      if (face !== last) this.addMiddle(face, longest);
      last = face;
    }
  }

  private add(face: Int, s: number, t: number): void {
    this.list.push(face);
    this.list.push(s);
    this.list.push(t);
  }

  /** Of the edge that leaves corner `k`. */
  private addMiddle(face: Int, k: Int): void {
    this.add(face, +(k < 2) / 2, +(k > 0) / 2);
  }

  private isNew(corner: Int): boolean {
    const { changed } = this;
    return !changed || ((changed[faceOf(corner)] >> (corner % 3)) & 1) === 1;
  }

  /** `count` faces in rising order, each with a chance in proportion to its area, or else to its new sides. */
  private *pickFaces(count: Int, byArea: boolean): Work<NumberList> {
    const pool = least(this.faceCount, count * POOL_PER_SAMPLE);
    const faceCount: number = this.faceCount;
    const totalUpTo = new Float64Array(pool + 1);
    yield* inChunks(pool, (start, end) => {
      for (let place = start; place < end; place++) {
        const face = ((place * faceCount) / pool) | 0;
        totalUpTo[place + 1] = totalUpTo[place] + (byArea ? this.doubleArea(face) : this.newSidesSquared(face));
      }
    });
    const faces = new NumberList();
    for (let place = 0; faces.length < count && totalUpTo[pool] > 0;) {
      if (totalUpTo[place + 1] < (totalUpTo[pool] * (faces.length + 0.5)) / count) place++;
      else faces.push(Math.floor((place * faceCount) / pool));
    }
    return faces;
  }

  private newSidesSquared(face: Int): number {
    let sum: number = 0;
    for (let k = 0; k < 3; k++) if (this.isNew(face * 3 + k)) sum += this.sideSquared(face, k);
    return sum;
  }

  private sideSquared(face: Int, k: Int): number {
    const { points, corners } = this;
    const a = corners[face * 3 + k] * 3;
    const b = corners[face * 3 + ((k + 1) % 3)] * 3;
    return (points[a] - points[b]) ** 2 + (points[a + 1] - points[b + 1]) ** 2 + (points[a + 2] - points[b + 2]) ** 2;
  }

  private doubleArea(face: Int): number {
    if (this.corners[face * 3] < 0) return 0;
    const a = this.sideSquared(face, 0);
    const b = this.sideSquared(face, 1);
    const c = this.sideSquared(face, 2);
    return Math.sqrt(Math.max(0, a * b - ((a + b - c) / 2) ** 2));
  }
}
