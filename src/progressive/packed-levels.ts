/**
 * A build is kept in the form that it has in a baked file, which is a fraction of the size of its tables. Whatever needs
 * the sequence unpacks it for a moment, in a worker.
 */
import { asStage, type Work } from "../base/work.js";
import { exactLevel } from "./cut.js";
import { decodeLevels, encodeLevels, type MeshSize } from "./format/levels-codec.js";
import type { BuiltLevels, Level } from "./levels.js";

export interface PackedLevels extends Omit<BuiltLevels, "sequence"> {
  bytes: Uint8Array;
  /** The vertices that levels have beside the source's. */
  extraVertexCount: number;
}

function describe({ sequence, ...rest }: BuiltLevels, bytes: Uint8Array): PackedLevels {
  return { ...rest, bytes, extraVertexCount: sequence.extraVertices.blends.length };
}

export function* packLevels(built: BuiltLevels): Work<PackedLevels> {
  return describe(built, yield* encodeLevels(built));
}

/** Throws unless stored bytes hold sound levels for a mesh of this size. */
export function* openLevels({ bytes, size }: { bytes: Uint8Array; size: MeshSize }): Work<PackedLevels> {
  return describe(yield* asStage(decodeLevels(bytes, size), 0, 0), bytes);
}

export function* findExactLevels({ bytes, reductions }: { bytes: Uint8Array; reductions: number[] }): Work<Level[]> {
  const stored = yield* decodeLevels(bytes);
  return reductions.map((reduction) => exactLevel(stored, reduction));
}
