import type { ResolvedOptions } from "../options.js";
import { Recorder } from "./recorder.js";
import { Remnants } from "./remnants.js";
import type { Surface } from "../surface.js";
import { TriangleTree } from "../nearest/triangle-tree.js";
import { createWitnesses, type Witnesses } from "./witnesses.js";
import { inChunks, type Work } from "../work.js";
import { WorkingMesh } from "./working-mesh.js";

/** All that one run of the decimator keeps between collapses. */
export class DecimationState {
  readonly recorder: Recorder;
  readonly witnesses: Witnesses;
  readonly remnants = new Remnants();
  /** Per vertex, how far the open border beside it has shifted. */
  readonly outlineShifts: Float32Array;
  /** The highest cost that the present sweep accepts. */
  threshold = 0.5;

  private constructor(
    readonly mesh: WorkingMesh,
    /** The source's triangles. The pass between parts does without if no vertex moves: its few levels are sampled densely. */
    readonly source: TriangleTree | null,
  ) {
    this.recorder = new Recorder(mesh);
    this.witnesses = createWitnesses(mesh);
    this.outlineShifts = new Float32Array(mesh.pinned.length);
  }

  /** The state's faces are not linked yet, so that the caller can first bring them to an earlier run's end. */
  static *create(surface: Surface, options: ResolvedOptions, addedByParts?: number): Work<DecimationState> {
    const needsSource = addedByParts === undefined || options.placement !== "endpoint";
    const source = needsSource ? yield* TriangleTree.build(surface.points, surface.origins.slice()) : null;
    const mesh = new WorkingMesh(surface, options, addedByParts ?? 0);
    yield;
    return new DecimationState(mesh, source);
  }

  /** Returns the number of triangles, degenerate ones included. */
  *link(): Work<number> {
    const { connectivity, faceSlots, surface } = this.mesh;
    yield* inChunks(faceSlots, (start, end) => connectivity.linkFaces(start, end));
    return connectivity.faceCount + surface.degenerateFaces.length;
  }
}
