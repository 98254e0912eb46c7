import type { Decimation } from "../decimation/decimator.js";
import type { NumberArray } from "../decimation/mesh-data.js";
import { drawnFaces, type SourceFaces } from "../decimation/source-corners.js";
import type { Work } from "../decimation/work.js";
import type { Engine } from "./engine/engine.js";
import type { Replay } from "./replay.js";
import { runningError } from "./steps.js";

export interface SourceShape extends SourceFaces {
  positions: NumberArray;
}

/** The error to state, in mesh units, for a replay that has just moved to `step`. */
export type Measure = (replay: Replay, step: number) => Work<number>;

export function* createMeasure(engine: Engine, { record, sourceTree }: Decimation, shape: SourceShape): Work<Measure> {
  const { sequence, strandedWedges } = record;
  const meter = yield* engine.createMeter({
    positions: shape.positions,
    extraPositions: sequence.extraVertices.positions,
    corners: drawnFaces(shape).corners,
    strandedWedges,
    tree: sourceTree ?? null,
  });
  return (replay, step) => engine.measureLevel(meter, replay, runningError(sequence, step));
}
