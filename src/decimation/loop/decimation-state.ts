import type { Int } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import type { Bvh } from "../../spatial/bvh.js";
import { createSamplePoints, type SamplePoints } from "../error/sample-points.js";
import type { Coverage } from "./coverage.js";
import type { Hooks } from "./hooks.js";
import type { PartLog } from "./part-log.js";
import { Recorder } from "./recorder.js";
import { Remnants } from "./remnants.js";
import type { WorkingMesh } from "./working-mesh.js";

/** All that one run of the decimator keeps between collapses. */
export class DecimationState {
  readonly recorder: Recorder;
  readonly samples: SamplePoints;
  readonly remnants: Remnants;
  /** Per vertex, how far the open border beside it has shifted. */
  readonly outlineShifts: Float32Array;
  /** Null unless the mesh is foliage. */
  coverage: Coverage | null = null;
  /** Null unless the mesh is one part of several. */
  part: PartLog | null = null;
  /** The highest cost that the present sweep accepts. */
  threshold = 0.5;

  /** The faces are not linked yet, so that the caller can first bring them to the end of the parts that added wedges. */
  constructor(
    readonly mesh: WorkingMesh,
    readonly hooks: Hooks,
    readonly source: Bvh | null,
  ) {
    this.recorder = new Recorder(mesh);
    this.samples = createSamplePoints(mesh);
    this.remnants = new Remnants(mesh);
    this.outlineShifts = new Float32Array(mesh.pinned.length);
  }

  /** Returns the number of triangles, degenerate ones included. */
  *link(): Work<Int> {
    const { connectivity, faceSlots, surface } = this.mesh;
    yield* inChunks(faceSlots, (start, end) => connectivity.linkFaces(start, end));
    return connectivity.faceCount + surface.degenerateFaces.length;
  }
}
