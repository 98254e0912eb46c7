import { NONE, countUpTo } from "../base/integers.js";
import type { IndexRange, MeshData } from "./mesh-data.js";

/** The triangles of a mesh. `indices` is null for an unindexed one. */
export type SourceFaces = Pick<MeshData, "indices" | "subMeshes">;

/** It may be a view of the mesh's own indices, so it is only to be read. */
export function cornersOf({ indices }: SourceFaces, unindexedCount: number): Int32Array {
  if (!indices) return countUpTo(unindexedCount);
  const isAsWanted = indices instanceof Uint32Array || indices instanceof Int32Array;
  return isAsWanted ? new Int32Array(indices.buffer, indices.byteOffset, indices.length) : new Int32Array(indices);
}

/** The submeshes, or one range of all `indexCount` indices for a mesh that lists none. */
export function rangesOf({ subMeshes }: SourceFaces, indexCount: number): readonly IndexRange[] {
  return subMeshes?.length ? subMeshes : [{ indexStart: 0, indexCount }];
}

export interface DrawnFaces {
  /** Those of triangles that no submesh draws are `NONE`. Only to be read. */
  corners: Int32Array;
  /** The submesh of each triangle, or `NONE`; null if one draws them all. */
  faceGroups: Int32Array | null;
}

export function drawnFaces(mesh: Pick<MeshData, "positions" | keyof SourceFaces>): DrawnFaces {
  const all = cornersOf(mesh, mesh.positions.length / 3);
  const subMeshes = rangesOf(mesh, all.length);
  if (subMeshes[0].indexCount === all.length) return { corners: all, faceGroups: null };
  const corners = new Int32Array(all.length).fill(NONE);
  const faceGroups = new Int32Array(all.length / 3).fill(NONE);
  subMeshes.forEach(({ indexStart, indexCount }, group) => {
    corners.set(all.subarray(indexStart, indexStart + indexCount), indexStart);
    faceGroups.fill(group, indexStart / 3, (indexStart + indexCount) / 3);
  });
  return { corners, faceGroups };
}
