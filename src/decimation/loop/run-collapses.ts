import type { Int } from "../../base/integers.js";
import { select } from "../../base/quickselect.js";
import { inChunks, type Work } from "../../base/work.js";
import type { Bvh } from "../../spatial/bvh.js";
import type { ResolvedOptions } from "../options.js";
import type { Surface } from "../surface.js";
import { CollapseEvaluator } from "./collapse-evaluator.js";
import { findCoverage } from "./coverage.js";
import { DecimationState } from "./decimation-state.js";
import { Goal, type Limits } from "./goal.js";
import { Hooks } from "./hooks.js";
import { packFaces } from "./pack-faces.js";
import type { DecimationRecord } from "./recorder.js";
import { StepHooks } from "./step-hooks.js";
import { isOnBorder } from "./topology-check.js";
import { WorkingMesh, JUST_CHANGED, STALE_COST } from "./working-mesh.js";

/** What one run of the loop is given. It may use up the surface. */
export interface Job {
  surface: Surface;
  options: ResolvedOptions;
  limits: Limits;
  /** Both are null where there are no controls. */
  hooks: Hooks | null;
  stepHooks: StepHooks | null;
  /** The source's triangles. The pass between parts does without if no vertex moves: its few levels are sampled densely. */
  source: Bvh | null;
}

/** `addedWedges` is the number that parts have added already. */
export function createState({ surface, options, hooks, source }: Job, addedWedges: Int): DecimationState {
  return new DecimationState(new WorkingMesh(surface, options, addedWedges), hooks ? hooks : new Hooks(), source);
}

/** An open border that another mesh shares has to stay as it is. */
function pinSharedBorders(mesh: WorkingMesh): void {
  const { sharedVertices } = mesh.surface;
  for (let at = 0; at < sharedVertices.length; at++) {
    const vertex = sharedVertices[at];
    if (isOnBorder(mesh, vertex)) mesh.pinned[vertex] = 1;
  }
}

/** Carries a linked state on to its limits, whose fractions count from `sourceTriangles`. */
export function* runCollapses(job: Job, state: DecimationState, sourceTriangles: Int): Work<void> {
  const { mesh, recorder } = state;
  const goal = new Goal(mesh, recorder, job.limits, sourceTriangles);
  mesh.meanFaceArea = mesh.surface.area / mesh.connectivity.faceCount;
  pinSharedBorders(mesh);
  if (mesh.options.preserveCoverage) state.coverage = yield* findCoverage(mesh);
  if (state.coverage) recorder.isFoliage = true;
  const given = job.stepHooks;
  const stepHooks = given ? given : new StepHooks();
  yield* stepHooks.setUp(state);
  if (!goal.isReached()) yield* new Sweeps(state, new Collapser(state, goal, stepHooks), goal).run();
}

/** Reduces a surface in one piece. */
export function* reduceWhole(job: Job): Work<DecimationRecord> {
  const state = createState(job, 0);
  const sourceTriangles = yield* state.link();
  yield* state.recorder.recordCleanUp(state.mesh.connectivity.faceCount > 0);
  yield* runCollapses(job, state, sourceTriangles);
  return yield* state.recorder.finish();
}

/** The share of the vertices that a sweep tries: more is faster, and fewer is nearer to strict cheapest-first. */
const LEAST_SHARE = 0.08;
const MOST_SHARE = 0.3;
/** The vertex count at which a sweep tries the most. */
const LARGE_MESH = 15_000;
/** A sweep stops short where costs jump, so that free collapses do not wait behind dear ones. */
const MOST_COST_SPREAD = 64;
/** Stale costs are brought up to date each time this many shares of the faces have gone. */
const REPRICE_SWEEPS = 5;
/** The faces are packed when they fill less than this share of their slots. */
const LEAST_FILL = 0.55;
const COST_SAMPLES = 256;
/** Vertices per pause; each may take a collapse. */
const SWEEP_CHUNK = 512;

/**
 * The collapse loop. Each sweep picks a threshold that the cheapest vertices pass, and tries those in memory order.
 * A heap would give almost the same order, but its jumps round a large mesh miss the cache at every step.
 */
class Sweeps {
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
    for (let vertex = 0; !state.part && vertex < faceDegrees.length; vertex++) {
      if (faceDegrees[vertex] > 0) this.vertices[this.count++] = vertex;
    }
    if (state.part) this.listInOrderOfUse();
  }

  /** A part's vertices are renumbered in this order unless controls name them, and that must not change the result. */
  private listInOrderOfUse(): void {
    const { origins, faceDegrees } = this.state.mesh.connectivity;
    const isListed = new Uint8Array(faceDegrees.length);
    for (let corner = 0; corner < origins.length; corner++) {
      if (origins[corner] < 0 || isListed[origins[corner]]) continue;
      isListed[origins[corner]] = 1;
      this.vertices[this.count++] = origins[corner];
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
      state.hooks.beginSweep();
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
    const { stale } = this.state.mesh;
    for (let index = start; index < end && !collapser.finished; index++) {
      const vertex = vertices[index];
      // Without this, on a smooth surface each collapse would make its neighbour the cheapest, and so run along a whole row.
      if (costs[vertex] <= threshold && !(stale[vertex] & JUST_CHANGED)) collapser.attempt(vertex);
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
        this.state.mesh.stale[vertex] &= ~JUST_CHANGED;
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

/** A collapse that was put off is judged again only once the threshold is this far past its cost. */
const RETRY_FACTOR = 1.2;

/** Removes one vertex at a time, in the cheapest way that passes every check. */
class Collapser {
  /** Per vertex: the cost of removing it, when last looked at. */
  readonly costs: Float32Array;
  /** Set once the goal is reached, or the next step would pass it. */
  finished = false;
  private readonly evaluator: CollapseEvaluator;
  /** Per vertex: the measured cost that last put it off, per unit of the mean face's area, which grows. */
  private readonly measuredCosts: Float32Array;

  constructor(
    private readonly state: DecimationState,
    private readonly goal: Goal,
    private readonly stepHooks: StepHooks,
  ) {
    this.costs = new Float32Array(state.mesh.pinned.length);
    this.measuredCosts = new Float32Array(this.costs.length);
    this.evaluator = new CollapseEvaluator(state);
  }

  /** Updates a vertex's cost from the quadrics alone. */
  price(vertex: Int): void {
    if (this.stillWaits(vertex)) return;
    const { ranker } = this.evaluator;
    ranker.rank(vertex);
    const cheapest = ranker.candidates.cheapest();
    this.costs[vertex] = cheapest < 0 ? Infinity : ranker.candidates.costs[cheapest];
    this.state.mesh.stale[vertex] &= ~STALE_COST;
  }

  /** Removes a vertex if that costs no more than the threshold. Otherwise its cost is left above the threshold. */
  attempt(vertex: Int): void {
    if (this.stillWaits(vertex)) return;
    const { evaluator, costs } = this;
    const { threshold, mesh } = this.state;
    const { candidates } = evaluator.ranker;
    evaluator.ranker.rank(vertex);
    mesh.stale[vertex] &= ~STALE_COST;
    costs[vertex] = Infinity;
    for (let candidate = candidates.cheapest(); candidate >= 0; candidate = candidates.cheapest()) {
      if (Math.fround(candidates.costs[candidate]) > threshold) {
        costs[vertex] = Math.min(costs[vertex], candidates.costs[candidate]);
        return;
      }
      evaluator.judge(candidate);
      candidates.costs[candidate] = Infinity;
      const second = Math.fround(evaluator.cost) <= threshold ? this.stepHooks.judgeCompanions(evaluator) : null;
      if (Math.fround(evaluator.cost) > threshold)
        costs[vertex] = Math.min(costs[vertex], evaluator.cost * RETRY_FACTOR);
      else if (this.take(evaluator, second)) {
        costs[vertex] = Infinity;
        return;
      }
      // The measured error is mostly that of losing the vertex, whichever way it goes, so the others would wait too.
      // Where the remaining vertex moves, each way has an error of its own.
      const waits = evaluator.cost < Infinity && Math.fround(evaluator.cost) > threshold;
      if (!waits || evaluator.blemishes) continue;
      this.measuredCosts[vertex] = costs[vertex] / RETRY_FACTOR / mesh.meanFaceArea;
      if (!evaluator.plan.moves) return;
    }
  }

  /** Collapses nearby seldom lower a vertex's measured error, so it is left alone until the threshold reaches that. */
  private stillWaits(vertex: Int): boolean {
    const { mesh, threshold } = this.state;
    const cost = Math.fround(this.measuredCosts[vertex] * mesh.meanFaceArea);
    if (!(cost > threshold)) return false;
    this.costs[vertex] = cost;
    return true;
  }

  /** False if a callback refused the step. */
  private take(evaluator: CollapseEvaluator, second: CollapseEvaluator | null): boolean {
    const { goal } = this;
    const faces = evaluator.plan.removedCount + (second ? second.plan.removedCount : 0);
    const errorSquared = second ? Math.max(evaluator.errorSquared, second.errorSquared) : evaluator.errorSquared;
    if (!goal.admits(faces, second ? 2 : 1, errorSquared)) return (this.finished = true);
    if (!evaluator.isConfirmed() || (second && !second.isConfirmed())) return false;
    this.state.recorder.beginStep();
    evaluator.commit();
    this.stepHooks.follow(evaluator);
    this.finished = goal.isReached();
    return true;
  }
}
