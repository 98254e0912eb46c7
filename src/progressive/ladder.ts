import type { ResolvedOptions, Target } from "../decimation/options.js";
import type { DecimationRecord } from "../decimation/recorder.js";
import type { Work } from "../decimation/work.js";
import { ErrorMeter, type SourceShape } from "./error-meter.js";
import type { Level, StoredLevels } from "./levels.js";
import { firstWhere, Replay, replayTo, type SourceFaces } from "./replay.js";
import { runningError, stepForTarget, triangleCounts } from "./steps.js";

/** The end of a sequence gets a level of its own only if it saves this much more than the level before. */
const LEAST_LAST_SAVING = 0.02;

/** The limits among the options that apply to a finished sequence. A limit on edge length was met in making it. */
export function targetOf(options: ResolvedOptions): Target {
  return options.strategy === "shortestEdge" ? { ...options, maxError: undefined } : options;
}

/** Picks the levels. Their errors are the running ones until `measureLevels` has checked them. */
export function* planLevels(
  record: DecimationRecord,
  source: SourceFaces,
  options: ResolvedOptions,
): Work<StoredLevels> {
  const { sequence } = record;
  const last = yield* stepForTarget(record, targetOf(options), function* (step) {
    return new Set((yield* replayTo(sequence, source, step)).corners).size;
  });
  const counts = triangleCounts(sequence);
  const levels: Level[] = [{ triangleCount: counts[0], error: 0, step: 0 }];
  for (let before = counts[0]; counts[last] < before * (1 - LEAST_LAST_SAVING);) {
    const wanted = before * options.levelRatio;
    const step = firstWhere(last, (candidate) => counts[candidate] <= wanted);
    levels.push({ triangleCount: (before = counts[step]), error: runningError(sequence, step), step });
  }
  if (levels.length > 1) return { sequence, levels };
  return { sequence, levels, reason: record.restraint ?? "no edge can be collapsed within its build options" };
}

/** The measured error of each level. */
export function* measureLevels(record: DecimationRecord, levels: Level[], shape: SourceShape): Work<number[]> {
  const errors = [0];
  if (levels.length === 1) return errors;
  const meter = yield* ErrorMeter.create(record, shape);
  const replay = yield* Replay.start(record.sequence, shape);
  for (const { step } of levels.slice(1)) {
    yield* replay.advanceTo(step);
    yield errors.push(yield* meter.measure(replay, step)) / levels.length;
  }
  return errors;
}
