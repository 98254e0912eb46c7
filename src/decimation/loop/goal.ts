import { NONE, type Int } from "../../base/integers.js";
import type { Target } from "../options.js";
import { statedError, type Recorder } from "./recorder.js";
import type { WorkingMesh } from "./working-mesh.js";

/** A target with nothing left out. A `vertexCount` of -1 is none. */
export interface Limits {
  reduction: number;
  triangleCount: number;
  vertexCount: number;
  maxError: number;
  maxDeletedVertices: number;
  maxDeletedFaces: number;
}

export function limitsOf(target: Target): Limits {
  const { reduction = 1, triangleCount = 0, vertexCount = -1 } = target;
  const { maxError = Infinity, maxDeletedVertices = Infinity, maxDeletedFaces = Infinity } = target;
  return { reduction, triangleCount, vertexCount, maxError, maxDeletedVertices, maxDeletedFaces };
}

/** The triangle count that reaches the limits. The small term keeps 1 − 0.9 of 100 from being 9. */
export function targetTriangles({ reduction, triangleCount }: Limits, sourceTriangles: Int): number {
  return Math.max(Math.floor(sourceTriangles * (1 - reduction) + 1e-6), triangleCount);
}

/** Tells the decimator when its targets need no more of the sequence. */
export class Goal {
  private readonly faceCount: number;
  private readonly leastFaces: number;
  private readonly maxError: number;
  /** The number of positions at which the wedges are next counted. */
  private recountAt: number = Infinity;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly recorder: Recorder,
    private readonly limits: Limits,
    sourceTriangles: Int,
  ) {
    this.faceCount = targetTriangles(limits, sourceTriangles);
    this.leastFaces = sourceTriangles - limits.maxDeletedFaces;
    this.maxError = mesh.options.strategy === "shortestEdge" ? Infinity : limits.maxError;
  }

  /** The share of the way from `startFaces` that lies behind. */
  progress(startFaces: Int): number {
    const { faceCount } = this.mesh.connectivity;
    return Math.min(1, (startFaces - faceCount) / Math.max(1, startFaces - Math.max(this.faceCount, this.leastFaces)));
  }

  isReached(): boolean {
    const { faceCount, vertexCount } = this.mesh.connectivity;
    return faceCount <= this.faceCount || (this.limits.vertexCount >= 0 && this.hasFewEnoughWedges(vertexCount));
  }

  /** Whether a step that removes this much stays within the limits. */
  admits(faces: Int, vertices: Int, errorSquared: number): boolean {
    const { mesh, recorder } = this;
    if (mesh.connectivity.faceCount - faces < this.leastFaces) return false;
    if (recorder.deletedVertices[recorder.step] + vertices > this.limits.maxDeletedVertices) return false;
    return this.maxError === Infinity || statedError(errorSquared, mesh.surface.frame.scale) <= this.maxError;
  }

  /** Counting takes a pass over the corners, so each count waits until about half of the excess should be gone. */
  private hasFewEnoughWedges(vertexCount: Int): boolean {
    const { wedges, store, connectivity, hasSeams, faceSlots } = this.mesh;
    const most = this.limits.vertexCount;
    if (!hasSeams) return vertexCount <= most;
    if (vertexCount > this.recountAt) return false;
    const used = new Uint8Array(store.count);
    let count = 0;
    for (let corner = 0; corner < faceSlots * 3; corner++) {
      if (connectivity.origins[corner] === NONE || used[wedges[corner]]) continue;
      used[wedges[corner]] = 1;
      count++;
    }
    this.recountAt = vertexCount - Math.max(1, ((count - most) * vertexCount) / count / 2);
    return count <= most;
  }
}
