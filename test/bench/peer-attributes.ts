/** `simplifyWithAttributes`, in each configuration that a user might tune it to. */
import { MeshoptSimplifier, type SimplifierFlags } from "meshoptimizer";
import type { MeshData } from "../../src/core.js";
import { attributeNames } from "../../src/mesh/mesh-data.js";
import { indicesOf, positionIds } from "../support/mesh-edits.js";
import { NO_ERROR_LIMIT } from "./peer.js";

export interface PeerSetup {
  flags: SimplifierFlags[];
  /** Whether a permissive run must still keep UV seams. */
  protectsSeams: boolean;
  normalWeight: number;
  uvWeight: number;
}

const PROTECT = 2;

const seamModes: Pick<PeerSetup, "flags" | "protectsSeams">[] = [
  { flags: [], protectsSeams: false },
  { flags: ["Permissive"], protectsSeams: true },
  { flags: ["Permissive"], protectsSeams: false },
];

/** The first round of the search: how seams are treated, and the weights. */
export const peerSetups: PeerSetup[] = seamModes.flatMap((mode) =>
  [
    [0.25, 0],
    [0.5, 1],
    [1, 10],
  ].map(([normalWeight, uvWeight]) => ({ ...mode, normalWeight, uvWeight })),
);

/** Then each of these is added to the best so far, and stays if it helps. */
export const furtherFlags: SimplifierFlags[] = [
  "Prune",
  "RegularizeLight",
  "Regularize",
  "PreserveFolds",
  "ErrorClamped",
  "LockBorder",
];

export function describeSetup({ flags, protectsSeams, normalWeight, uvWeight }: PeerSetup): string {
  return [...flags, ...(protectsSeams ? ["seams"] : []), `normal ${normalWeight}`, `uv ${uvWeight}`].join(", ");
}

/** Prepares a mesh as the peer's manual asks, with equal vertices welded, and gives a function that simplifies it. */
export function preparePeer(mesh: MeshData): (triangles: number, setup: PeerSetup) => Uint32Array {
  const vertexCount = mesh.positions.length / 3;
  const valuesOf = (name: (typeof attributeNames)[number], vertex: number): number[] => {
    const size = (mesh[name]?.length ?? 0) / vertexCount;
    return Array.from({ length: size }, (_, part) => mesh[name]![vertex * size + part]);
  };
  const places = positionIds(mesh);
  const firsts = new Map<string, number>();
  const equals = places.map((place, vertex) => {
    const key = [place, ...attributeNames.map((name) => valuesOf(name, vertex))].join();
    return firsts.get(key) ?? firsts.set(key, vertex).get(key)!;
  });
  const indices = Uint32Array.from(indicesOf(mesh), (vertex) => equals[vertex]);
  const positions = Float32Array.from(mesh.positions);
  const names = ["normals", "uvs", "colors"] as const;
  const attributes = Float32Array.from(
    [...places.keys()].flatMap((vertex) => names.flatMap((name) => valuesOf(name, vertex))),
  );
  const seams = Uint8Array.from(places, (place, vertex) =>
    String(valuesOf("uvs", place)) === String(valuesOf("uvs", vertex)) ? 0 : PROTECT,
  );

  return (triangles, { flags, protectsSeams, normalWeight, uvWeight }) => {
    const weights = names.flatMap((name, at) => valuesOf(name, 0).map(() => [normalWeight, uvWeight, 1][at]));
    const locks = protectsSeams ? seams : null;
    // Pruning takes every part within the error limit, so it needs a real one.
    const errorLimit = flags.includes("Prune") ? 0.2 : NO_ERROR_LIMIT;
    return MeshoptSimplifier.simplifyWithAttributes(
      indices,
      positions,
      3,
      attributes,
      weights.length,
      weights,
      locks,
      triangles * 3,
      errorLimit,
      flags,
    )[0];
  };
}
