import { NONE, type Int } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { fromMeshSpace } from "../../mesh/frame.js";
import { NEVER } from "../collapse-sequence.js";
import type { DecimationState } from "../loop/decimation-state.js";
import { measuredSquared, type DecimationRecord } from "../loop/recorder.js";
import { createState, runCollapses, type Job } from "../loop/run-collapses.js";
import type { Sources } from "./cut-out-parts.js";
import type { PartEnd, PartResult } from "./decimate-part.js";

/** Brings one part's edits into the whole mesh. */
class PartImport {
  /** Added to the index of each of the part's extra wedges. */
  private readonly shift: Int;
  /** Per step of the part: the step that it became. */
  private readonly stepMap: Uint32Array;
  /** The part's next step to take, and how far its errors, flips and stranded wedges have been read. */
  private step = 1;
  private rises = 0;
  private kindRises = 0;
  private rewrites = 0;
  private stranded = 0;

  constructor(
    private readonly state: DecimationState,
    private readonly result: PartEnd,
    private readonly sources: Sources,
  ) {
    this.shift = state.mesh.store.count - sources.wedges.length;
    this.stepMap = new Uint32Array(result.record.sequence.stepCount + 1);
  }

  /** The threshold at which the part took its next step; `Infinity` after the last. */
  get nextCost(): number {
    return this.step < this.stepMap.length ? this.result.thresholds[this.step] : Infinity;
  }

  *addWedges(): Work<void> {
    const { store, surface } = this.state.mesh;
    const { positions, parents, blends } = this.result.record.sequence.extraVertices;
    const position = new Float64Array(3);
    yield* inChunks(blends.length, (start, end) => {
      for (let extra = start; extra < end; extra++) {
        for (let k = 0; k < 3; k++)
          position[k] = Math.fround(fromMeshSpace(surface.frame, positions[extra * 3 + k], k));
        store.add(this.wedge(parents[extra * 2]), this.wedge(parents[extra * 2 + 1]), blends[extra], position);
      }
    });
  }

  /** Makes the part's next step the recorder's next. */
  takeStep(): void {
    const { recorder, mesh } = this.state;
    const { sequence, deletedVertices, strandedWedges, kindRises } = this.result.record;
    const { errorSteps, errors, rewrites } = sequence;
    const step = this.step++;
    recorder.beginStep();
    this.stepMap[step] = recorder.step;
    recorder.deletedVertices[recorder.step] += deletedVertices[step] - deletedVertices[step - 1];
    if (this.rises < errorSteps.length && errorSteps[this.rises] === step) {
      recorder.raiseTotal(measuredSquared(errors[this.rises++], mesh.surface.frame.scale));
    }
    for (let at = this.kindRises; at < kindRises.length && kindRises[at] <= step; at = this.kindRises += 3) {
      recorder.raiseKind(kindRises[at + 1] | 0, measuredSquared(kindRises[at + 2], mesh.surface.frame.scale));
    }
    for (let at = this.rewrites; at < rewrites.length && rewrites[at] === step; at = this.rewrites += 5) {
      const first = this.wedge(rewrites[at + 2]);
      recorder.rewrite(
        this.sources.faces[rewrites[at + 1]],
        first,
        this.wedge(rewrites[at + 3]),
        this.wedge(rewrites[at + 4]),
      );
    }
    for (let at = this.stranded; at < strandedWedges.length && strandedWedges[at] === step; at = this.stranded += 2) {
      recorder.strand(this.wedge(strandedWedges[at + 1]));
    }
  }

  /** Once all steps are taken. */
  *finish(): Work<void> {
    const { sequence, isFoliage } = this.result.record;
    if (isFoliage) this.state.recorder.isFoliage = true;
    yield* inChunks(sequence.mergedInto.length, (start, end) => this.mergeWedges(start, end));
    yield* inChunks(sequence.removalSteps.length, (start, end) => this.removeFaces(start, end));
    yield* inChunks(this.result.sourceFaces.length, (start, end) => {
      for (let slot = start; slot < end; slot++) if (this.result.origins[slot * 3] !== NONE) this.takeFace(slot);
    });
  }

  private wedge(wedge: Int): Int {
    const { wedges } = this.sources;
    return wedge < wedges.length ? wedges[wedge] : wedge + this.shift;
  }

  private mergeWedges(start: Int, end: Int): void {
    const { recorder } = this.state;
    const { mergedInto, mergeSteps } = this.result.record.sequence;
    for (let wedge = start; wedge < end; wedge++) {
      if (mergeSteps[wedge] === NEVER) continue;
      recorder.mergedInto[this.wedge(wedge)] = this.wedge(mergedInto[wedge]);
      recorder.mergeSteps[this.wedge(wedge)] = this.stepMap[mergeSteps[wedge]];
    }
  }

  private removeFaces(start: Int, end: Int): void {
    const { recorder, mesh } = this.state;
    const { origins } = mesh.connectivity;
    const { removalSteps } = this.result.record.sequence;
    for (let own = start; own < end; own++) {
      if (removalSteps[own] === NEVER) continue;
      const face = this.sources.faces[own];
      recorder.removalSteps[face] = this.stepMap[removalSteps[own]];
      origins[face * 3] = origins[face * 3 + 1] = origins[face * 3 + 2] = NONE;
    }
  }

  private takeFace(slot: Int): void {
    const { result } = this;
    const face = this.sources.faces[result.sourceFaces[slot]];
    const { mesh, samples, outlineShifts } = this.state;
    for (let corner = 0; corner < 3; corner++) {
      const own = result.origins[slot * 3 + corner];
      const vertex = (mesh.connectivity.origins[face * 3 + corner] = this.wedge(own));
      const wedge = (mesh.wedges[face * 3 + corner] = this.wedge(result.wedges[slot * 3 + corner]));
      outlineShifts[vertex] = Math.max(outlineShifts[vertex], result.outlineShifts[own]);
      if (wedge < mesh.store.sourceCount) continue;
      for (let k = 0; k < 3; k++) mesh.points[vertex * 3 + k] = mesh.store.points[wedge * 3 + k];
      const anchor = result.samples.anchors[own];
      if (anchor === NONE) continue;
      samples.anchors[vertex] = this.wedge(anchor);
      if (samples.radii.length > 0) samples.radii[this.wedge(anchor)] = result.samples.radii[anchor];
    }
    for (let sample = result.samples.first[slot]; sample !== NONE; sample = result.samples.next[sample]) {
      const wedge = this.wedge(sample);
      samples.next[wedge] = samples.first[face];
      samples.first[face] = wedge;
      if (samples.radii.length > 0) samples.radii[wedge] = result.samples.radii[sample];
    }
  }
}

function cheapestOf(parts: PartImport[]): PartImport {
  let cheapest = parts[0];
  for (let part = 1; part < parts.length; part++) if (parts[part].nextCost < cheapest.nextCost) cheapest = parts[part];
  return cheapest;
}

/** Makes one sequence of the parts', cheapest step first, and carries it on across their borders. */
export function* joinParts(job: Job, results: PartResult[]): Work<DecimationRecord> {
  let added = 0;
  let steps = 0;
  let removedFaces = 0;
  for (let part = 0; part < results.length; part++) {
    added += results[part].end.record.sequence.extraVertices.blends.length;
    steps += results[part].end.record.sequence.stepCount;
    removedFaces += results[part].end.removedFaces;
  }
  const state = createState(job, added);
  yield* state.recorder.recordCleanUp(job.surface.area > 0);
  const parts = new Array<PartImport>(results.length);
  for (let part = 0; part < parts.length; part++) {
    parts[part] = new PartImport(state, results[part].end, results[part].sources);
    yield* parts[part].addWedges();
  }
  yield* inChunks(steps, (start, end) => {
    for (let step = start; step < end; step++) cheapestOf(parts).takeStep();
  });
  for (let part = 0; part < parts.length; part++) yield* parts[part].finish();
  if (job.options.decimateBetweenParts) yield* runCollapses(job, state, removedFaces + (yield* state.link()));
  return yield* state.recorder.finish();
}
