import { Quadrics } from "./controls/quadrics.js";
import { DecimationState } from "./loop/decimation-state.js";
import type { ResolvedOptions, Target } from "./options.js";
import { decimatePart, type PartResult } from "./parts/decimate-part.js";
import { joinParts } from "./parts/join-parts.js";
import { partCount, splitSurface } from "./parts/split-surface.js";
import type { DecimationRecord } from "./loop/recorder.js";
import { runCollapses } from "./loop/run-collapses.js";
import type { Surface } from "./surface.js";
import type { TriangleTree } from "./nearest/triangle-tree.js";
import { asStage, type Work } from "./work.js";

export interface Decimation {
  record: DecimationRecord;
  /** The source's triangles in work space, if they have been sorted on the way. */
  sourceTree?: TriangleTree | null;
  /** With `returnQuadrics`: ten numbers per source vertex. */
  quadrics?: Float64Array;
}

function* decimateInParts(surface: Surface, options: ResolvedOptions, target: Target): Work<Decimation> {
  const parts = yield* splitSurface(surface, options, 1);
  const share = 0.8 / parts.length;
  const results: PartResult[] = [];
  for (const [index, part] of parts.entries()) {
    results.push(yield* asStage(decimatePart(part, options), index * share, (index + 1) * share));
  }
  return { record: yield* asStage(joinParts(surface, results, options, target), 0.8, 1) };
}

/** Reduces `surface`, which it uses up, on this thread, until `target` is reached or nothing more can go. */
export function* decimateSurface(surface: Surface, options: ResolvedOptions, target: Target): Work<Decimation> {
  if (options.partFaces || partCount(surface.origins.length / 3, options, 1) > 1) {
    return yield* decimateInParts(surface, options, target);
  }
  const state = yield* DecimationState.create(surface, options);
  const sourceTriangles = yield* state.link();
  yield* state.recorder.recordCleanUp();
  const quadrics = options.quadrics || options.returnQuadrics ? yield* Quadrics.create(state.mesh) : null;
  yield* runCollapses(state, { target, sourceTriangles, controls: quadrics ? [quadrics] : [] });
  const record = yield* state.recorder.finish();
  return { record, sourceTree: state.source, quadrics: options.returnQuadrics ? quadrics?.export() : undefined };
}
