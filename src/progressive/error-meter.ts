import { faceOf } from "../topology/connectivity.js";
import type { Decimation } from "../decimation/decimator.js";
import { frameOf, toWorkSpace } from "../decimation/frame.js";
import type { NumberArray } from "../decimation/mesh-data.js";
import { measuredSquared, statedError, type DecimationRecord } from "../decimation/loop/recorder.js";
import { groupFaces, readCorners } from "../decimation/surface.js";
import type { Engine } from "../decimation/engine/engine.js";
import type { HeldPoints } from "../decimation/engine/routines.js";
import type { TriangleTree } from "../decimation/nearest/triangle-tree.js";
import { inChunks, type Work } from "../decimation/work.js";
import type { Replay, SourceFaces } from "./replay.js";
import { runningError } from "./steps.js";
import { SurfaceSampler, type SurfaceSamples } from "./surface-samples.js";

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
/** A finer level has more triangles than samples by area could cover, and the decimator's own witnesses are dense there. */
const MOST_SAMPLED_FACES = 10_000;
/** A sample this near the worst, squared, may stand on the slope of something worse. */
const SUSPECT_SHARE = 0.7;
const SUSPECTS_FOLLOWED = 2;
/** Twenty times the usual. Round the hub of a large fan all boxes overlap, and each sample would test most faces. */
const MOST_VISITS_PER_SAMPLE = 500;
/** In work units; below it, distances are rounding. */
const NOISE_SQUARED = 1e-14;

export interface SourceShape extends SourceFaces {
  positions: NumberArray;
}

interface Side {
  corners: Int32Array;
  samples: SurfaceSamples;
}

/**
 * Checks the decimator's running error against the whole source, in both directions. That finds what no single
 * collapse could see: the far side of a closed hole, the inside of a removed tunnel, the distance to a removed part.
 */
export class ErrorMeter {
  private worst = 0.5;
  private readonly point = new Float64Array(3);

  private constructor(
    private readonly engine: Engine,
    private readonly record: DecimationRecord,
    private readonly points: Float32Array,
    private readonly held: HeldPoints,
    private readonly scale: number,
    private readonly source: Side,
    private readonly sourceTree: TriangleTree,
  ) {}

  static *create(engine: Engine, { record, sourceTree }: Decimation, shape: SourceShape): Work<ErrorMeter> {
    const corners = yield* readCorners(shape);
    groupFaces(shape, corners);
    const frame = yield* frameOf(shape.positions, corners);
    const points = new Float32Array(record.sequence.mergedInto.length * 3);
    points.set(yield* toWorkSpace(shape.positions, frame));
    points.set(yield* toWorkSpace(record.sequence.extraVertices.positions, frame), shape.positions.length);
    const sampler = new SurfaceSampler(points, corners);
    const density = record.sequence.extraVertices.blends.length > 0 ? MOVED_DENSITY : 1;
    const onEdges = corners.length / 3 <= MOST_EDGE_SAMPLED_SOURCE * density ? sampler.edgeMiddles() : [];
    const atCorners = density > 1 ? sampler.someCorners(MOVED_CORNER_SAMPLES) : [];
    const samples = onEdges.concat(yield* sampler.byArea(SAMPLES * density), atCorners);
    const held = engine.holdPoints(points);
    const tree = sourceTree ?? (yield* engine.buildTree(held, corners));
    return new ErrorMeter(engine, record, points, held, frame.scale, { corners, samples }, tree);
  }

  /**
   * The error to state, in mesh units, for a replay that has just moved to `step`. Edges that the move did not change
   * are taken to have been measured before it.
   */
  *measure({ corners, changed }: Replay, step: number): Work<number> {
    const { points, record, source } = this;
    const faceCount = corners.length / 3;
    const isNew = (corner: number): boolean => (changed[faceOf(corner)] >> (corner % 3)) % 2 === 1;
    const running = runningError(record.sequence, step);
    const known = (this.worst = Math.max(measuredSquared(running, this.scale), NOISE_SQUARED));
    const sampler = new SurfaceSampler(points, corners);
    const coarse = faceCount <= MOST_SAMPLED_FACES;
    if (coarse || record.strandedWedges[0] <= step) yield* this.engine.scoped(this.measureFromSource(corners, step));
    const allEdges = faceCount * (source.corners.length / 3) <= EDGE_SAMPLING_BUDGET;
    const count = Math.max(SAMPLES, Math.floor(faceCount * LONG_EDGE_SHARE));
    const onEdges = allEdges ? sampler.edgeMiddles(isNew) : yield* sampler.longNewEdges(count, isNew);
    const samples = coarse ? onEdges.concat(yield* sampler.byArea(SAMPLES)) : onEdges;
    yield* this.measureSide({ corners, samples }, this.sourceTree);
    return this.worst > known ? Math.max(running, statedError(this.worst, this.scale)) : running;
  }

  private *measureFromSource(corners: Int32Array, step: number): Work<void> {
    const { engine, points } = this;
    const { strandedWedges } = this.record;
    const tree = yield* engine.buildTree(this.held, corners);
    const measureStranded = (start: number, end: number): void => {
      for (let at = start * 2; at < end * 2 && strandedWedges[at] <= step; at += 2) {
        const point = strandedWedges[at + 1] * 3;
        const squared = engine.distanceSquared(tree, points[point], points[point + 1], points[point + 2], this.worst);
        this.worst = Math.max(this.worst, squared);
      }
    };
    yield* inChunks(strandedWedges.length / 2, measureStranded, 512);
    yield* this.measureSide(this.source, tree);
  }

  private *measureSide({ corners, samples }: Side, other: TriangleTree): Work<void> {
    const suspects: [squared: number, at: number][] = [];
    const lastVisit = this.engine.visitsOf(other) + (samples.length / 3) * MOST_VISITS_PER_SAMPLE;
    const measureRange = (start: number, end: number): void => {
      for (let at = start * 3; at < end * 3 && this.engine.visitsOf(other) < lastVisit; at += 3) {
        const enough = this.worst * SUSPECT_SHARE;
        this.aim(corners, samples[at], samples[at + 1], samples[at + 2]);
        const squared = this.distanceSquared(other, enough);
        if (squared > enough) suspects.push([squared, at]);
        if (squared > this.worst) this.worst = squared;
      }
    };
    yield* inChunks(samples.length / 3, measureRange, 64);
    for (const [squared, at] of suspects.sort((a, b) => b[0] - a[0]).slice(0, SUSPECTS_FOLLOWED)) {
      this.climb(other, corners, samples.slice(at, at + 3), squared);
      yield;
    }
  }

  /** Walks a sample over its triangle, away from the other surface, in ever smaller strides. */
  private climb(other: TriangleTree, corners: Int32Array, [face, s, t]: number[], squared: number): void {
    for (let stride = 0.25; stride > 0.02; stride /= 2) {
      for (const [ds, dt] of DIRECTIONS) {
        const nextS = Math.min(1, Math.max(0, s + ds * stride));
        const nextT = Math.min(1 - nextS, Math.max(0, t + dt * stride));
        this.aim(corners, face, nextS, nextT);
        const further = this.distanceSquared(other, squared);
        if (further > squared) [squared, s, t] = [further, nextS, nextT];
      }
    }
    this.worst = Math.max(this.worst, squared);
  }

  private distanceSquared(other: TriangleTree, enough: number): number {
    const { point } = this;
    return this.engine.distanceSquared(other, point[0], point[1], point[2], enough);
  }

  private aim(corners: Int32Array, face: number, s: number, t: number): void {
    const { points, point } = this;
    for (let axis = 0; axis < 3; axis++) {
      const origin = points[corners[face * 3] * 3 + axis];
      const second = points[corners[face * 3 + 1] * 3 + axis];
      const third = points[corners[face * 3 + 2] * 3 + axis];
      point[axis] = origin + s * (second - origin) + t * (third - origin);
    }
  }
}

const DIRECTIONS = [
  [1, 0],
  [0, 1],
  [-1, 1],
  [-1, 0],
  [0, -1],
  [1, -1],
];
