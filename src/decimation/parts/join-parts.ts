import { NONE } from "../../topology/connectivity.js";
import { NEVER } from "../collapse-sequence.js";
import { DecimationState } from "../loop/decimation-state.js";
import { fromMeshSpace } from "../frame.js";
import type { ResolvedOptions, Target } from "../options.js";
import { measuredSquared, type DecimationRecord } from "../loop/recorder.js";
import { runCollapses } from "../loop/run-collapses.js";
import type { Surface } from "../surface.js";
import { inChunks, type Work } from "../work.js";
import type { PartResult } from "./decimate-part.js";

/** Takes the parts' steps into the recorder, cheapest first, and returns the step that each became. */
function* interleaveSteps({ recorder, mesh }: DecimationState, results: PartResult[]): Work<Uint32Array[]> {
  const records = results.map(({ record }) => record);
  const stepMaps = records.map(({ sequence }) => new Uint32Array(sequence.stepCount + 1));
  const steps = new Int32Array(results.length).fill(1);
  const rises = new Int32Array(results.length);
  const total = records.reduce((sum, { sequence }) => sum + sequence.stepCount, 0);
  yield* inChunks(total, (start, end) => {
    for (let taken = start; taken < end; taken++) {
      let part = NONE;
      for (let other = 0; other < results.length; other++) {
        if (steps[other] === stepMaps[other].length) continue;
        if (part === NONE || results[other].thresholds[steps[other]] < results[part].thresholds[steps[part]])
          part = other;
      }
      const { sequence, deletedVertices } = records[part];
      const step = steps[part]++;
      recorder.beginStep();
      stepMaps[part][step] = recorder.step;
      recorder.deletedVertices[recorder.step] += deletedVertices[step] - deletedVertices[step - 1];
      if (rises[part] < sequence.errorSteps.length && sequence.errorSteps[rises[part]] === step) {
        recorder.raiseError(measuredSquared(sequence.errors[rises[part]++], mesh.surface.frame.scale));
      }
    }
  });
  return stepMaps;
}

/** Brings one part's edits into the whole mesh. */
class PartImport {
  /** Added to the index of each of the part's extra wedges. */
  private readonly shift: number;

  constructor(
    private readonly state: DecimationState,
    private readonly result: PartResult,
    private readonly stepMap: Uint32Array,
  ) {
    this.shift = state.mesh.store.count - state.mesh.store.sourceCount;
  }

  *run(): Work<void> {
    const { sequence, restraint } = this.result.record;
    this.state.recorder.restraint ??= restraint;
    yield* inChunks(sequence.extraVertices.blends.length, (start, end) => this.addWedges(start, end));
    yield* inChunks(sequence.mergedInto.length, (start, end) => this.mergeWedges(start, end));
    yield* inChunks(sequence.removalSteps.length, (start, end) => this.removeFaces(start, end));
    yield* inChunks(this.result.sourceFaces.length, (start, end) => {
      for (let slot = start; slot < end; slot++) if (this.result.origins[slot * 3] !== NONE) this.takeFace(slot);
    });
  }

  /** The part's rows of `size` numbers, each a step followed by wedges from `firstWedge` on, renumbered. */
  rows(values: Uint32Array, size: number, firstWedge: number): number[][] {
    return Array.from({ length: values.length / size }, (_, row) =>
      Array.from(values.subarray(row * size, (row + 1) * size), (value, k) =>
        k === 0 ? this.stepMap[value] : k < firstWedge ? value : this.wedge(value),
      ),
    );
  }

  private wedge(wedge: number): number {
    return wedge < this.state.mesh.store.sourceCount ? wedge : wedge + this.shift;
  }

  private addWedges(start: number, end: number): void {
    const { store, surface } = this.state.mesh;
    const { positions, parents, blends } = this.result.record.sequence.extraVertices;
    const position = new Float64Array(3);
    for (let extra = start; extra < end; extra++) {
      for (let k = 0; k < 3; k++) position[k] = Math.fround(fromMeshSpace(surface.frame, positions[extra * 3 + k], k));
      store.add(this.wedge(parents[extra * 2]), this.wedge(parents[extra * 2 + 1]), blends[extra], position);
    }
  }

  private mergeWedges(start: number, end: number): void {
    const { recorder } = this.state;
    const { mergedInto, mergeSteps } = this.result.record.sequence;
    for (let wedge = start; wedge < end; wedge++) {
      if (mergeSteps[wedge] === NEVER) continue;
      recorder.mergedInto[this.wedge(wedge)] = this.wedge(mergedInto[wedge]);
      recorder.mergeSteps[this.wedge(wedge)] = this.stepMap[mergeSteps[wedge]];
    }
  }

  private removeFaces(start: number, end: number): void {
    const { recorder, mesh } = this.state;
    const { origins } = mesh.connectivity;
    const { removalSteps } = this.result.record.sequence;
    for (let face = start; face < end; face++) {
      if (removalSteps[face] === NEVER) continue;
      recorder.removalSteps[face] = this.stepMap[removalSteps[face]];
      origins[face * 3] = origins[face * 3 + 1] = origins[face * 3 + 2] = NONE;
    }
  }

  private takeFace(slot: number): void {
    const { result } = this;
    const face = result.sourceFaces[slot];
    const { mesh, witnesses, outlineShifts } = this.state;
    for (let corner = 0; corner < 3; corner++) {
      const vertex = (mesh.connectivity.origins[face * 3 + corner] = result.origins[slot * 3 + corner]);
      const wedge = (mesh.wedges[face * 3 + corner] = this.wedge(result.wedges[slot * 3 + corner]));
      outlineShifts[vertex] = Math.max(outlineShifts[vertex], result.outlineShifts[vertex]);
      if (wedge < mesh.store.sourceCount) continue;
      for (let k = 0; k < 3; k++) mesh.points[vertex * 3 + k] = mesh.store.points[wedge * 3 + k];
      const anchor = (witnesses.anchors[vertex] = result.witnesses.anchors[vertex]);
      if (anchor !== NONE && witnesses.radii.length > 0) witnesses.radii[anchor] = result.witnesses.radii[anchor];
    }
    for (let witness = result.witnesses.first[slot]; witness !== NONE; witness = result.witnesses.next[witness]) {
      const wedge = this.wedge(witness);
      witnesses.next[wedge] = witnesses.first[face];
      witnesses.first[face] = wedge;
      if (witnesses.radii.length > 0) witnesses.radii[wedge] = result.witnesses.radii[witness];
    }
  }
}

/** The controls name source vertices, and have to find what those have become. */
function* followCollapses({ vertexOf }: Surface, results: PartResult[]): Work<void> {
  for (const { collapsedInto } of results) {
    yield* inChunks(vertexOf.length, (start, end) => {
      for (let index = start; index < end; index++) {
        while (collapsedInto[vertexOf[index]] !== NONE) vertexOf[index] = collapsedInto[vertexOf[index]];
      }
    });
  }
}

/** Makes one sequence of the parts', and carries it on across their borders to `target`. */
export function* joinParts(
  surface: Surface,
  results: PartResult[],
  options: ResolvedOptions,
  target: Target,
): Work<DecimationRecord> {
  const added = results.reduce((sum, { record }) => sum + record.sequence.extraVertices.blends.length, 0);
  const state = yield* DecimationState.create(surface, options, added);
  const { recorder } = state;
  yield* recorder.recordCleanUp(surface.area > 0);
  const stepMaps = yield* interleaveSteps(state, results);
  let [rewrites, stranded]: number[][][] = [[], []];
  for (const [index, result] of results.entries()) {
    const part = new PartImport(state, result, stepMaps[index]);
    yield* part.run();
    rewrites = rewrites.concat(part.rows(result.record.sequence.rewrites, 5, 2));
    stranded = stranded.concat(part.rows(result.record.strandedWedges, 2, 1));
  }
  for (const row of rewrites.sort((a, b) => a[0] - b[0])) recorder.rewrites.push(...row);
  for (const row of stranded.sort((a, b) => a[0] - b[0])) recorder.strandedWedges.push(...row);

  if (options.decimateBetweenParts) {
    const { vertexWeights, creases, collapsibleEdges, notFlippableEdges } = options;
    if (vertexWeights || creases || collapsibleEdges || notFlippableEdges) yield* followCollapses(surface, results);
    const removed = results.reduce((sum, { removedFaces }) => sum + removedFaces, 0);
    yield* runCollapses(state, { target, sourceTriangles: removed + (yield* state.link()) });
  }
  return yield* recorder.finish();
}
