import type { ResolvedOptions, Target } from "../decimation/options.js";
import type { DecimationRecord } from "../decimation/loop/recorder.js";
import type { SourceFaces } from "../mesh/source-corners.js";
import type { Work } from "../base/work.js";
import type { Backend } from "./backend/backend.js";
import { facesAt } from "./faces-at.js";
import type { Level, StoredLevels } from "./levels.js";
import { firstWhere, runningError, runningErrors, stepForTarget, triangleCounts } from "./steps.js";

/** The end of a sequence gets a level of its own only if it saves this much more than the level before. */
const LEAST_LAST_SAVING = 0.02;

/** The limits among the options that apply to a finished sequence. A limit on edge length was met in making it. */
export function targetOf(options: ResolvedOptions): Target {
  return options.strategy === "shortestEdge" ? { ...options, maxError: undefined } : options;
}

/** Picks the levels. Their errors are the running ones until an `ErrorMeter` has checked them. */
export function* planLevels(
  backend: Backend,
  record: DecimationRecord,
  source: SourceFaces,
  options: ResolvedOptions,
): Work<StoredLevels> {
  const { sequence } = record;
  const last = yield* stepForTarget(record, targetOf(options), function* (step) {
    return new Set((yield* facesAt(backend, { sequence, source, step })).corners).size;
  });
  const counts = triangleCounts(sequence);
  const levelAt = (step: number): Level => {
    return {
      triangleCount: counts[step],
      error: runningError(sequence, step),
      errors: runningErrors(record, step),
      step,
    };
  };
  const levels = [levelAt(0)];
  for (let before = counts[0]; counts[last] < before * (1 - LEAST_LAST_SAVING);) {
    const wanted = before * options.levelRatio;
    const step = firstWhere(last, (candidate) => counts[candidate] <= wanted);
    levels.push(levelAt(step));
    before = counts[step];
  }
  if (levels.length > 1) return { sequence, levels };
  const reason = record.isFoliage
    ? "it is made of separate cards, as foliage is, and would lose its coverage"
    : "no edge can be collapsed within its build options";
  return { sequence, levels, reason };
}
