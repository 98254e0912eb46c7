import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import { cornersOf, type SourceFaces } from "../mesh/source-corners.js";
import type { Work } from "../base/work.js";
import type { Backend } from "./backend/backend.js";
import type { FacesLeft, Replay } from "./replay.js";

export function replayOf(backend: Backend, sequence: CollapseSequence, source: SourceFaces): Work<Replay> {
  return backend.startReplay(sequence, cornersOf(source, sequence.removalSteps.length * 3));
}

/** Does `work` with a replay that stands at `step`, and then frees that. */
export function replayTo<Result>(
  backend: Backend,
  { sequence, source, step }: SequencePoint,
  work: (replay: Replay, faceCount: number) => Work<Result>,
): Work<Result> {
  function* run(): Work<Result> {
    const replay = yield* replayOf(backend, sequence, source);
    return yield* work(replay, yield* backend.advanceReplay(replay, step));
  }
  return backend.scoped(run());
}

/** One point of a sequence. */
export interface SequencePoint {
  sequence: CollapseSequence;
  source: SourceFaces;
  step: number;
}

export function facesAt(backend: Backend, point: SequencePoint): Work<FacesLeft> {
  return replayTo(backend, point, (replay) => backend.facesLeft(replay));
}
