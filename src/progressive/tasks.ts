import { asStage, type Work } from "../base/work.js";
import { reportingKeptCollapses } from "../decimation/controls/kept-collapses.js";
import { decimateBetweenParts, decimatePart, decimateSurface, type Decimation } from "../decimation/decimator.js";
import { findElements, type ElementTask } from "../decimation/elements/find-elements.js";
import type { DecimationRecord } from "../decimation/loop/recorder.js";
import { targetNames, type ResolvedOptions } from "../decimation/options.js";
import type { PartResult } from "../decimation/parts/decimate-part.js";
import { splitSurface, type Part } from "../decimation/parts/split-surface.js";
import { prepareSurface, type SourceMesh, type Surface } from "../decimation/surface.js";
import { SHAPE } from "../mesh/error-kinds.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { withBackend, type Backend } from "./backend/backend.js";
import { replayOf } from "./faces-at.js";
import { createMeasure, type SourceShape } from "./level-errors.js";
import type { BuiltLevels, StoredLevels } from "./levels.js";
import { planLevels, targetOf } from "./plan-levels.js";
import { readSource } from "./source-mesh.js";

/** The share of a build's time that decimation takes; measuring takes the rest. */
const DECIMATION_SHARE = 0.8;

interface Inputs {
  /** The whole build on one thread. */
  build: { mesh: MeshData; options: ResolvedOptions; findsElements?: boolean };
  /** The stages of a build on several threads. The parts run side by side. */
  split: { mesh: MeshData; options: ResolvedOptions; threads: number; findsElements?: boolean };
  part: { part: Part; options: ResolvedOptions };
  join: { surface: Surface; shape: SourceShape; results: PartResult[]; options: ResolvedOptions };
}

export interface Outputs {
  /** The first task of a build hands a mesh with elements back, since that takes code which loads on demand. */
  build: BuiltLevels | ElementTask;
  split: { parts: Part[]; surface: Surface; shape: SourceShape } | ElementTask;
  part: PartResult;
  join: BuiltLevels;
}

export type TaskKind = keyof Inputs;
/** Plain data that owns its typed arrays, as does its result, so that their buffers can be transferred. */
export type Task<Kind extends TaskKind = TaskKind> = { [K in Kind]: { kind: K } & Inputs[K] }[Kind];
export type TaskResult = Outputs[TaskKind];

/** Gives each level the largest error measured up to it. */
function* measureLevels(
  backend: Backend,
  decimation: Decimation,
  stored: StoredLevels,
  shape: SourceShape,
): Work<StoredLevels> {
  const levels = stored.levels.map((level) => ({ ...level }));
  if (levels.length === 1) return stored;
  const measure = yield* createMeasure(backend, decimation, shape);
  const replay = yield* replayOf(backend, stored.sequence, shape);
  for (let at = 1; at < levels.length; at++) {
    const level = levels[at];
    yield* backend.advanceReplay(replay, level.step);
    const shapeError = Math.max(levels[at - 1].errors![SHAPE], yield* measure(replay, level.step));
    level.errors = level.errors!.map((error, kind) => (kind === SHAPE ? shapeError : error));
    level.error = Math.max(level.error, shapeError);
    yield 1 - level.triangleCount / levels[0].triangleCount;
  }
  return { ...stored, levels };
}

/** Drops the levels that have turned out to pass `maxError`. */
export function withinMaxError(built: BuiltLevels, options: ResolvedOptions): BuiltLevels {
  const { maxError = Infinity } = targetOf(options);
  const kept = built.levels.filter(({ error }) => error <= maxError);
  const reason = built.reason ?? (kept.length === 1 ? "its first level would pass maxError" : undefined);
  return { ...built, levels: kept, ...(reason && { reason }) };
}

interface WholeBuild {
  record: DecimationRecord;
  built: BuiltLevels;
}

/** The whole build of a checked mesh, on this thread. */
export function buildWhole(source: SourceMesh, options: ResolvedOptions): Work<WholeBuild> {
  const run = (chosen: ResolvedOptions): Work<WholeBuild> => buildOnce(source, chosen);
  // With a target, the result ends at the last level, which can lie before the end of the sequence.
  if (targetNames.every((name) => options[name] === undefined)) return run(options);
  return reportingKeptCollapses(options, run, ({ built }) => built.levels.at(-1)!.triangleCount);
}

function buildOnce(source: SourceMesh, options: ResolvedOptions): Work<WholeBuild> {
  return withBackend(function* (backend) {
    return yield* buildSurface(backend, source.mesh, yield* prepareSurface(backend, source, options), options);
  }, options);
}

function* buildSurface(backend: Backend, mesh: MeshData, surface: Surface, options: ResolvedOptions): Work<WholeBuild> {
  const decimation = yield* asStage(decimateSurface(backend, surface, options, options), 0, DECIMATION_SHARE);
  const stored = yield* planLevels(backend, decimation.record, mesh, options);
  const measuring = measureLevels(backend, decimation, stored, mesh);
  const built = withinMaxError(yield* asStage(measuring, DECIMATION_SHARE, 1), options);
  const { record, symmetryPlane } = decimation;
  return { record, built: symmetryPlane === undefined ? built : { ...built, symmetryPlane } };
}

const runners: { [Kind in TaskKind]: (task: Inputs[Kind]) => Work<Outputs[Kind]> } = {
  *build({ mesh, options, findsElements }) {
    const source = yield* readSource(mesh, options);
    if (!findsElements) return (yield* buildWhole(source, options)).built;
    return yield* withBackend<Outputs["build"]>(function* (backend) {
      const surface = yield* prepareSurface(backend, source, options);
      const elements = yield* findElements(mesh, surface);
      return elements ? { mesh, elements, options } : (yield* buildSurface(backend, mesh, surface, options)).built;
    }, options);
  },
  *split({ mesh, options, threads, findsElements }) {
    const source = yield* readSource(mesh, options);
    const { positions, indices, subMeshes } = source.mesh;
    return yield* withBackend<Outputs["split"]>(function* (backend) {
      const surface = yield* prepareSurface(backend, source, options);
      const elements = findsElements && (yield* findElements(mesh, surface));
      if (elements) return { mesh, elements, options };
      const parts = yield* splitSurface(backend, surface, options, threads);
      return { parts, surface, shape: { positions, indices, subMeshes } };
    });
  },
  part: ({ part, options }) => withBackend((backend) => decimatePart(backend, part, options), options),
  join: ({ surface, shape, results, options }) =>
    withBackend(function* (backend) {
      const record = yield* asStage(decimateBetweenParts(backend, { surface, results }, options, options), 0, 0.5);
      const stored = yield* planLevels(backend, record, shape, options);
      return withinMaxError(yield* asStage(measureLevels(backend, { record }, stored, shape), 0.5, 1), options);
    }, options),
};

export function runTask<Kind extends TaskKind>(task: Task<Kind>): Work<Outputs[Kind]> {
  return runners[task.kind](task);
}
