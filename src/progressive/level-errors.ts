import type { Decimation } from "../decimation/decimator.js";
import type { NumberArray } from "../base/number-array.js";
import { SHAPE } from "../mesh/error-kinds.js";
import { drawnFaces, type SourceFaces } from "../mesh/source-corners.js";
import type { Work } from "../base/work.js";
import type { Backend } from "./backend/backend.js";
import type { Replay } from "./replay.js";
import { runningErrors } from "./steps.js";

export interface SourceShape extends SourceFaces {
  positions: NumberArray;
}

/** The error of the shape, in mesh units, for a replay that has just moved to `step`. */
export type Measure = (replay: Replay, step: number) => Work<number>;

export function* createMeasure(backend: Backend, { record, sourceBvh }: Decimation, shape: SourceShape): Work<Measure> {
  const { sequence, strandedWedges } = record;
  const meter = yield* backend.createMeter({
    positions: shape.positions,
    extraPositions: sequence.extraVertices.positions,
    corners: drawnFaces(shape).corners,
    strandedWedges,
    tree: sourceBvh ?? null,
  });
  return (replay, step) => backend.measureLevel(meter, replay, runningErrors(record, step)[SHAPE]);
}
