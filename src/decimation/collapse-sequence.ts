import type { Int } from "../base/integers.js";

/** The step of something that never happens. It is the largest number that every JavaScript VM handles as a small integer. */
export const NEVER = 0x3fffffff;

/** Vertices that midpoint and optimal placement add. The first has the index `sourceVertexCount`. */
export interface ExtraVertices {
  /** Three per vertex. */
  positions: Float32Array;
  /** Two per vertex: the earlier vertices whose attributes it blends. The second one is merged into it. */
  parents: Uint32Array;
  /** One per vertex: the share of the second parent, in 255ths. */
  blends: Uint8Array;
}

/**
 * The progressive mesh (Hoppe, "Progressive Meshes", 1996), stored as tables instead of a list of splits:
 * what became of each vertex and triangle, and when. Step 0 is the source and `stepCount` the
 * coarsest mesh. To get the mesh at step `s`, apply the rewrites up to `s`, drop the triangles removed by `s`, and
 * follow each corner through the merges up to `s`.
 */
export interface CollapseSequence {
  stepCount: Int;
  sourceVertexCount: Int;
  /** Per vertex, source then extra: the vertex that replaces it, or itself. Steps never fall along a chain. */
  mergedInto: Uint32Array;
  /** Per vertex: the step of that merge, or `NEVER`. A copy of an earlier vertex merges at step 1. */
  mergeSteps: Uint32Array;
  /** Per source triangle: the step that removes it, or `NEVER`; 0 if it is in no submesh. */
  removalSteps: Uint32Array;
  /** Edge flips in order, five numbers each: the step, a triangle and its three new corners. */
  rewrites: Uint32Array;
  extraVertices: ExtraVertices;
  /** The running error, as a rising staircase: from `errorSteps[i]` on it is `errors[i]`, in mesh units. */
  errorSteps: Uint32Array;
  errors: Float32Array;
}
