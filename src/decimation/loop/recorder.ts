import { NONE, type Int } from "../../base/integers.js";
import { NumberList } from "../../base/number-list.js";
import { KIND_COUNT, MOST_GLOSS, REFLECTIONS, SHAPE } from "../../mesh/error-kinds.js";
import { NEVER, type CollapseSequence } from "../collapse-sequence.js";
import { inChunks, type Work } from "../../base/work.js";
import type { WorkingMesh } from "./working-mesh.js";

/** A sequence, with what only the build that made it knows and needs. */
export interface DecimationRecord {
  sequence: CollapseSequence;
  /** Per step, from step 0: how many positions have been deleted. */
  deletedVertices: Uint32Array;
  /** Pairs of a step and a wedge that lost its last face then, or its place at a pinch. Only a search can tell how far off it is. */
  strandedWedges: Uint32Array;
  /** Each rise of one kind of error, in order, as three numbers: the step, the kind, and the error in mesh units. */
  kindRises: Float64Array;
  /** Whether the coverage of cards held the reduction back. */
  isFoliage: boolean;
}

/** The staircase of errors rises by at least this factor, which keeps it short. */
const LEAST_ERROR_RISE = 1.01;

/** Writes down what the decimator does. */
export class Recorder {
  step = 0;
  /** The largest error so far, squared, in work units. */
  errorSquared: number = 0;
  /** The same for each kind of error. */
  readonly kindsSquared = new Float64Array(KIND_COUNT);
  private readonly kindRises = new NumberList();
  isFoliage = false;
  readonly mergedInto: Uint32Array;
  readonly mergeSteps: Uint32Array;
  readonly removalSteps: Uint32Array;
  readonly rewrites = new NumberList();
  readonly strandedWedges = new NumberList();
  readonly errorSteps = new NumberList();
  readonly errorsSquared = new NumberList();
  readonly deletedVertices: Uint32Array;

  constructor(private readonly mesh: WorkingMesh) {
    this.mergedInto = new Uint32Array(mesh.store.capacity);
    this.mergeSteps = new Uint32Array(mesh.store.capacity).fill(NEVER);
    this.removalSteps = new Uint32Array(mesh.faceSlots).fill(NEVER);
    this.deletedVertices = new Uint32Array(mesh.pinned.length + mesh.surface.degenerateFaces.length + 1);
  }

  /** Records what changes nothing on screen: copies of a wedge become one, and faces with no area go. */
  *recordCleanUp(hasOtherFaces: boolean): Work<void> {
    const { wedgeOf, faceGroups, degenerateFaces } = this.mesh.surface;
    yield* inChunks(wedgeOf.length, (start, end) => {
      for (let index = start; index < end; index++) {
        if (wedgeOf[index] === index) continue;
        this.mergedInto[index] = wedgeOf[index];
        this.mergeSteps[index] = 1;
      }
    });
    for (let face = 0; faceGroups && face < faceGroups.length; face++) {
      if (faceGroups[face] === NONE) this.removalSteps[face] = 0;
    }
    // A level is never empty, even when the mesh has nothing to show.
    const removable = degenerateFaces.length - (hasOtherFaces ? 0 : 1);
    for (let index = 0; index < removable; index++) this.removalSteps[degenerateFaces[index]] = ++this.step;
  }

  beginStep(): void {
    this.deletedVertices[this.step + 1] = this.deletedVertices[this.step];
    this.step++;
  }

  merge(wedge: Int, into: Int): void {
    this.mergedInto[wedge] = into;
    this.mergeSteps[wedge] = this.step;
  }

  strand(wedge: Int): void {
    this.strandedWedges.push(this.step);
    this.strandedWedges.push(wedge);
  }

  /** Gives a source triangle new corners. */
  rewrite(face: Int, a: Int, b: Int, c: Int): void {
    const { rewrites } = this;
    rewrites.push(this.step);
    rewrites.push(face);
    rewrites.push(a);
    rewrites.push(b);
    rewrites.push(c);
  }

  /** The error of an edit in all, and by kind. */
  raiseErrors(squared: number, kindsSquared: Float64Array): void {
    this.raiseTotal(squared);
    for (let kind = 0; kind < KIND_COUNT; kind++) {
      if (kindsSquared[kind] > this.kindsSquared[kind]) this.raiseKind(kind, kindsSquared[kind]);
    }
  }

  /** For an edit whose error is not known by kind: it may be of any that the mesh has. */
  raiseError(squared: number): void {
    const { kinds, normalEnd } = this.mesh.channels;
    this.raiseTotal(squared);
    this.raiseKind(SHAPE, squared);
    for (let channel = 0; channel < kinds.length; channel++) this.raiseKind(kinds[channel], squared);
    if (normalEnd > 0) this.raiseKind(REFLECTIONS, squared * MOST_GLOSS ** 2);
  }

  raiseKind(kind: Int, squared: number): void {
    const { kindsSquared, kindRises } = this;
    if (squared <= kindsSquared[kind]) return;
    kindsSquared[kind] = Math.max(squared, kindsSquared[kind] * LEAST_ERROR_RISE ** 2);
    kindRises.push(this.step);
    kindRises.push(kind);
    kindRises.push(kindsSquared[kind]);
  }

  raiseTotal(squared: number): void {
    if (squared <= this.errorSquared) return;
    this.errorSquared = Math.max(squared, this.errorSquared * LEAST_ERROR_RISE ** 2);
    const { length, values } = this.errorSteps;
    if (length > 0 && values[length - 1] === this.step) this.errorsSquared.length--;
    else this.errorSteps.push(this.step);
    this.errorsSquared.push(this.errorSquared);
  }

  *finish(): Work<DecimationRecord> {
    const { store, surface } = this.mesh;
    const mergedInto = this.mergedInto.slice(0, store.count);
    const mergeSteps = this.mergeSteps.slice(0, store.count);
    yield* inChunks(store.count, (start, end) => {
      for (let wedge = start; wedge < end; wedge++) {
        if (mergeSteps[wedge] > this.step) mergeSteps[wedge] = NEVER;
        if (mergeSteps[wedge] === NEVER) mergedInto[wedge] = wedge;
      }
    });
    const errors = new Float32Array(this.errorsSquared.length);
    for (let at = 0; at < errors.length; at++)
      errors[at] = statedError(this.errorsSquared.values[at], surface.frame.scale);
    const kindRises = this.kindRises.values.slice(0, this.kindRises.length);
    for (let at = 2; at < kindRises.length; at += 3) kindRises[at] = statedError(kindRises[at], surface.frame.scale);
    return {
      sequence: {
        stepCount: this.step,
        sourceVertexCount: store.sourceCount,
        mergedInto,
        mergeSteps,
        removalSteps: this.removalSteps,
        rewrites: this.rewrites.toWholeNumbers(),
        extraVertices: store.extraVertices(),
        errorSteps: this.errorSteps.toWholeNumbers(),
        errors,
      },
      deletedVertices: this.deletedVertices.slice(0, this.step + 1),
      strandedWedges: this.strandedWedges.toWholeNumbers(),
      kindRises,
      isFoliage: this.isFoliage,
    };
  }
}

/** Error is measured at points, and the worst place lies somewhere between them. */
const SAMPLING_MARGIN = 1.2;

/** The error to state, in mesh units, for a measured squared one in work units. */
export function statedError(squared: number, scale: number): number {
  return Math.fround((Math.sqrt(squared) * SAMPLING_MARGIN) / scale);
}

/** The inverse of `statedError`. */
export function measuredSquared(error: number, scale: number): number {
  return ((error * scale) / SAMPLING_MARGIN) ** 2;
}
