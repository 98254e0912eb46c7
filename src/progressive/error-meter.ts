import { frameOf, toWorkSpace } from "../mesh/frame.js";
import { measuredSquared, statedError } from "../decimation/loop/recorder.js";
import type { NumberArray } from "../base/number-array.js";
import { buildBvh, type Bvh } from "../spatial/bvh.js";
import { most, NONE, type Int } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";
import type { Replay } from "./replay.js";
import { SurfaceSamples } from "./surface-samples.js";

/** Samples of each surface, per level. */
const SAMPLES = 150;
/** Where vertices have moved, a level touches the source nowhere for certain, which takes this many times the samples. */
const MOVED_DENSITY = 8;
const MOVED_CORNER_SAMPLES = 4000;
/** Up to this many faces, the source's edges are sampled at every level. */
const MOST_EDGE_SAMPLED_SOURCE = 1000;
/** A level's own edges are all sampled if its faces times the source's stay below this, which bounds the time. */
const EDGE_SAMPLING_BUDGET = 1.5e8;
/** Otherwise the longest edges of this share of its faces are. */
const LONG_EDGE_SHARE = 0.005;
/** A finer level has more triangles than samples by area could cover, and the decimator's own samples are dense there. */
const MOST_SAMPLED_FACES = 10_000;
/** A sample this near the worst, squared, may stand on the slope of something worse. */
const SUSPECT_SHARE = 0.7;
/** Twenty times the usual. Round the hub of a large fan all boxes overlap, and each sample would test most faces. */
const MOST_VISITS_PER_SAMPLE = 500;
/** In work units; below it, distances are rounding. */
const NOISE_SQUARED = 1e-14;

export interface MeteredSource {
  positions: NumberArray;
  extraPositions: NumberArray;
  corners: Int32Array;
  strandedWedges: Uint32Array;
  /** Of the corners in work space, if there is one already. */
  tree: Bvh | null;
}

/**
 * Checks the decimator's running error against the whole source, in both directions. That finds what no single
 * collapse could see: the far side of a closed hole, the inside of a removed tunnel, the distance to a removed part.
 */
export class ErrorMeter {
  private worst = 0.5;

  constructor(
    private readonly strandedWedges: Uint32Array,
    private readonly points: Float32Array,
    private readonly scale: number,
    private readonly source: SurfaceSamples,
    private readonly sourceBvh: Bvh,
  ) {}

  /** Edges that the replay's last move did not change are taken to have been measured before it. */
  *measure({ corners, changed, count, step }: Replay, running: number): Work<number> {
    const { points, strandedWedges, source } = this;
    const known = Math.max(measuredSquared(running, this.scale), NOISE_SQUARED);
    this.worst = known;
    const coarse = count <= MOST_SAMPLED_FACES;
    if (coarse || (strandedWedges.length > 0 && strandedWedges[0] <= step)) {
      const tree = yield* buildBvh(points, corners.slice(0, count * 3));
      yield* this.measureStranded(tree, step);
      yield* this.measureSide(source, tree);
    }
    const level = new SurfaceSamples(points, corners, count, changed);
    if (count <= EDGE_SAMPLING_BUDGET / source.faceCount) level.addEdgeMiddles();
    else yield* level.addLongNewEdges(most(SAMPLES, (count * LONG_EDGE_SHARE) | 0));
    if (coarse) yield* level.addByArea(SAMPLES);
    yield* this.measureSide(level, this.sourceBvh);
    return this.worst > known ? Math.max(running, statedError(this.worst, this.scale)) : running;
  }

  private *measureStranded(tree: Bvh, step: Int): Work<void> {
    const { strandedWedges } = this;
    yield* inChunks(
      strandedWedges.length >> 1,
      (start, end) => {
        for (let at = start * 2; at < end * 2 && strandedWedges[at] <= step; at += 2) {
          for (let axis = 0; axis < 3; axis++) tree.point[axis] = this.points[strandedWedges[at + 1] * 3 + axis];
          this.worst = Math.max(this.worst, tree.distanceSquared(this.worst));
        }
      },
      512,
    );
  }

  /** Measures every sample, and looks round the two worst suspects. */
  private *measureSide(samples: SurfaceSamples, other: Bvh): Work<void> {
    const { values, length } = samples.list;
    const lastVisit = other.visits + (length / 3) * MOST_VISITS_PER_SAMPLE;
    const suspects = new Int32Array(2).fill(NONE);
    const suspicions = new Float64Array(2);
    yield* inChunks(
      (length / 3) | 0,
      (start, end) => {
        for (let at = start * 3; at < end * 3 && other.visits < lastVisit; at += 3) {
          const enough = this.worst * SUSPECT_SHARE;
          this.aim(other, samples.corners, values[at] | 0, values[at + 1], values[at + 2]);
          const squared = other.distanceSquared(enough);
          if (squared > this.worst) this.worst = squared;
          if (!(squared > enough && squared > suspicions[1])) continue;
          const rank = +(squared <= suspicions[0]);
          suspects[1] = suspects[0];
          suspicions[1] = suspicions[0];
          suspects[rank] = at;
          suspicions[rank] = squared;
        }
      },
      64,
    );
    for (let rank = 0; rank < 2 && suspects[rank] !== NONE; rank++) {
      this.climb(other, samples, suspects[rank], suspicions[rank]);
      yield;
    }
  }

  /** Walks a sample over its triangle, away from the other surface, in ever smaller strides. */
  private climb(other: Bvh, { corners, list }: SurfaceSamples, at: Int, sampleSquared: number): void {
    let s = list.values[at + 1];
    let t = list.values[at + 2];
    let squared = sampleSquared;
    for (let stride = 0.25; stride > 0.02; stride /= 2) {
      // The six directions along the triangle's sides, each a sixth of a turn from the last.
      for (let turn = 0, ds = 1, dt = 0; turn < 6; turn++) {
        const nextS = Math.min(1, Math.max(0, s + ds * stride));
        const nextT = Math.min(1 - nextS, Math.max(0, t + dt * stride));
        dt += ds;
        ds -= dt;
        this.aim(other, corners, list.values[at] | 0, nextS, nextT);
        const further = other.distanceSquared(squared);
        if (!(further > squared)) continue;
        squared = further;
        s = nextS;
        t = nextT;
      }
    }
    this.worst = Math.max(this.worst, squared);
  }

  private aim({ point }: Bvh, corners: Int32Array, face: Int, s: number, t: number): void {
    const { points } = this;
    for (let axis = 0; axis < 3; axis++) {
      const origin = points[corners[face * 3] * 3 + axis];
      const second = points[corners[face * 3 + 1] * 3 + axis];
      const third = points[corners[face * 3 + 2] * 3 + axis];
      point[axis] = origin + s * (second - origin) + t * (third - origin);
    }
  }
}

export function* createMeter({
  positions,
  extraPositions,
  corners,
  strandedWedges,
  tree,
}: MeteredSource): Work<ErrorMeter> {
  const frame = yield* frameOf(positions, corners);
  const points = new Float32Array(positions.length + extraPositions.length);
  yield* toWorkSpace(positions, frame, points, 0);
  yield* toWorkSpace(extraPositions, frame, points, positions.length);
  const source = new SurfaceSamples(points, corners, (corners.length / 3) | 0, null);
  const density = extraPositions.length > 0 ? MOVED_DENSITY : 1;
  if (source.faceCount <= MOST_EDGE_SAMPLED_SOURCE * density) source.addEdgeMiddles();
  yield* source.addByArea(SAMPLES * density);
  if (density > 1) source.addCorners(MOVED_CORNER_SAMPLES);
  return new ErrorMeter(strandedWedges, points, frame.scale, source, tree ? tree : yield* buildBvh(points, corners));
}

/** The error to state, in mesh units, for a replay whose running error is `running`. */
export function* measureLevel(meter: ErrorMeter, replay: Replay, running: number): Work<number> {
  return yield* meter.measure(replay, running);
}
