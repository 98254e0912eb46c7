import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import { rangesOf, type SourceFaces } from "../mesh/source-corners.js";
import { SPACING } from "../mesh/error-kinds.js";
import { copyInto } from "../base/copy-data.js";
import type { Work } from "../base/work.js";
import type { CacheOrder } from "./cache-order.js";
import { withBackend, type Backend } from "./backend/backend.js";
import { replayOf, replayTo, type SequencePoint } from "./faces-at.js";
import type { BuiltLevels, Level, LevelIndices, StoredLevels } from "./levels.js";
import type { Replay } from "./replay.js";
import { firstWhere, runningError, triangleCounts } from "./steps.js";

export type { SourceFaces };

/** Index 65,535 restarts a strip in WebGL2, so it cannot name a vertex. */
const MOST_SHORT_VERTICES = 65_534;

export function indexTypeFor(vertexCount: number): Uint16ArrayConstructor | Uint32ArrayConstructor {
  return vertexCount <= MOST_SHORT_VERTICES ? Uint16Array : Uint32Array;
}

type Cut = (replay: Replay) => Work<LevelIndices>;

/** Gives what writes out the present state of replays of one sequence. */
function* createCutter(
  backend: Backend,
  sequence: CollapseSequence,
  source: SourceFaces,
  mostFaces: number,
): Work<Cut> {
  const order: CacheOrder = yield* backend.createCacheOrder(sequence.mergedInto.length, mostFaces);
  const Indices = indexTypeFor(sequence.mergedInto.length);
  return function* (replay) {
    const pieces: Uint32Array[] = [];
    for (const { indexStart, indexCount } of rangesOf(source, sequence.removalSteps.length * 3)) {
      pieces.push(yield* backend.cutRange(replay, order, indexStart / 3, (indexStart + indexCount) / 3));
    }
    const subMeshStarts = new Uint32Array(pieces.length + 1);
    pieces.forEach((piece, at) => (subMeshStarts[at + 1] = subMeshStarts[at] + piece.length));
    if (pieces.length === 1 && Indices === Uint32Array) return { indices: pieces[0], subMeshStarts };
    const indices = new Indices(subMeshStarts[pieces.length]);
    pieces.forEach((piece, at) => indices.set(piece, subMeshStarts[at]));
    return { indices, subMeshStarts };
  };
}

/** The triangles at one step of a sequence. */
export function cutLevel(point: SequencePoint): Work<LevelIndices> {
  return withBackend((backend) =>
    replayTo(backend, point, function* (replay, faceCount) {
      return yield* (yield* createCutter(backend, point.sequence, point.source, faceCount))(replay);
    }),
  );
}

/** Several points of one sequence. The steps rise. */
export interface SequencePoints extends Omit<SequencePoint, "step"> {
  steps: number[];
}

/**
 * The indices that `cutLevel` gives at each step, but with every triangle where the source has it among the others.
 * Blending shows that order.
 */
export function cutInSourceOrder({ sequence, source, steps }: SequencePoints): Work<LevelIndices["indices"][]> {
  const ranges = rangesOf(source, sequence.removalSteps.length * 3);
  const Indices = indexTypeFor(sequence.mergedInto.length);
  return withBackend(function* (backend) {
    const replay = yield* replayOf(backend, sequence, source);
    const cuts: LevelIndices["indices"][] = [];
    for (const step of steps) {
      yield* backend.advanceReplay(replay, step);
      const { faces, corners } = yield* backend.facesLeft(replay);
      const placeOf = (corner: number): number => 3 * firstWhere(faces.length, (at) => faces[at] * 3 >= corner);
      const pieces = ranges.map(({ indexStart, indexCount }) =>
        corners.subarray(placeOf(indexStart), placeOf(indexStart + indexCount)),
      );
      const indices = new Indices(pieces.reduce((sum, piece) => sum + piece.length, 0));
      let offset = 0;
      for (const piece of pieces) {
        yield* copyInto(indices, piece, offset);
        offset += piece.length;
      }
      cuts.push(indices);
    }
    return cuts;
  });
}

/**
 * Cuts the indices of stored levels, from `firstCut` on. `visit` is shown every level on the way, which saves it a
 * replay of its own.
 */
export function* cutLevels(
  backend: Backend,
  stored: StoredLevels,
  source: SourceFaces,
  visit?: (replay: Replay, step: number) => Work<void>,
  firstCut = 1,
): Work<BuiltLevels> {
  const { sequence, levels } = stored;
  const cut = yield* createCutter(backend, sequence, source, levels[firstCut]?.triangleCount ?? 0);
  const replay = yield* replayOf(backend, sequence, source);
  const cuts: LevelIndices[] = [];
  for (const { step, triangleCount } of levels.slice(1)) {
    yield* backend.advanceReplay(replay, step);
    if (step >= levels[firstCut]?.step) cuts.push(yield* cut(replay));
    if (visit) yield* visit(replay, step);
    yield 1 - triangleCount / levels[0].triangleCount;
  }
  return { ...stored, cuts };
}

export function restoreLevels(stored: StoredLevels, source: SourceFaces): Work<BuiltLevels> {
  return withBackend((backend) => cutLevels(backend, stored, source));
}

/** The coarsest point of the LOD chain's span that removes no more than `reduction`. Its error is never understated. */
export function exactLevel({ sequence, levels }: StoredLevels, reduction: number): Level {
  const fewest = levels[0].triangleCount * (1 - reduction) - 1e-6;
  const next = firstWhere(levels.length, (level) => levels[level].triangleCount < fewest);
  if (next === levels.length) return levels[next - 1];
  const counts = triangleCounts(sequence);
  const step = firstWhere(counts.length, (candidate) => counts[candidate] < fewest) - 1;
  const [finer, coarser] = [levels[next - 1], levels[next]];
  if (counts[step] === finer.triangleCount) return finer;
  // If measuring the next level found more than the running error, there is no telling when that came about.
  const confirmed = coarser.error <= Math.max(finer.error, runningError(sequence, coarser.step));
  const error = confirmed ? Math.max(finer.error, runningError(sequence, step)) : coarser.error;
  // Only levels have errors by kind. Those of the coarser one are upper bounds, and so is the whole error for the kinds in it.
  const errors = coarser.errors?.map((bound, kind) =>
    kind >= SPACING ? bound : Math.max(finer.errors![kind], Math.min(bound, error)),
  );
  return { triangleCount: counts[step], error, ...(errors && { errors }), step };
}
