import type { IndexRange, MeshData, VertexArrays } from "../mesh/mesh-data.js";

type Floats<Arrays> = { [Name in keyof Arrays]: Float32Array };

type VertexData = Omit<
  MeshData,
  "indices" | "faceSizes" | "morphTargets" | "subMeshes" | "sharedVertices" | "customAttributes"
>;

/** The per-vertex arrays of a result. It has those that its source had. */
export interface ReducedVertices extends Floats<VertexData> {
  customAttributes?: Record<string, Float32Array>;
  morphTargets?: Floats<VertexArrays>[];
}

/** A reduced mesh. It is `MeshData` in typed arrays, so it can be reduced again or given to a `VertexData`. */
export interface ReducedMesh extends ReducedVertices {
  indices: Uint32Array;
  /** Only for polygon input with a `keepQuadsWeight` above 0; otherwise every face is a triangle. */
  faceSizes?: Uint32Array;
  /** One per submesh of the source, in its order. */
  subMeshes?: IndexRange[];
  /** The deviation from the source, in mesh units. */
  error: number;
  /** Per vertex, the source vertex that it is, or is most like if it was moved. */
  vertexMap: Uint32Array;
  /** With `symmetry`: the plane `ax + by + cz + d = 0` that was used, or null if `"auto"` found none. */
  symmetryPlane?: readonly [a: number, b: number, c: number, d: number] | null;
  /** With `returnQuadrics`: ten numbers per vertex, for the `quadrics` option of a later call. */
  quadrics?: Float64Array;
}
