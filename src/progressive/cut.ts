import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import type { Work } from "../decimation/work.js";
import type { CacheOrder } from "../decimation/cache-order.js";
import { withEngine, type Engine } from "../decimation/engine/engine.js";
import type { BuiltLevels, Level, LevelIndices, StoredLevels } from "./levels.js";
import { firstWhere, Replay, replayTo, type SourceFaces } from "./replay.js";
import { runningError, triangleCounts } from "./steps.js";

export type { SourceFaces };

/** Index 65,535 restarts a strip in WebGL2, so it cannot name a vertex. */
const MOST_SHORT_VERTICES = 65_534;

/** Writes out the present state of replays of one sequence. */
class Cutter {
  private readonly order: CacheOrder;
  private readonly short: boolean;

  constructor(
    private readonly engine: Engine,
    sequence: CollapseSequence,
    mostFaces: number,
  ) {
    this.order = engine.createCacheOrder(sequence.mergedInto.length, mostFaces);
    this.short = sequence.mergedInto.length <= MOST_SHORT_VERTICES;
  }

  *cut(replay: Replay): Work<LevelIndices> {
    const ranges = replay.subMeshRanges();
    const subMeshStarts = new Uint32Array(ranges.length + 1);
    ranges.forEach(([start, end], index) => (subMeshStarts[index + 1] = subMeshStarts[index] + (end - start) * 3));
    const indices = new (this.short ? Uint16Array : Uint32Array)(subMeshStarts[ranges.length]);
    for (const [index, [start, end]] of ranges.entries()) {
      const sorted = yield* this.engine.sortForCache(this.order, replay.corners.subarray(start * 3, end * 3));
      if (ranges.length === 1 && !this.short) return { indices: sorted, subMeshStarts };
      indices.set(sorted, subMeshStarts[index]);
    }
    return { indices, subMeshStarts };
  }
}

/** The triangles at one step of a sequence. */
export function* cutLevel(sequence: CollapseSequence, source: SourceFaces, step: number): Work<LevelIndices> {
  const replay = yield* replayTo(sequence, source, step);
  return yield* withEngine((engine) => new Cutter(engine, sequence, replay.faces.length).cut(replay));
}

/**
 * Cuts the indices of stored levels, from `firstCut` on. `visit` is shown every level on the way, which saves it a
 * replay of its own.
 */
export function* cutLevels(
  engine: Engine,
  stored: StoredLevels,
  source: SourceFaces,
  visit?: (replay: Replay, step: number) => Work<void>,
  firstCut = 1,
): Work<BuiltLevels> {
  const { sequence, levels } = stored;
  const cutter = new Cutter(engine, sequence, levels[firstCut]?.triangleCount ?? 0);
  const replay = yield* Replay.start(sequence, source);
  const cuts: LevelIndices[] = [];
  for (const { step, triangleCount } of levels.slice(1)) {
    yield* replay.advanceTo(step);
    if (step >= levels[firstCut]?.step) cuts.push(yield* cutter.cut(replay));
    if (visit) yield* visit(replay, step);
    yield 1 - triangleCount / levels[0].triangleCount;
  }
  return { ...stored, cuts };
}

export function restoreLevels(stored: StoredLevels, source: SourceFaces): Work<BuiltLevels> {
  return withEngine((engine) => cutLevels(engine, stored, source));
}

/** The coarsest point of the ladder's span that removes no more than `reduction`. Its error is never understated. */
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
  return { triangleCount: counts[step], error, step };
}
