import { NEVER, type CollapseSequence } from "../../decimation/collapse-sequence.js";
import { inChunks, type Work } from "../../base/work.js";
import type { StoredLevels } from "../levels.js";

/** Above what the highest `levelRatio` gives: the levels' triangles together over the source's, and their number. */
const MOST_CHAIN_SIZE = 25;
export const MOST_LEVELS = 512;

/** Throws unless stored data has a property. `fault` says what is wrong if it has not. */
export function demand(holds: boolean, fault: string): void {
  if (!holds) throw new Error(`the data is damaged: ${fault}`);
}

function* demandAll(count: number, holds: (at: number) => boolean, fault: string): Work<void> {
  yield* inChunks(count, (start, end) => {
    for (let at = start; at < end; at++) demand(holds(at), fault);
  });
}

/** Steps never fall along a chain, so a cycle lies within one step. Each walk marks its path and stops at any mark. */
function* checkMerges({ mergedInto, mergeSteps, stepCount }: CollapseSequence): Work<void> {
  const walkOf = new Uint32Array(mergedInto.length);
  yield* inChunks(mergedInto.length, (start, end) => {
    for (let first = start; first < end; first++) {
      const step = mergeSteps[first];
      const into = mergedInto[first];
      const isSound = step === NEVER ? into === first : step > 0 && step <= stepCount && mergeSteps[into] >= step;
      demand(isSound, "a merge is out of range or out of order");
      if (step === NEVER) continue;
      let vertex = first;
      for (; mergeSteps[vertex] === step && walkOf[vertex] === 0; vertex = mergedInto[vertex])
        walkOf[vertex] = first + 1;
      demand(walkOf[vertex] !== first + 1, "merges form a cycle");
    }
  });
}

function* checkSequence(sequence: CollapseSequence): Work<void> {
  const { stepCount, sourceVertexCount, mergedInto, removalSteps, rewrites, errorSteps, errors } = sequence;
  const { positions, parents } = sequence.extraVertices;
  demand(stepCount <= mergedInto.length + removalSteps.length + rewrites.length, "there are too many steps");
  yield* checkMerges(sequence);
  const rewriteLimits = [stepCount + 1, removalSteps.length, mergedInto.length, mergedInto.length, mergedInto.length];
  const isRewrite = (at: number): boolean =>
    rewrites[at] < rewriteLimits[at % 5] && (at % 5 > 0 || rewrites[at] >= (rewrites[at - 5] ?? 0));
  yield* demandAll(rewrites.length, isRewrite, "a flip is out of range or out of order");
  const isEarlier = (at: number): boolean => parents[at] < sourceVertexCount + (at >>> 1);
  yield* demandAll(parents.length, isEarlier, "a vertex comes before its parent");
  yield* demandAll(positions.length, (at) => Number.isFinite(positions[at]), "a position is not finite");
  const rises = (at: number): boolean =>
    errors[at] >= (errors[at - 1] ?? 0) && errorSteps[at] >= (errorSteps[at - 1] ?? 0);
  yield* demandAll(errors.length, rises, "the errors do not rise");
}

/** Per step: how many triangles are left after it. */
function* countSurvivors({ stepCount, removalSteps }: CollapseSequence): Work<Uint32Array> {
  const counts = new Uint32Array(stepCount + 1);
  yield* inChunks(removalSteps.length, (start, end) => {
    for (let face = start; face < end; face++) {
      const step = removalSteps[face];
      demand(step <= stepCount || step === NEVER, "a removal is out of range");
      if (step > 0) counts[step === NEVER ? stepCount : step - 1]++;
    }
  });
  for (let step = stepCount; step > 0; step--) counts[step - 1] += counts[step];
  return counts;
}

/** Throws unless replaying `stored` stays in range, ends, and takes no more memory than a build of the mesh could. */
export function* checkLevels({ sequence, levels }: StoredLevels): Work<void> {
  yield* checkSequence(sequence);
  const survivors = yield* countSurvivors(sequence);
  let room = MOST_CHAIN_SIZE * sequence.removalSteps.length;
  demand(levels[0]?.step === 0 && levels[0].error === 0, "the first level is not the source");
  demand(levels[0].triangleCount <= sequence.removalSteps.length, "the source has too many triangles");
  levels.slice(1).forEach(({ step, triangleCount, error }, at) => {
    const finer = levels[at];
    demand(triangleCount > 0 && triangleCount === survivors[step], "a level has the wrong triangle count");
    demand(step > finer.step && error >= finer.error, "the levels are out of order");
    demand((room -= triangleCount) >= 0, "the levels are too large");
  });
}
