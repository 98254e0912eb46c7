import { countUpTo, NONE } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { NEVER, type CollapseSequence } from "../../decimation/collapse-sequence.js";
import { STEPS_PER_PAUSE } from "./tuning.js";

/** The state of a face that has not been removed. A ghost's has a bit for each corner that it watches. */
const DRAWN = 8;

const REWRITE_SIZE = 5;

/**
 * Plays a sequence with some steps put off. A step is taken only after the earlier ones that changed any of its faces,
 * so every triangle is one that the decimator made and measured, and none turns over.
 *
 * A face whose removal leaves nothing at one of its corners, as at the tip of a border or the end of a loose part,
 * stays as a *ghost*. It draws nothing, but ties its removal to the next move of that corner, which would otherwise tear
 * it off, and marks where the source has something that the coarser mesh lacks.
 */
export class PartialReplay {
  /** Per source face. */
  readonly corners: Int32Array;

  readonly #sequence: CollapseSequence;
  readonly #vertexOf: Int32Array;
  readonly #states: Uint8Array;
  /** Per vertex: the step that takes it away, and the last step that left a face at it. */
  readonly #moveSteps: Uint32Array;
  readonly #keptAt: Uint32Array;
  /** Each face waits in a list at the next step that concerns it. Per step: its list, and how many have yet to come. */
  readonly #firstWaiting: Int32Array;
  readonly #nextWaiting: Int32Array;
  readonly #missing: Int32Array;
  /** Per face: where the sequence lists its next rewrite. Per rewrite: the same for the one after it. */
  readonly #rewriteOf: Int32Array;
  readonly #laterRewrites: Int32Array;
  /** The faces of the step being taken. */
  readonly #taken: number[] = [];
  #faces: Int32Array;
  #putOff: number[] = [];
  #step = 0;

  /** `vertexOf` names each wedge's position. Call `start` before anything else. */
  constructor(sequence: CollapseSequence, vertexOf: Int32Array) {
    const faceCount = sequence.removalSteps.length;
    this.#sequence = sequence;
    this.#vertexOf = vertexOf;
    this.corners = new Int32Array(faceCount * 3);
    this.#faces = countUpTo(faceCount);
    this.#states = new Uint8Array(faceCount);
    this.#moveSteps = new Uint32Array(vertexOf.length);
    this.#keptAt = new Uint32Array(vertexOf.length);
    this.#firstWaiting = new Int32Array(sequence.stepCount + 1).fill(NONE);
    this.#nextWaiting = new Int32Array(faceCount);
    this.#missing = new Int32Array(sequence.stepCount + 1);
    this.#rewriteOf = new Int32Array(sequence.rewrites.length > 0 ? faceCount : 0);
    this.#laterRewrites = new Int32Array(sequence.rewrites.length / REWRITE_SIZE);
  }

  *start(sourceCorners: Int32Array): Work<void> {
    const { mergeSteps, removalSteps } = this.#sequence;
    const moveSteps = this.#moveSteps;
    yield* inChunks(mergeSteps.length, (start, end) => {
      for (let wedge = start; wedge < end; wedge++) {
        const vertex = this.#vertexOf[wedge];
        if (mergeSteps[wedge] !== NEVER && !this.#isCopy(wedge)) {
          moveSteps[vertex] = Math.max(moveSteps[vertex], mergeSteps[wedge]);
        }
      }
    });
    this.#linkRewrites();
    yield* inChunks(
      removalSteps.length,
      (start, end) => {
        for (let face = start; face < end; face++) if (removalSteps[face] > 0) this.#enrol(face, sourceCorners);
      },
      STEPS_PER_PAUSE,
    );
  }

  isDrawn(face: number): boolean {
    return this.#states[face] === DRAWN;
  }

  /**
   * Takes the steps up to `last` that can be given to one cell each, with no face changed by two cells. A step takes
   * all its faces into one cell, so `cellOf` is updated.
   */
  *advanceWithin(cellOf: Int32Array, last: number): Work<void> {
    const claimed = new Uint8Array(cellOf.length);
    const earlier = this.#putOff;
    const firstNew = this.#step + 1 - earlier.length;
    this.#putOff = [];
    yield* inChunks(
      earlier.length + last - this.#step,
      (start, end) => {
        for (let at = start; at < end; at++) {
          const step = at < earlier.length ? earlier[at] : firstNew + at;
          if (this.#missing[step] === 0 && this.#claim(step, cellOf, claimed)) this.#take(step);
          else this.#putOff.push(step);
        }
      },
      STEPS_PER_PAUSE,
    );
    this.#step = last;
  }

  /** The faces that are drawn or are ghosts, in the source's order. The next call overwrites them. */
  *presentFaces(): Work<Int32Array> {
    const faces = this.#faces;
    let kept = 0;
    yield* inChunks(faces.length, (start, end) => {
      for (let at = start; at < end; at++) if (this.#states[faces[at]] !== 0) faces[kept++] = faces[at];
    });
    return (this.#faces = faces.subarray(0, kept));
  }

  /** Copies of a wedge all merge in step 1. That changes nothing on screen, and must not tie their faces together. */
  #isCopy(wedge: number): boolean {
    const { mergeSteps, mergedInto } = this.#sequence;
    return mergeSteps[wedge] === 1 && this.#vertexOf[mergedInto[wedge]] === this.#vertexOf[wedge];
  }

  #linkRewrites(): void {
    const { rewrites } = this.#sequence;
    this.#rewriteOf.fill(NONE);
    for (let at = rewrites.length - REWRITE_SIZE; at >= 0; at -= REWRITE_SIZE) {
      this.#laterRewrites[at / REWRITE_SIZE] = this.#rewriteOf[rewrites[at + 1]];
      this.#rewriteOf[rewrites[at + 1]] = at;
    }
  }

  /** Runs through a face's life once, to tell each step to expect it, and then sets it at the start. */
  #enrol(face: number, sourceCorners: Int32Array): void {
    const removal = this.#sequence.removalSteps[face];
    const rewrite = this.#rewriteAt(face);
    this.#reset(face, sourceCorners);
    const first = this.#nextChange(face);
    for (let step = first; step !== NEVER; step = this.#nextChange(face)) {
      this.#missing[step]++;
      if (step === removal) break;
      this.#change(face, step);
    }
    for (let corner = face * 3; corner < face * 3 + 3; corner++) {
      const move = this.#moveStep(corner);
      if (move > removal) this.#missing[move]++;
    }
    this.#reset(face, sourceCorners);
    if (rewrite !== NONE) this.#rewriteOf[face] = rewrite;
    this.#states[face] = DRAWN;
    this.#waitAt(first, face);
  }

  #reset(face: number, sourceCorners: Int32Array): void {
    for (let corner = face * 3; corner < face * 3 + 3; corner++) {
      const wedge = sourceCorners[corner];
      this.corners[corner] = this.#isCopy(wedge) ? this.#sequence.mergedInto[wedge] : wedge;
    }
  }

  #rewriteAt(face: number): number {
    return this.#rewriteOf.length > 0 ? this.#rewriteOf[face] : NONE;
  }

  #moveStep(corner: number): number {
    return this.#moveSteps[this.#vertexOf[this.corners[corner]]];
  }

  #nextChange(face: number): number {
    const { mergeSteps, removalSteps, rewrites } = this.#sequence;
    const { corners } = this;
    const rewrite = this.#rewriteAt(face);
    const own = rewrite === NONE ? removalSteps[face] : Math.min(removalSteps[face], rewrites[rewrite]);
    const first = face * 3;
    return Math.min(own, mergeSteps[corners[first]], mergeSteps[corners[first + 1]], mergeSteps[corners[first + 2]]);
  }

  #change(face: number, step: number): void {
    const { mergeSteps, mergedInto, rewrites } = this.#sequence;
    const { corners } = this;
    for (let at = this.#rewriteAt(face); at !== NONE && rewrites[at] <= step; at = this.#rewriteOf[face]) {
      for (let k = 0; k < 3; k++) corners[face * 3 + k] = rewrites[at + 2 + k];
      this.#rewriteOf[face] = this.#laterRewrites[at / REWRITE_SIZE];
    }
    for (let corner = face * 3; corner < face * 3 + 3; corner++) {
      while (mergeSteps[corners[corner]] <= step) corners[corner] = mergedInto[corners[corner]];
    }
  }

  #waitAt(step: number, face: number): void {
    if (step === NEVER) return;
    this.#nextWaiting[face] = this.#firstWaiting[step];
    this.#firstWaiting[step] = face;
    this.#missing[step]--;
  }

  /** False if two cells have already changed faces of the step. */
  #claim(step: number, cellOf: Int32Array, claimed: Uint8Array): boolean {
    const first = this.#firstWaiting[step];
    const next = this.#nextWaiting;
    let cell = NONE;
    for (let face = first; face !== NONE; face = next[face]) {
      if (!claimed[face]) continue;
      if (cell !== NONE && cell !== cellOf[face]) return false;
      cell = cellOf[face];
    }
    for (let face = first; face !== NONE; face = next[face]) {
      if (cell === NONE) cell = cellOf[face];
      cellOf[face] = cell;
      claimed[face] = 1;
    }
    return true;
  }

  #take(step: number): void {
    const { removalSteps } = this.#sequence;
    const taken = this.#taken;
    let removed = 0;
    for (let face = this.#firstWaiting[step], next; face !== NONE; face = next) {
      next = this.#nextWaiting[face];
      if (removalSteps[face] === step) taken[removed++] = face;
      else if (!this.isDrawn(face)) this.#watchNext(face, step);
      else {
        this.#change(face, step);
        for (let k = 0; k < 3; k++) this.#keptAt[this.#vertexOf[this.corners[face * 3 + k]]] = step;
        this.#waitAt(this.#nextChange(face), face);
      }
    }
    for (let at = 0; at < removed; at++) this.#remove(taken[at], step);
  }

  #remove(face: number, step: number): void {
    let watched = 0;
    for (let k = 0; k < 3; k++) {
      const move = this.#moveStep(face * 3 + k);
      if (move !== step && this.#keptAt[this.#vertexOf[this.corners[face * 3 + k]]] !== step) watched |= 1 << k;
      else if (move > step) this.#missing[move]--;
    }
    this.#states[face] = watched;
    if (watched) this.#watchNext(face, step);
  }

  /** Sends a ghost to the next move of a corner that it watches. A corner that never moves keeps it for good. */
  #watchNext(face: number, step: number): void {
    let next = NEVER;
    let corners = 0;
    for (let k = 0; k < 3; k++) {
      if (!(this.#states[face] & (1 << k))) continue;
      const move = this.#moveStep(face * 3 + k);
      if (move === step) this.#states[face] ^= 1 << k;
      if (move <= step || move > next) continue;
      corners = move === next ? corners + 1 : 1;
      next = move;
    }
    if (next === NEVER) return;
    this.#missing[next] -= corners - 1;
    this.#waitAt(next, face);
  }
}
