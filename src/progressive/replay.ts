import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import type { IndexRange, NumberArray } from "../decimation/mesh-data.js";
import { inChunks, type Work } from "../decimation/work.js";

/** The triangles that a sequence was made from. `indices` is null for an unindexed mesh. */
export interface SourceFaces {
  indices?: NumberArray | null;
  subMeshes?: readonly IndexRange[] | null;
}

/** Plays a sequence forwards. Each move costs in proportion to the triangles left, not to the source's. */
export class Replay {
  /** Per triangle of `faces`: one bit for each corner that the last move merged into another vertex. */
  readonly changed: Uint8Array;
  /** The triangles that are left, in the source's order: the source triangle that each is, and its corners. */
  private readonly allFaces: Int32Array;
  private readonly allCorners: Int32Array;
  /** The sequence's merges, with the chains that have been walked cut short. */
  private readonly mergedInto: Uint32Array;
  private count = 0;
  private nextRewrite = 0;

  private constructor(
    private readonly sequence: CollapseSequence,
    private readonly subMeshes: SourceFaces["subMeshes"],
  ) {
    this.count = sequence.removalSteps.length;
    this.mergedInto = sequence.mergedInto.slice();
    this.changed = new Uint8Array(this.count);
    this.allFaces = new Int32Array(this.count);
    this.allCorners = new Int32Array(this.count * 3);
  }

  static *start(sequence: CollapseSequence, { indices, subMeshes }: SourceFaces): Work<Replay> {
    const replay = new Replay(sequence, subMeshes);
    const { allFaces, allCorners } = replay;
    yield* inChunks(replay.count, (start, end) => {
      for (let face = start; face < end; face++) allFaces[face] = face;
      for (let corner = start * 3; corner < end * 3; corner++) allCorners[corner] = indices ? indices[corner] : corner;
    });
    return replay;
  }

  get faces(): Int32Array {
    return this.allFaces.subarray(0, this.count);
  }

  get corners(): Int32Array {
    return this.allCorners.subarray(0, this.count * 3);
  }

  /** `step` is no earlier than the last one. */
  *advanceTo(step: number): Work<void> {
    const { rewrites } = this.sequence;
    for (; this.nextRewrite < rewrites.length && rewrites[this.nextRewrite] <= step; this.nextRewrite += 5) {
      const face = rewrites[this.nextRewrite + 1];
      const place = this.placeOf(face);
      if (this.allFaces[place] !== face) continue;
      for (let k = 0; k < 3; k++) this.allCorners[place * 3 + k] = rewrites[this.nextRewrite + 2 + k];
    }
    let kept = 0;
    yield* inChunks(this.count, (start, end) => (kept = this.keepSurvivors(step, start, end, kept)));
    this.count = kept;
  }

  /** Per submesh, its first triangle among `faces` and the one after its last. */
  subMeshRanges(): [start: number, end: number][] {
    if (!this.subMeshes?.length) return [[0, this.count]];
    return this.subMeshes.map(({ indexStart, indexCount }) => [
      this.placeOf(indexStart / 3),
      this.placeOf((indexStart + indexCount) / 3),
    ]);
  }

  private keepSurvivors(step: number, start: number, end: number, keptBefore: number): number {
    const { allFaces, allCorners, mergedInto, changed } = this;
    const { removalSteps, mergeSteps } = this.sequence;
    let kept = keptBefore;
    // Masks instead of branches for the usual cases, which could not be predicted.
    for (let place = start; place < end; place++) {
      const face = (allFaces[kept] = allFaces[place]);
      let merged = 0;
      for (let k = 0; k < 3; k++) {
        let vertex = allCorners[place * 3 + k];
        const isMerged = (mergeSteps[vertex] - step - 1) >> 31;
        merged |= isMerged & (1 << k);
        vertex += (mergedInto[vertex] - vertex) & isMerged;
        while (mergeSteps[vertex] <= step) {
          const next = mergedInto[vertex];
          vertex = mergeSteps[next] <= step ? (mergedInto[vertex] = mergedInto[next]) : next;
        }
        allCorners[kept * 3 + k] = vertex;
      }
      changed[kept] = merged;
      kept += (step - removalSteps[face]) >>> 31;
    }
    return kept;
  }

  /** The place of the first triangle that is source triangle `face` or a later one. */
  private placeOf(face: number): number {
    return firstWhere(this.count, (place) => this.allFaces[place] >= face);
  }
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

/** The mesh at one step. */
export function* replayTo(sequence: CollapseSequence, source: SourceFaces, step: number): Work<Replay> {
  const replay = yield* Replay.start(sequence, source);
  yield* replay.advanceTo(step);
  return replay;
}
