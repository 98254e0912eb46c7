import { faceOf, nextInFace } from "../topology/connectivity.js";
import { inChunks, type Work } from "../decimation/work.js";

/** Places on a mesh, three numbers each: a triangle, and the weights of its second and third corner. */
export type SurfaceSamples = number[];

/** Whether a corner has changed since the mesh was last measured. */
export type IsNew = (corner: number) => boolean;

/** Steps of the R2 sequence, which fills a square more evenly than random points do, and the same way each time. */
const STEP_S = 0.7548776662466927;
const STEP_T = 0.5698402909980532;

/** The weights of the middle of the edge that leaves each corner. */
const MIDDLES = [
  [0.5, 0],
  [0.5, 0.5],
  [0, 0.5],
];

/** Samples are drawn from a pool of faces this many times as large, so their cost does not grow with the mesh. */
const POOL_PER_SAMPLE = 32;

/** Chooses places to measure on one set of triangles. */
export class SurfaceSampler {
  constructor(
    private readonly points: Float32Array,
    private readonly corners: Int32Array,
  ) {}

  *byArea(count: number): Work<SurfaceSamples> {
    const samples: SurfaceSamples = [];
    for (const face of yield* this.pickFaces(count, (face) => this.doubleArea(face))) {
      const s = ((samples.length / 3) * STEP_S) % 1;
      const t = ((samples.length / 3) * STEP_T) % 1;
      samples.push(face, s + t > 1 ? 1 - s : s, s + t > 1 ? 1 - t : t);
    }
    return samples;
  }

  /** The first corners of up to `count` faces. Unlike samples by area, they crowd where the detail is. */
  someCorners(count: number): SurfaceSamples {
    const { corners } = this;
    const stride = Math.max(4, Math.ceil(corners.length / 3 / count)) | 1;
    const samples: SurfaceSamples = [];
    for (let face = 0; face * 3 < corners.length; face += stride) if (corners[face * 3] >= 0) samples.push(face, 0, 0);
    return samples;
  }

  /** The middles of the edges. The face on the other side runs the other way along one, so each is taken once. */
  edgeMiddles(isNew: IsNew = () => true): SurfaceSamples {
    const { corners } = this;
    const samples: SurfaceSamples = [];
    for (let corner = 0; corner < corners.length; corner++) {
      const next = nextInFace(corner);
      if (corners[corner] >= corners[next] || !(isNew(corner) || isNew(next))) continue;
      if (this.doubleArea(faceOf(corner)) > 0) samples.push(faceOf(corner), ...MIDDLES[corner % 3]);
    }
    return samples;
  }

  /** The middles of long new edges. Many collapses have gone into those, and their errors may have added up. */
  *longNewEdges(count: number, isNew: IsNew): Work<SurfaceSamples> {
    const picked = yield* this.pickFaces(count, (face) => {
      let weight = 0;
      for (let k = 0; k < 3; k++) {
        if (isNew(face * 3 + k)) weight += this.sideSquared(face, k);
      }
      return weight;
    });
    const samples: SurfaceSamples = [];
    for (const face of picked) {
      if (face === samples[samples.length - 3]) continue;
      let longest = 0;
      for (let k = 1; k < 3; k++) if (this.sideSquared(face, k) > this.sideSquared(face, longest)) longest = k;
      samples.push(face, MIDDLES[longest][0], MIDDLES[longest][1]);
    }
    return samples;
  }

  /** `count` faces in rising order, each with a chance in proportion to its weight. */
  private *pickFaces(count: number, weightOf: (face: number) => number): Work<number[]> {
    const faceCount = this.corners.length / 3;
    const pool = Math.min(faceCount, count * POOL_PER_SAMPLE);
    const faceAt = (place: number): number => Math.floor((place * faceCount) / pool);
    const totalUpTo = new Float64Array(pool + 1);
    yield* inChunks(pool, (start, end) => {
      for (let place = start; place < end; place++) totalUpTo[place + 1] = totalUpTo[place] + weightOf(faceAt(place));
    });
    const faces: number[] = [];
    for (let place = 0; faces.length < count && totalUpTo[pool] > 0;) {
      if (totalUpTo[place + 1] < (totalUpTo[pool] * (faces.length + 0.5)) / count) place++;
      else faces.push(faceAt(place));
    }
    return faces;
  }

  private sideSquared(face: number, k: number): number {
    const { points, corners } = this;
    const a = corners[face * 3 + k] * 3;
    const b = corners[face * 3 + ((k + 1) % 3)] * 3;
    return (points[a] - points[b]) ** 2 + (points[a + 1] - points[b + 1]) ** 2 + (points[a + 2] - points[b + 2]) ** 2;
  }

  private doubleArea(face: number): number {
    if (this.corners[face * 3] < 0) return 0;
    const a = this.sideSquared(face, 0);
    const b = this.sideSquared(face, 1);
    const c = this.sideSquared(face, 2);
    return Math.sqrt(Math.max(0, a * b - ((a + b - c) / 2) ** 2));
  }
}
