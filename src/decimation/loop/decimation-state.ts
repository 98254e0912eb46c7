import type { Int } from "../../base/integers.js";
import type { Bvh } from "../../spatial/bvh.js";
import type { ResolvedOptions } from "../options.js";
import type { Surface } from "../surface.js";
import { inChunks, type Work } from "../../base/work.js";
import type { Coverage } from "./coverage.js";
import type { Limits } from "./goal.js";
import { Hooks } from "./hooks.js";
import type { PartLog } from "./part-log.js";
import { Recorder } from "./recorder.js";
import { Remnants } from "./remnants.js";
import { createSamplePoints, type SamplePoints } from "../error/sample-points.js";
import { WorkingMesh } from "./working-mesh.js";

/** What one run of the loop is given. It may use up the surface. */
export interface Job {
  surface: Surface;
  options: ResolvedOptions;
  limits: Limits;
  hooks: Hooks | null;
  /** The source's triangles. The pass between parts does without if no vertex moves: its few levels are sampled densely. */
  source: Bvh | null;
}

/** All that one run of the decimator keeps between collapses. */
export class DecimationState {
  readonly mesh: WorkingMesh;
  readonly recorder: Recorder;
  readonly samples: SamplePoints;
  readonly remnants: Remnants;
  /** Per vertex, how far the open border beside it has shifted. */
  readonly outlineShifts: Float32Array;
  readonly hooks: Hooks;
  /** Null unless the mesh is foliage. */
  coverage: Coverage | null = null;
  /** Null unless the mesh is one part of several. */
  part: PartLog | null = null;
  /** The highest cost that the present sweep accepts. */
  threshold = 0.5;

  /** The faces are not linked yet, so that the caller can first bring them to the end of the parts that added wedges. */
  constructor(
    readonly job: Job,
    addedWedges: Int,
  ) {
    const mesh = new WorkingMesh(job.surface, job.options, addedWedges);
    this.mesh = mesh;
    this.recorder = new Recorder(mesh);
    this.samples = createSamplePoints(mesh);
    this.remnants = new Remnants(mesh);
    this.outlineShifts = new Float32Array(mesh.pinned.length);
    const { hooks } = job;
    this.hooks = hooks ? hooks : new Hooks();
  }

  /** Returns the number of triangles, degenerate ones included. */
  *link(): Work<Int> {
    const { connectivity, faceSlots, surface } = this.mesh;
    yield* inChunks(faceSlots, (start, end) => connectivity.linkFaces(start, end));
    return connectivity.faceCount + surface.degenerateFaces.length;
  }
}
