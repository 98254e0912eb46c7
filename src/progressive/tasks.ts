import { copyInSlices } from "../base/copy-data.js";
import { decimateBetweenParts, decimatePart, decimateSurface, type Decimation } from "../decimation/decimator.js";
import { withBackend, type Backend } from "./backend/backend.js";
import type { DecimationRecord } from "../decimation/loop/recorder.js";
import { SHAPE } from "../mesh/error-kinds.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { reportingKeptCollapses } from "../decimation/controls/kept-collapses.js";
import { targetNames, type ResolvedOptions } from "../decimation/options.js";
import type { PartResult } from "../decimation/parts/decimate-part.js";
import { splitSurface, type Part } from "../decimation/parts/split-surface.js";
import { prepareSurface, type SourceMesh, type Surface } from "../decimation/surface.js";
import { asStage, type Work } from "../base/work.js";
import { cutLevels, restoreLevels, type SourceFaces } from "./cut.js";
import { findElements, type ElementTask } from "../decimation/elements/find-elements.js";
import { createMeasure, type Measure, type SourceShape } from "./level-errors.js";
import { planLevels, targetOf } from "./plan-levels.js";
import type { BuiltLevels, LevelIndices, StoredLevels } from "./levels.js";
import type { Replay } from "./replay.js";
import { readSource } from "./source-mesh.js";

/** The share of a build's time that decimation takes; measuring and cutting take the rest. */
const DECIMATION_SHARE = 0.8;
/** Cutting the levels with more than this share of the triangles takes as long as cutting the rest and measuring all. */
const FINE_SHARE = 0.15;

interface Inputs {
  /** The whole build on one thread. */
  build: { mesh: MeshData; options: ResolvedOptions; findsElements?: boolean };
  /** The stages of a build on several threads. The parts run side by side, and so do the last two. */
  split: { mesh: MeshData; options: ResolvedOptions; threads: number; findsElements?: boolean };
  part: { part: Part; options: ResolvedOptions };
  join: { surface: Surface; shape: SourceShape; results: PartResult[]; options: ResolvedOptions };
  measure: { decimation: Decimation; stored: StoredLevels; shape: SourceShape; firstCut: number };
  cut: { stored: StoredLevels; source: SourceFaces };
}

export interface Outputs {
  /** The first task of a build hands a mesh with elements back, since that takes code which loads on demand. */
  build: BuiltLevels | ElementTask;
  split: { parts: Part[]; surface: Surface; shape: SourceShape } | ElementTask;
  part: PartResult;
  join: Pick<Inputs, "measure" | "cut">;
  measure: BuiltLevels;
  cut: LevelIndices[];
}

export type TaskKind = keyof Inputs;
/** Plain data that owns its typed arrays, as does its result, so that their buffers can be transferred. */
export type Task<Kind extends TaskKind = TaskKind> = { [K in Kind]: { kind: K } & Inputs[K] }[Kind];
export type TaskResult = Outputs[TaskKind];

/** Cuts levels from `firstCut` on. Gives each level the largest error measured up to it. */
function* measureLevels(
  backend: Backend,
  { decimation, stored, shape, firstCut }: Inputs["measure"],
): Work<BuiltLevels> {
  const levels = stored.levels.map((level) => ({ ...level }));
  let meter: Measure | undefined;
  let measured = 0;
  function* measure(replay: Replay, step: number): Work<void> {
    meter ??= yield* createMeasure(backend, decimation, shape);
    const [finer, level] = [levels[measured], levels[++measured]];
    const shapeError = Math.max(finer.errors![SHAPE], yield* meter(replay, step));
    level.errors = level.errors!.map((error, kind) => (kind === SHAPE ? shapeError : error));
    level.error = Math.max(level.error, shapeError);
  }
  return { ...(yield* cutLevels(backend, stored, shape, measure, firstCut)), levels };
}

/** Drops the levels that have turned out to pass `maxError`. */
export function withinMaxError(built: BuiltLevels, options: ResolvedOptions): BuiltLevels {
  const { maxError = Infinity } = targetOf(options);
  const kept = built.levels.filter(({ error }) => error <= maxError);
  const reason = built.reason ?? (kept.length === 1 ? "its first level would pass maxError" : undefined);
  return { ...built, levels: kept, cuts: built.cuts.slice(0, kept.length - 1), ...(reason && { reason }) };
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
  const measuring = measureLevels(backend, { decimation, stored, shape: mesh, firstCut: 1 });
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
  *join({ surface, shape, results, options }) {
    const { record, stored } = yield* withBackend(function* (backend) {
      const record = yield* decimateBetweenParts(backend, { surface, results }, options, options);
      return { record, stored: yield* planLevels(backend, record, shape, options) };
    }, options);
    const source = { indices: shape.indices, subMeshes: shape.subMeshes };
    const fine = stored.levels.filter(
      ({ triangleCount }) => triangleCount > stored.levels[0].triangleCount * FINE_SHARE,
    );
    const cut = yield* copyInSlices({ stored: { ...stored, levels: fine }, source });
    return { measure: { decimation: { record }, stored, shape, firstCut: fine.length }, cut };
  },
  measure: (task) => withBackend((backend) => measureLevels(backend, task)),
  *cut({ stored, source }) {
    return (yield* restoreLevels(stored, source)).cuts;
  },
};

export function runTask<Kind extends TaskKind>(task: Task<Kind>): Work<Outputs[Kind]> {
  return runners[task.kind](task);
}
