/** A box is its centre, then half of its size. */
export const BOX_SIZE = 6;

/**
 * A mesh's levels, cut up so that each region can be drawn at a level of its own (Cignoni et al., "Batched Multi
 * Triangulation", 2005). It is plain data.
 *
 * A *group* is a set of neighbouring collapses. It replaces some *patches* of triangles by coarser ones with the same
 * outline, which other groups replace in turn. A patch is drawn when the group that makes it is applied and the one
 * that replaces it is not. That is watertight so long as no group is applied without those that make its patches.
 *
 * Groups are numbered from fine to coarse. The last is the root, which is never applied and holds the coarsest patches.
 */
export interface Patches {
  subMeshCount: number;

  /** Per group: the level whose errors cover what it makes. */
  groupLevels: Uint16Array;
  /** Per group: round what it makes, and the part of the source that this stands for. */
  groupBoxes: Float32Array;
  /** Per group, and one more: the first of the patches that it replaces. */
  firstPatches: Uint32Array;
  /** Per group, and one more: where `parents` lists the groups that replace what it makes. */
  firstParents: Uint32Array;
  parents: Uint32Array;

  /** Per patch: the group that makes it, or `NONE` for the source's triangles. */
  makers: Int32Array;
  patchBoxes: Float32Array;
  /** Per patch, and one more: the first of its pieces, of which it has one for each submesh that it touches. */
  firstPieces: Uint32Array;

  /** Per piece: its submesh, and its range of the indices. */
  pieceSubMeshes: Uint32Array;
  pieceStarts: Uint32Array;
  pieceEnds: Uint32Array;
}

export interface PatchesWithIndices extends Patches {
  /** Over the same vertices as the levels. Within a submesh, the patches follow each other in order. */
  indices: Uint16Array | Uint32Array;
}
