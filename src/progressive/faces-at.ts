import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import { cornersOf, type SourceFaces } from "../decimation/source-corners.js";
import type { Work } from "../decimation/work.js";
import type { Engine } from "./engine/engine.js";
import type { FacesLeft, Replay } from "./replay.js";

export function replayOf(engine: Engine, sequence: CollapseSequence, source: SourceFaces): Work<Replay> {
  return engine.startReplay(sequence, cornersOf(source, sequence.removalSteps.length * 3));
}

/** Does `work` with a replay that stands at `step`, and then frees that. */
export function replayTo<Result>(
  engine: Engine,
  { sequence, source, step }: SequencePoint,
  work: (replay: Replay, faceCount: number) => Work<Result>,
): Work<Result> {
  function* run(): Work<Result> {
    const replay = yield* replayOf(engine, sequence, source);
    return yield* work(replay, yield* engine.advanceReplay(replay, step));
  }
  return engine.scoped(run());
}

/** One point of a sequence. */
export interface SequencePoint {
  sequence: CollapseSequence;
  source: SourceFaces;
  step: number;
}

export function facesAt(engine: Engine, point: SequencePoint): Work<FacesLeft> {
  return replayTo(engine, point, (replay) => engine.facesLeft(replay));
}
