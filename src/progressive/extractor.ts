import type { Backend } from "./backend/backend.js";
import type { Decimation } from "../decimation/decimator.js";
import type { ResolvedOptions, Target } from "../decimation/options.js";
import type { DecimationRecord } from "../decimation/loop/recorder.js";
import { rangesOf } from "../mesh/source-corners.js";
import type { Work } from "../base/work.js";
import { facesAt, replayTo, type SequencePoint } from "./faces-at.js";
import { createMeasure, type Measure } from "./level-errors.js";
import { extendAttribute, sourceVertices } from "./extra-vertices.js";
import { isFlatShaded, refacet, type FacetVertices } from "./facets.js";
import { gatherVertices } from "./gather-vertices.js";
import { joinQuads, type Faces } from "./polygons.js";
import type { ReducedMesh } from "./reduced-mesh.js";
import type { FacesLeft } from "./replay.js";
import type { SourceMesh } from "../decimation/surface.js";
import { firstStepWhere, firstWhere, runningError, stepForTarget } from "./steps.js";

/** Turns any point of a sequence into a mesh of its own. */
export class Extractor {
  private meter?: Measure;
  private readonly record: DecimationRecord;
  private readonly flatShaded: boolean;

  constructor(
    private readonly backend: Backend,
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
    const { symmetryPlane } = this.decimation;
    return { ...(yield* this.assemble(step)), error, ...(symmetryPlane !== undefined && { symmetryPlane }) };
  }

  private *passes(step: number, maxError: number): Work<boolean> {
    return (yield* this.measure(step)) > maxError;
  }

  private *measure(step: number): Work<number> {
    if (step === 0) return 0;
    const meter = (this.meter ??= yield* createMeasure(this.backend, this.decimation, this.source.mesh));
    const shape = yield* replayTo(this.backend, this.pointAt(step), (replay) => meter(replay, step));
    return Math.max(shape, runningError(this.record.sequence, step));
  }

  private pointAt(step: number): SequencePoint {
    return { sequence: this.record.sequence, source: this.source.mesh, step };
  }

  private *countVertices(step: number): Work<number> {
    const { left, facets } = yield* this.facesAt(step);
    return this.usedVertices(left.corners, facets, 0).length;
  }

  private *facesAt(step: number): Work<{ left: FacesLeft; facets: FacetVertices }> {
    const { sequence } = this.record;
    const { mesh } = this.source;
    const left = yield* facesAt(this.backend, this.pointAt(step));
    if (!this.flatShaded || !mesh.normals || step === 0) return { left, facets: { originals: [], normals: [] } };
    const positions = yield* extendAttribute(sequence, mesh.positions, 3, "position");
    const normals = yield* extendAttribute(sequence, mesh.normals, 3, "direction");
    return { left, facets: refacet(left.corners, positions, normals) };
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
    const { left, facets } = yield* this.facesAt(step);
    const used = this.usedVertices(left.corners, facets, this.options.pack === false ? sequence.sourceVertexCount : 0);
    const firstFacet = sequence.mergedInto.length;
    const originals = used.map((vertex) => (vertex < firstFacet ? vertex : facets.originals[vertex - firstFacet]));
    const vertices = gatherVertices(this.source.mesh, sequence, originals);
    vertices.normals?.set(facets.normals, vertices.normals.length - facets.normals.length);
    yield;

    const packed = new Uint32Array(firstFacet + facets.originals.length);
    used.forEach((vertex, index) => (packed[vertex] = index));
    const { indices, faceSizes, subMeshes } = this.listFaces(left);
    const sources = sourceVertices(sequence);
    return {
      ...vertices,
      indices: new Uint32Array(indices).map((vertex) => packed[vertex]),
      ...(faceSizes && { faceSizes }),
      ...(this.source.mesh.subMeshes && { subMeshes }),
      vertexMap: new Uint32Array(originals).map((vertex) => sources[vertex]),
    };
  }

  private listFaces(left: FacesLeft): Faces {
    const { polygonOf, mesh } = this.source;
    const placeOf = (index: number): number => firstWhere(left.faces.length, (at) => left.faces[at] * 3 >= index);
    const ranges = rangesOf(mesh, Infinity).map(({ indexStart, indexCount }): [number, number] => [
      placeOf(indexStart),
      placeOf(indexStart + indexCount),
    ]);
    if (polygonOf && this.options.keepQuadsWeight > 0) {
      return joinQuads(
        left.corners,
        left.faces.map((face) => polygonOf[face]),
        ranges,
      );
    }
    const subMeshes = ranges.map(([start, end]) => ({ indexStart: start * 3, indexCount: (end - start) * 3 }));
    return { indices: left.corners, subMeshes };
  }
}
