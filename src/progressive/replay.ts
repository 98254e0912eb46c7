import { countUpTo, type Int } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";
import type { CollapseSequence } from "../decimation/collapse-sequence.js";

/** Plays a sequence forwards. Each move costs in proportion to the triangles left, not to the source's. */
export class Replay {
  /** The triangles that are left, in the source's order: how many, the source triangle that each is, and its corners. */
  count: Int;
  readonly faces: Int32Array;
  readonly corners: Int32Array;
  /** Per triangle: one bit for each corner that the last move merged into another vertex. */
  readonly changed: Uint8Array;
  step = 0;
  /** The sequence's merges, with the chains that have been walked cut short. */
  private readonly mergedInto: Uint32Array;
  private nextRewrite = 0;

  constructor(
    private readonly sequence: CollapseSequence,
    sourceCorners: Int32Array,
  ) {
    const count = sequence.removalSteps.length;
    this.count = count;
    this.mergedInto = sequence.mergedInto.slice();
    this.changed = new Uint8Array(count);
    this.faces = countUpTo(count);
    this.corners = sourceCorners.slice();
  }

  /** `step` is no earlier than the last one. */
  *advanceTo(step: Int): Work<void> {
    const { rewrites } = this.sequence;
    for (; this.nextRewrite < rewrites.length && rewrites[this.nextRewrite] <= step; this.nextRewrite += 5) {
      const face = rewrites[this.nextRewrite + 1];
      const place = this.placeOf(face);
      if (place === this.count || this.faces[place] !== face) continue;
      for (let k = 0; k < 3; k++) this.corners[place * 3 + k] = rewrites[this.nextRewrite + 2 + k];
    }
    let kept = 0;
    yield* inChunks(this.count, (start, end) => (kept = this.keepSurvivors(step, start, end, kept)));
    this.count = kept;
    this.step = step;
  }

  /** The place of the first triangle that is source triangle `face` or a later one. */
  placeOf(face: Int): Int {
    let low = 0;
    for (let high = this.count; low < high;) {
      const middle = (low + high) >> 1;
      if (this.faces[middle] >= face) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private keepSurvivors(step: Int, start: Int, end: Int, keptBefore: Int): Int {
    const { faces, corners, mergedInto, changed } = this;
    const { removalSteps, mergeSteps } = this.sequence;
    let kept = keptBefore;
    // Masks instead of branches for the usual cases, which could not be predicted.
    for (let place = start; place < end; place++) {
      const face = faces[place];
      faces[kept] = face;
      let merged = 0;
      for (let k = 0; k < 3; k++) {
        let vertex = corners[place * 3 + k];
        const isMerged = (mergeSteps[vertex] - step - 1) >> 31;
        merged |= isMerged & (1 << k);
        vertex += (mergedInto[vertex] - vertex) & isMerged;
        while (mergeSteps[vertex] <= step) {
          const next = mergedInto[vertex];
          vertex = mergeSteps[next] <= step ? (mergedInto[vertex] = mergedInto[next]) : next;
        }
        corners[kept * 3 + k] = vertex;
      }
      changed[kept] = merged;
      kept += (step - removalSteps[face]) >>> 31;
    }
    return kept;
  }
}

export function* startReplay(sequence: CollapseSequence, sourceCorners: Int32Array): Work<Replay> {
  yield;
  return new Replay(sequence, sourceCorners);
}

/** Returns the number of triangles left. */
export function* advanceReplay(replay: Replay, step: Int): Work<Int> {
  yield* replay.advanceTo(step);
  return replay.count;
}

/** The triangles at one step, in the source's order: the source triangle that each is, and its corners. */
export interface FacesLeft {
  faces: Int32Array;
  corners: Int32Array;
}

export function* facesLeft({ faces, corners, count }: Replay): Work<FacesLeft> {
  yield;
  return { faces: faces.slice(0, count), corners: corners.slice(0, count * 3) };
}
