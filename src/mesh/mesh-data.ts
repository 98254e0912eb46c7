import type { NumberArray } from "../base/number-array.js";

/** The per-vertex arrays that a mesh and its morph targets have in common. */
export interface VertexArrays {
  /** Three per vertex. */
  positions: NumberArray;
  /** Three per vertex. */
  normals?: NumberArray | null;
  /** Four per vertex; three in a morph target. */
  tangents?: NumberArray | null;
  /** Two per vertex, as are `uvs2` to `uvs6`. */
  uvs?: NumberArray | null;
  uvs2?: NumberArray | null;
  /** Three or four per vertex. */
  colors?: NumberArray | null;
}

/** A run of triangles that share a material, counted in indices. */
export interface IndexRange {
  indexStart: number;
  indexCount: number;
}

/** A mesh in flat arrays. A Babylon `VertexData` with positions is one. No function changes it. */
export interface MeshData extends VertexArrays {
  /** Three per triangle, or the corners of the polygons in `faceSizes`. Without it, vertices are taken in order. */
  indices?: NumberArray | null;
  /** The corner count of each polygon in `indices`. Without it, every face is a triangle. */
  faceSizes?: NumberArray | null;
  uvs3?: NumberArray | null;
  uvs4?: NumberArray | null;
  uvs5?: NumberArray | null;
  uvs6?: NumberArray | null;
  /** Four bones per vertex, with their weights; the `Extra` pair holds bones five to eight. */
  matricesIndices?: NumberArray | null;
  matricesWeights?: NumberArray | null;
  matricesIndicesExtra?: NumberArray | null;
  matricesWeightsExtra?: NumberArray | null;
  /**
   * Any other per-vertex arrays. Their drift counts as a colour's does. Whole numbers that are the same across most
   * triangles are taken for identifiers, and are never mixed.
   */
  customAttributes?: Readonly<Record<string, NumberArray>> | null;
  /** Each target holds absolute values, as in Babylon, not offsets. */
  morphTargets?: readonly VertexArrays[] | null;
  /** Ranges that do not overlap. Triangles outside all of them are dropped. Without it, the mesh is one range. */
  subMeshes?: readonly IndexRange[] | null;
  /** Vertices that another mesh also has. Those on an open border stay put, so that no gap opens between the two. */
  sharedVertices?: NumberArray | null;
}

/** The name of each optional per-vertex array of `MeshData`, with the values per vertex that it may have. */
export const attributeSizes = {
  normals: [3],
  tangents: [4, 3],
  uvs: [2],
  uvs2: [2],
  uvs3: [2],
  uvs4: [2],
  uvs5: [2],
  uvs6: [2],
  colors: [4, 3],
  matricesIndices: [4],
  matricesWeights: [4],
  matricesIndicesExtra: [4],
  matricesWeightsExtra: [4],
} as const;

export type AttributeName = keyof typeof attributeSizes;

export const attributeNames = Object.keys(attributeSizes) as AttributeName[];
