import { NONE } from "../../topology/connectivity.js";
import type { Target } from "../options.js";
import { statedError, type Recorder } from "./recorder.js";
import type { WorkingMesh } from "./working-mesh.js";

/** The triangle count that reaches a target; 0 if it names none. The small term keeps 1 − 0.9 of 100 from being 9. */
export function targetTriangles({ reduction = 1, triangleCount = 0 }: Target, sourceTriangles: number): number {
  return Math.max(Math.floor(sourceTriangles * (1 - reduction) + 1e-6), triangleCount);
}

/** Tells the decimator when its targets need no more of the sequence. */
export class Goal {
  private readonly faceCount: number;
  private readonly leastFaces: number;
  private readonly maxError: number;
  private readonly maxDeletedVertices: number;
  private readonly vertexCount: number | undefined;
  /** The number of positions at which the wedges are next counted. */
  private recountAt = Infinity;

  constructor(
    private readonly mesh: WorkingMesh,
    private readonly recorder: Recorder,
    target: Target,
    sourceTriangles: number,
  ) {
    this.faceCount = targetTriangles(target, sourceTriangles);
    this.leastFaces = sourceTriangles - (target.maxDeletedFaces ?? Infinity);
    this.maxDeletedVertices = target.maxDeletedVertices ?? Infinity;
    this.vertexCount = target.vertexCount;
    this.maxError = mesh.options.strategy === "shortestEdge" ? Infinity : (target.maxError ?? Infinity);
  }

  /** The share of the way from `startFaces` that lies behind. */
  progress(startFaces: number): number {
    const { faceCount } = this.mesh.connectivity;
    return Math.min(1, (startFaces - faceCount) / Math.max(1, startFaces - Math.max(this.faceCount, this.leastFaces)));
  }

  isReached(): boolean {
    const { faceCount, vertexCount } = this.mesh.connectivity;
    return faceCount <= this.faceCount || (this.vertexCount !== undefined && this.hasFewEnoughWedges(vertexCount));
  }

  /** Whether a step that removes this much stays within the limits. */
  admits(faces: number, vertices: number, errorSquared: number): boolean {
    const { mesh, recorder } = this;
    if (mesh.connectivity.faceCount - faces < this.leastFaces) return false;
    if (recorder.deletedVertices[recorder.step] + vertices > this.maxDeletedVertices) return false;
    return this.maxError === Infinity || statedError(errorSquared, mesh.surface.frame.scale) <= this.maxError;
  }

  /** Counting takes a pass over the corners, so each count waits until about half of the excess should be gone. */
  private hasFewEnoughWedges(vertexCount: number): boolean {
    const { wedges, store, connectivity, hasSeams, faceSlots } = this.mesh;
    const most = this.vertexCount ?? 0;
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
