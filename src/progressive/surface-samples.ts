import { inChunks, type Work } from "../decimation/work.js";
import { firstWhere } from "./replay.js";

/** Places on a mesh, three numbers each: a triangle, and the weights of its second and third corner. */
export type SurfaceSamples = number[];

/** Steps of the R2 sequence, which fills a square more evenly than random points do, and the same way each time. */
const STEP_S = 0.7548776662466927;
const STEP_T = 0.5698402909980532;

/** The weights of the middle of the edge that leaves each corner. */
const MIDDLES = [
  [0.5, 0],
  [0.5, 0.5],
  [0, 0.5],
];

/** `count` faces at even steps through a running total, so that a face's chance is its share of that. */
function pickFaces(totalUpTo: Float64Array, count: number): number[] {
  const total = totalUpTo[totalUpTo.length - 1];
  const pick = (index: number): number =>
    firstWhere(totalUpTo.length, (at) => totalUpTo[at] >= (total * (index + 0.5)) / count) - 1;
  return Array.from({ length: total > 0 ? count : 0 }, (_, index) => pick(index));
}

/** Chooses places to measure on one set of triangles. */
export class SurfaceSampler {
  private readonly totalUpTo: Float64Array;

  constructor(
    private readonly points: Float32Array,
    private readonly corners: Int32Array,
  ) {
    this.totalUpTo = new Float64Array(corners.length / 3 + 1);
  }

  *byArea(count: number): Work<SurfaceSamples> {
    const { totalUpTo } = this;
    yield* inChunks(totalUpTo.length - 1, (start, end) => {
      for (let face = start; face < end; face++) totalUpTo[face + 1] = totalUpTo[face] + this.doubleArea(face);
    });
    return pickFaces(totalUpTo, count).flatMap((face, index) => {
      const s = (index * STEP_S) % 1;
      const t = (index * STEP_T) % 1;
      return s + t > 1 ? [face, 1 - s, 1 - t] : [face, s, t];
    });
  }

  /** The middles of all edges. The face on the other side runs the other way along one, so each is taken once. */
  edgeMiddles(): SurfaceSamples {
    const { corners } = this;
    const samples: SurfaceSamples = [];
    for (let face = 0; face < corners.length / 3; face++) {
      for (let k = 0; k < 3 && this.doubleArea(face) > 0; k++) {
        if (corners[face * 3 + k] < corners[face * 3 + ((k + 1) % 3)]) samples.push(face, MIDDLES[k][0], MIDDLES[k][1]);
      }
    }
    return samples;
  }

  /**
   * The middles of the longest edges of the faces that differ from the source's. Many collapses have gone into those,
   * and their errors may have added up. `faces` gives each triangle's place in `source`.
   */
  *longNewEdges(count: number, faces: Int32Array, source: Int32Array): Work<SurfaceSamples> {
    const { totalUpTo, corners } = this;
    yield* inChunks(faces.length, (start, end) => {
      for (let face = start; face < end; face++) {
        let weight = 0;
        for (let k = 0; k < 3; k++) {
          if (corners[face * 3 + k] !== source[faces[face] * 3 + k]) weight += this.sideSquared(face, k);
        }
        totalUpTo[face + 1] = totalUpTo[face] + weight;
      }
    });
    return [...new Set(pickFaces(totalUpTo, count))].flatMap((face) => {
      const sides = [0, 1, 2].map((k) => this.sideSquared(face, k));
      return [face, ...MIDDLES[sides.indexOf(Math.max(...sides))]];
    });
  }

  private sideSquared(face: number, k: number): number {
    const { points, corners } = this;
    const a = corners[face * 3 + k] * 3;
    const b = corners[face * 3 + ((k + 1) % 3)] * 3;
    return (points[a] - points[b]) ** 2 + (points[a + 1] - points[b + 1]) ** 2 + (points[a + 2] - points[b + 2]) ** 2;
  }

  private doubleArea(face: number): number {
    const a = this.sideSquared(face, 0);
    const b = this.sideSquared(face, 1);
    const c = this.sideSquared(face, 2);
    return Math.sqrt(Math.max(0, a * b - ((a + b - c) / 2) ** 2));
  }
}
