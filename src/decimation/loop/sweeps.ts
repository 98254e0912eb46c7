import type { Int } from "../../base/integers.js";
import { select } from "../../base/quickselect.js";
import type { Collapser } from "./collapser.js";
import type { DecimationState } from "./decimation-state.js";
import type { Goal } from "./goal.js";
import { packFaces } from "./pack-faces.js";
import { inChunks, type Work } from "../../base/work.js";
import { STALE_COST } from "./working-mesh.js";

/** The share of the vertices that a sweep tries: more is faster, and fewer is nearer to strict cheapest-first. */
const LEAST_SHARE = 0.08;
const MOST_SHARE = 0.3;
/** The vertex count at which a sweep tries the most. */
const LARGE_MESH = 15_000;
/** A sweep stops short where costs jump, so that free collapses do not wait behind dear ones. */
const MOST_COST_SPREAD = 64;
/** Stale costs are brought up to date each time this many shares of the faces have gone. */
const REPRICE_SWEEPS = 2.5;
/** The faces are packed when they fill less than this share of their slots. */
const LEAST_FILL = 0.55;
const COST_SAMPLES = 1024;
/** Vertices per pause; each may take a collapse. */
const SWEEP_CHUNK = 512;

/**
 * The collapse loop. Each sweep picks a threshold that the cheapest vertices pass, and tries those in memory order.
 * A heap would give almost the same order, but its jumps round a large mesh miss the cache at every step.
 */
export class Sweeps {
  private readonly vertices: Int32Array;
  private count = 0;
  private readonly samples = new Float32Array(COST_SAMPLES + 1);

  constructor(
    private readonly state: DecimationState,
    private readonly collapser: Collapser,
    private readonly goal: Goal,
  ) {
    const { faceDegrees, vertexCount } = state.mesh.connectivity;
    this.vertices = new Int32Array(vertexCount);
    for (let vertex = 0; vertex < faceDegrees.length; vertex++) {
      if (faceDegrees[vertex] > 0) this.vertices[this.count++] = vertex;
    }
  }

  *run(): Work<void> {
    const { state, collapser } = this;
    const { connectivity } = state.mesh;
    const startFaces = connectivity.faceCount;
    let pricedAt = Infinity;
    let stuck = false;
    while (!collapser.finished) {
      if (connectivity.faceCount < state.mesh.faceSlots * LEAST_FILL) yield* packFaces(state);
      state.mesh.meanFaceArea = state.mesh.surface.area / connectivity.faceCount;
      const share = Math.max(LEAST_SHARE, MOST_SHARE * Math.min(1, this.count / LARGE_MESH));
      const released = state.remnants.release(stuck ? 0 : connectivity.vertexCount);
      // A stale cost is nearly always too low, and is put right when its vertex is tried. This finds the others.
      if (released || connectivity.faceCount < pricedAt * (stuck ? 1 : 1 - share * REPRICE_SWEEPS)) {
        pricedAt = connectivity.faceCount;
        yield* inChunks(this.count, (start, end) => this.priceStale(start, end), SWEEP_CHUNK * 2);
      } else if (stuck) return;

      state.threshold = yield* this.chooseThreshold(share);
      stuck = state.threshold === Infinity;
      if (stuck) continue;
      yield* inChunks(this.count, (start, end) => this.sweep(start, end), SWEEP_CHUNK);
      yield this.goal.progress(startFaces);
    }
  }

  private priceStale(start: Int, end: Int): void {
    const { stale } = this.state.mesh;
    for (let index = start; index < end; index++) {
      if (stale[this.vertices[index]] & STALE_COST) this.collapser.price(this.vertices[index]);
    }
  }

  private sweep(start: Int, end: Int): void {
    const { vertices, collapser } = this;
    const { costs } = collapser;
    const { threshold } = this.state;
    for (let index = start; index < end && !collapser.finished; index++) {
      if (costs[vertices[index]] <= threshold) collapser.attempt(vertices[index]);
    }
  }

  /** Also drops the vertices that have gone from the list. `Infinity` if none of the rest can go. */
  private *chooseThreshold(share: number): Work<number> {
    const { vertices, samples } = this;
    const { costs } = this.collapser;
    const { faceDegrees } = this.state.mesh.connectivity;
    const stride = Math.ceil(this.count / COST_SAMPLES) | 0;
    let kept = 0;
    let sampled = 0;
    let skip = 0;
    yield* inChunks(this.count, (start, end) => {
      for (let index = start; index < end; index++) {
        const vertex = vertices[index];
        if (faceDegrees[vertex] === 0) continue;
        vertices[kept++] = vertex;
        if (costs[vertex] === Infinity || --skip > 0) continue;
        samples[sampled++] = costs[vertex];
        skip = stride;
      }
    });
    this.count = kept;
    if (sampled === 0) return Infinity;
    const rank = (sampled * share) | 0;
    const atRank = select(samples, sampled, rank);
    return Math.min(atRank, select(samples, rank + 1, rank >> 1) * MOST_COST_SPREAD);
  }
}
