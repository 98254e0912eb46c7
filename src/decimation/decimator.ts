import type { ControlHooks } from "./controls/control-hooks.js";
import { NONE } from "../base/integers.js";
import type { DecimationBackend as Backend } from "./backend.js";
import { overWholeMesh, regionShare, type RegionShare } from "./face-flags.js";
import type { Job } from "./loop/run-collapses.js";
import { limitsOf } from "./loop/goal.js";
import type { DecimationRecord } from "./loop/recorder.js";
import type { Bvh } from "../spatial/bvh.js";
import type { ResolvedOptions, SymmetryPlane, Target } from "./options.js";
import type { PartResult } from "./parts/decimate-part.js";
import { partCount, splitSurface, type Part } from "./parts/split-surface.js";
import type { Surface } from "./surface.js";
import { asStage, inChunks, type Work } from "../base/work.js";

/** A record with what is needed to find a target in it. */
export type TargetedRecord = DecimationRecord & { region?: RegionShare };

export interface Decimation {
  record: TargetedRecord;
  /** With `symmetry`: its plane in mesh space, or null if none was found. */
  symmetryPlane?: SymmetryPlane["plane"] | null;
  /** The source's triangles in work space, if they have been sorted on the way. Only the same backend can use it. */
  sourceBvh?: Bvh | null;
  /** With `returnQuadrics`: ten numbers per source vertex. */
  quadrics?: Float64Array;
}

/** WebAssembly is handed copies, but the script backend edits the surface's own corners, which the BVH must not see. */
function bvhOf(backend: Backend, { points, origins }: Surface): Work<Bvh> {
  return backend.buildBvh(points, backend.createControls ? origins.slice() : origins);
}

function jobOf(backend: Backend, surface: Surface, options: ResolvedOptions, target: Target): Job {
  const hooks = backend.createControls?.() ?? null;
  return { surface, options, limits: limitsOf(target), hooks, stepHooks: hooks, source: null };
}

export function* decimatePart(backend: Backend, part: Part, options: ResolvedOptions): Work<PartResult> {
  const { surface, sources, border, triangleCount } = part;
  const source = yield* bvhOf(backend, surface);
  const job = { ...jobOf(backend, surface, options, { triangleCount }), source };
  return { end: yield* backend.reducePart(job, border), sources };
}

/** The controls name source vertices, and have to find what those have become. */
function* followCollapses({ vertexOf }: Surface, results: PartResult[]): Work<void> {
  for (const { end } of results) {
    const { collapsedInto } = end;
    yield* inChunks(vertexOf.length, (first, last) => {
      for (let index = first; index < last; index++) {
        while (collapsedInto[vertexOf[index]] !== NONE) vertexOf[index] = collapsedInto[vertexOf[index]];
      }
    });
  }
}

/** Makes one sequence of the parts', and carries it on across their borders to `target`. */
export function* decimateBetweenParts(
  backend: Backend,
  { surface, results }: { surface: Surface; results: PartResult[] },
  options: ResolvedOptions,
  target: Target,
): Work<TargetedRecord> {
  const region = regionShare(surface, options);
  const { vertexWeights, creases, collapsibleEdges, notFlippableEdges } = options;
  if (vertexWeights || creases || collapsibleEdges || notFlippableEdges) yield* followCollapses(surface, results);
  const source = options.placement === "endpoint" ? null : yield* bvhOf(backend, surface);
  const job = { ...jobOf(backend, surface, options, overWholeMesh(target, region)), source };
  return { ...(yield* backend.joinParts(job, results)), region };
}

function* decimateInParts(
  backend: Backend,
  surface: Surface,
  options: ResolvedOptions,
  target: Target,
): Work<Decimation> {
  const parts = yield* splitSurface(backend, surface, options, 1);
  const share = 0.8 / parts.length;
  const results: PartResult[] = [];
  for (const [index, part] of parts.entries()) {
    results.push(
      yield* asStage(backend.scoped(decimatePart(backend, part, options)), index * share, (index + 1) * share),
    );
  }
  return { record: yield* asStage(decimateBetweenParts(backend, { surface, results }, options, target), 0.8, 1) };
}

/** Reduces `surface`, which it may use up, on this thread, until `target` is reached or nothing more can go. */
export function* decimateSurface(
  backend: Backend,
  surface: Surface,
  options: ResolvedOptions,
  target: Target,
): Work<Decimation> {
  if (options.partFaces || partCount(surface.origins.length / 3, options, 1) > 1) {
    return yield* decimateInParts(backend, surface, options, target);
  }
  const region = regionShare(surface, options);
  const source = yield* bvhOf(backend, surface);
  const job = { ...jobOf(backend, surface, options, overWholeMesh(target, region)), source };
  const record = { ...(yield* backend.reduceWhole(job)), region };
  const hooks = job.hooks as ControlHooks;
  const quadrics = options.returnQuadrics ? hooks.quadrics?.export() : undefined;
  return { record, sourceBvh: source, quadrics, symmetryPlane: options.symmetry && hooks.symmetryPlane };
}
