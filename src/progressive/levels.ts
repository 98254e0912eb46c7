import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import type { ReducedMesh } from "./reduced-mesh.js";

/** One level of the LOD chain. */
export interface Level {
  triangleCount: number;
  /** The deviation from the source, in mesh units. It never falls from one level to the next. */
  error: number;
  /**
   * The same by kind, in the order of `errorKinds`, for `weighError`. None falls from one level to the next. Absent from
   * levels that were stored in format version 1.
   */
  errors?: number[];
  /** The point of the collapse sequence that the level shows. */
  step: number;
}

/** The triangles of one level. */
export interface LevelIndices {
  /** 16-bit when the source and extra vertices number under 65,535; the same type for all levels of a mesh. */
  indices: Uint16Array | Uint32Array;
  /** Where each submesh starts in `indices`, in the source's order, and lastly where the final one ends. */
  subMeshStarts: Uint32Array;
}

/** What a build has to store: the levels' indices can be cut again from this and the source's. */
export interface StoredLevels {
  sequence: CollapseSequence;
  /** Source first. Only the source is listed when nothing could be removed. */
  levels: Level[];
  /** Why nothing could be removed, as a phrase for users; set only then. */
  reason?: string;
  /** What other features store with the levels, each encoded by its own codec, under a tag of four ASCII letters. */
  sections?: Record<string, Uint8Array>;
}

/** A finished build. It is plain data, so it can leave a worker. */
export interface BuiltLevels extends StoredLevels {
  /** As in `ReducedMesh`. It is not stored. */
  symmetryPlane?: ReducedMesh["symmetryPlane"];
}
