import type { Engine } from "../decimation/engine/engine.js";
import type { Decimation } from "../decimation/decimator.js";
import type { ResolvedOptions, Target } from "../decimation/options.js";
import type { DecimationRecord } from "../decimation/loop/recorder.js";
import type { Work } from "../decimation/work.js";
import { ErrorMeter } from "./error-meter.js";
import { extendAttribute, sourceVertices } from "./extra-vertices.js";
import { isFlatShaded, refacet, type FacetVertices } from "./facets.js";
import { gatherVertices } from "./gather-vertices.js";
import { joinQuads, type Faces } from "./polygons.js";
import type { ReducedMesh } from "./reduced-mesh.js";
import { replayTo, type Replay } from "./replay.js";
import type { SourceMesh } from "./source-mesh.js";
import { firstStepWhere, stepForTarget } from "./steps.js";

/** Turns any point of a sequence into a mesh of its own. */
export class Extractor {
  private meter?: ErrorMeter;
  private readonly record: DecimationRecord;
  private readonly flatShaded: boolean;

  constructor(
    private readonly engine: Engine,
    private readonly source: SourceMesh,
    private readonly decimation: Decimation,
    private readonly options: ResolvedOptions,
  ) {
    this.record = decimation.record;
    this.flatShaded = isFlatShaded(source.mesh);
  }

  /** The mesh where `target` is first reached, or at `lastStep` if that comes sooner. */
  *extract(target: Target, lastStep = Infinity): Work<ReducedMesh> {
    const { maxError = Infinity } = target;
    let step = Math.min(lastStep, yield* stepForTarget(this.record, target, (at) => this.countVertices(at)));
    let error = yield* this.measure(step);
    if (error > maxError) {
      step = (yield* firstStepWhere(step, (at) => this.passes(at, maxError))) - 1;
      error = yield* this.measure(step);
    }
    return { ...(yield* this.assemble(step)), error };
  }

  private *passes(step: number, maxError: number): Work<boolean> {
    return (yield* this.measure(step)) > maxError;
  }

  private *measure(step: number): Work<number> {
    if (step === 0) return 0;
    this.meter ??= yield* ErrorMeter.create(this.engine, this.decimation, this.source.mesh);
    return yield* this.meter.measure(yield* replayTo(this.record.sequence, this.source.mesh, step), step);
  }

  private *countVertices(step: number): Work<number> {
    const { replay, facets } = yield* this.facesAt(step);
    return this.usedVertices(replay.corners, facets, 0).length;
  }

  private *facesAt(step: number): Work<{ replay: Replay; facets: FacetVertices }> {
    const { sequence } = this.record;
    const { mesh } = this.source;
    const replay = yield* replayTo(sequence, mesh, step);
    if (!this.flatShaded || !mesh.normals || step === 0) return { replay, facets: { originals: [], normals: [] } };
    const positions = yield* extendAttribute(sequence, mesh.positions, 3, "position");
    const normals = yield* extendAttribute(sequence, mesh.normals, 3, "direction");
    return { replay, facets: refacet(replay.corners, positions, normals) };
  }

  /** In rising order; the first `always` count as used. */
  private usedVertices(corners: Int32Array, facets: FacetVertices, always: number): number[] {
    const used = new Uint8Array(this.record.sequence.mergedInto.length + facets.originals.length).fill(1, 0, always);
    for (let corner = 0; corner < corners.length; corner++) used[corners[corner]] = 1;
    const vertices: number[] = [];
    for (let vertex = 0; vertex < used.length; vertex++) if (used[vertex]) vertices.push(vertex);
    return vertices;
  }

  private *assemble(step: number): Work<Omit<ReducedMesh, "error">> {
    const { sequence } = this.record;
    const { replay, facets } = yield* this.facesAt(step);
    const used = this.usedVertices(
      replay.corners,
      facets,
      this.options.pack === false ? sequence.sourceVertexCount : 0,
    );
    const firstFacet = sequence.mergedInto.length;
    const originals = used.map((vertex) => (vertex < firstFacet ? vertex : facets.originals[vertex - firstFacet]));
    const vertices = gatherVertices(this.source.mesh, sequence, originals);
    vertices.normals?.set(facets.normals, vertices.normals.length - facets.normals.length);
    yield;

    const packed = new Uint32Array(firstFacet + facets.originals.length);
    used.forEach((vertex, index) => (packed[vertex] = index));
    const { indices, faceSizes, subMeshes } = this.listFaces(replay);
    const sources = sourceVertices(sequence);
    return {
      ...vertices,
      indices: new Uint32Array(indices).map((vertex) => packed[vertex]),
      ...(faceSizes && { faceSizes }),
      ...(this.source.mesh.subMeshes && { subMeshes }),
      vertexMap: new Uint32Array(originals).map((vertex) => sources[vertex]),
    };
  }

  private listFaces(replay: Replay): Faces {
    const { polygonOf } = this.source;
    const ranges = replay.subMeshRanges();
    if (polygonOf && this.options.keepQuadsWeight > 0) {
      return joinQuads(
        replay.corners,
        replay.faces.map((face) => polygonOf[face]),
        ranges,
      );
    }
    const subMeshes = ranges.map(([start, end]) => ({ indexStart: start * 3, indexCount: (end - start) * 3 }));
    return { indices: replay.corners, subMeshes };
  }
}
