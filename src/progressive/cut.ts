import { copyInto } from "../base/copy-data.js";
import type { Work } from "../base/work.js";
import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import { SPACING } from "../mesh/error-kinds.js";
import type { IndexRange } from "../mesh/mesh-data.js";
import { rangesOf, cornersOf, type SourceFaces } from "../mesh/source-corners.js";
import { CacheOrder } from "./cache-order.js";
import type { Level, LevelIndices, StoredLevels } from "./levels.js";
import { Replay } from "./replay.js";
import { firstWhere, runningError, triangleCounts } from "./steps.js";

export type { SourceFaces };

/** Index 65,535 restarts a strip in WebGL2, so it cannot name a vertex. */
const MOST_SHORT_VERTICES = 65_534;

export function indexTypeFor(vertexCount: number): Uint16ArrayConstructor | Uint32ArrayConstructor {
  return vertexCount <= MOST_SHORT_VERTICES ? Uint16Array : Uint32Array;
}

/** What plays a sequence forwards and writes out its levels. It is script, so that baked levels need no decimator. */
export class Cutter {
  readonly #replay: Replay;
  readonly #ranges: readonly IndexRange[];
  readonly #vertexCount: number;
  #order: CacheOrder | null = null;

  constructor(sequence: CollapseSequence, source: SourceFaces) {
    const cornerCount = sequence.removalSteps.length * 3;
    this.#replay = new Replay(sequence, cornersOf(source, cornerCount));
    this.#ranges = rangesOf(source, cornerCount);
    this.#vertexCount = sequence.mergedInto.length;
  }

  /**
   * The triangles at a step that is no earlier than the last. They are ordered for the vertex cache, unless they are to
   * stay in the source's order, which blending shows.
   */
  *cut(step: number, keepsOrder = false): Work<LevelIndices> {
    const replay = this.#replay;
    if (step > replay.step) yield* replay.advanceTo(step);
    const pieces: (Int32Array | Uint32Array)[] = [];
    const subMeshStarts = new Uint32Array(this.#ranges.length + 1);
    for (const [at, { indexStart, indexCount }] of this.#ranges.entries()) {
      const corners = replay.corners.subarray(
        replay.placeOf(indexStart / 3) * 3,
        replay.placeOf((indexStart + indexCount) / 3) * 3,
      );
      pieces.push(
        keepsOrder ? corners : yield* (this.#order ??= new CacheOrder(this.#vertexCount, replay.count)).sort(corners),
      );
      subMeshStarts[at + 1] = subMeshStarts[at] + corners.length;
    }
    const indices = new (indexTypeFor(this.#vertexCount))(subMeshStarts[pieces.length]);
    for (const [at, piece] of pieces.entries()) yield* copyInto(indices, piece, subMeshStarts[at]);
    return { indices, subMeshStarts };
  }
}

/** Every level after the source. */
export function* cutLevels({ sequence, levels }: StoredLevels, source: SourceFaces): Work<LevelIndices[]> {
  const cutter = new Cutter(sequence, source);
  const cuts: LevelIndices[] = [];
  for (const { step } of levels.slice(1)) cuts.push(yield* cutter.cut(step));
  return cuts;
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
