import { NEVER, type CollapseSequence } from "../decimation/collapse-sequence.js";
import { limitsOf, targetTriangles } from "../decimation/loop/goal.js";
import type { Target } from "../decimation/options.js";
import { KIND_COUNT } from "../mesh/error-kinds.js";
import type { TargetedRecord } from "../decimation/decimator.js";
import { overWholeMesh } from "../decimation/face-flags.js";
import type { DecimationRecord } from "../decimation/loop/recorder.js";
import type { Work } from "../base/work.js";

/** Counts each face at the last step that has it. */
function countLastSteps(removalSteps: Uint32Array, counts: Uint32Array): void {
  for (let face = 0; face < removalSteps.length; face++) {
    const step = removalSteps[face];
    if (step !== 0) counts[step === NEVER ? counts.length - 1 : step - 1]++;
  }
}

/** Per step, from step 0: the triangles left. */
export function triangleCounts({ stepCount, removalSteps }: CollapseSequence): Uint32Array {
  const counts = new Uint32Array(stepCount + 1);
  countLastSteps(removalSteps, counts);
  for (let step = stepCount; step > 0; step--) counts[step - 1] += counts[step];
  return counts;
}

/** The largest error that the decimator measured up to `step`, in mesh units. */
export function runningError({ errorSteps, errors }: CollapseSequence, step: number): number {
  return errors[firstWhere(errorSteps.length, (rise) => errorSteps[rise] > step) - 1] ?? 0;
}

/** As `runningError`, by kind. */
export function runningErrors({ kindRises }: DecimationRecord, step: number): number[] {
  const errors = Array<number>(KIND_COUNT).fill(0);
  for (let at = 0; kindRises[at] <= step; at += 3) errors[kindRises[at + 1]] = kindRises[at + 2];
  return errors;
}

/** The first of `0` to `count - 1` that passes, given that all after it do too; `count` if none does. */
export function firstWhere(count: number, passes: (index: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** As `firstWhere`, for a test that takes long. */
export function* firstStepWhere(end: number, passes: (step: number) => Work<boolean>): Work<number> {
  let low = 0;
  for (let high = end; low < high;) {
    const middle = (low + high) >>> 1;
    if (yield* passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The step at which the first of a target's limits is reached, going by the running error. */
export function* stepForTarget(
  { sequence, deletedVertices, region }: TargetedRecord,
  target: Target,
  countVertices: (step: number) => Work<number>,
): Work<number> {
  const limits = limitsOf(overWholeMesh(target, region));
  const { maxDeletedFaces, maxDeletedVertices, maxError, vertexCount } = limits;
  const counts = triangleCounts(sequence);
  const triangles = targetTriangles(limits, counts[0]);
  const goesTooFar = (step: number): boolean =>
    counts[0] - counts[step] > maxDeletedFaces ||
    deletedVertices[step] > maxDeletedVertices ||
    runningError(sequence, step) > maxError;
  const last = firstWhere(sequence.stepCount, (step) => counts[step] <= triangles || goesTooFar(step + 1));
  if (vertexCount < 0) return last;
  return yield* firstStepWhere(last, function* (step) {
    return (yield* countVertices(step)) <= vertexCount;
  });
}
