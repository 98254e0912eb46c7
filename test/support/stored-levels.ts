import { finish, type Work } from "../../src/base/work.js";
import type { DecimationOptions } from "../../src/decimation/options.js";
import { build as buildElements } from "../../src/features/foliage/operations.js";
import type { MeshData } from "../../src/mesh/mesh-data.js";
import { provideBothBackends } from "../../src/progressive/backend/both-backends.js";
import { buildLevels } from "../../src/progressive/build-levels.js";
import { cutLevels } from "../../src/progressive/cut.js";
import { decodeLevels, type MeshSize } from "../../src/progressive/format/levels-codec.js";
import type { BuiltLevels, LevelIndices } from "../../src/progressive/levels.js";
import type { PackedLevels } from "../../src/progressive/packed-levels.js";
import { runTask } from "../../src/progressive/tasks.js";
import type { BuildRequest } from "../../src/workers/build-queue.js";
import { triangleCount } from "./mesh-edits.js";

export type CutBuild = BuiltLevels & { cuts: LevelIndices[] };

/** A build with its sequence unpacked, and the indices of every level after the source. */
export function withCuts(build: BuiltLevels | PackedLevels, mesh: MeshData): CutBuild {
  const stored = "sequence" in build ? build : finish(decodeLevels(build.bytes, sizeOf(mesh)));
  return { ...stored, cuts: finish(cutLevels(stored, mesh)) };
}

/** The reference that workers, files and the cache must reproduce: a build on this thread, with no queue. */
export async function buildHere(mesh: MeshData, options: DecimationOptions = {}): Promise<CutBuild> {
  provideBothBackends();
  const built = await buildLevels(
    copyOf(mesh),
    options,
    async (task) => finish(runTask(task)),
    1,
    async (task) => finish(buildElements(task)),
  );
  return withCuts(built, mesh);
}

export function sizeOf(mesh: MeshData): MeshSize {
  return { vertexCount: mesh.positions.length / 3, triangleCount: triangleCount(mesh) };
}

/** A deep copy. Under Jest, `structuredClone` and workers give arrays of another realm, which equal none of ours. */
export function copyOf<Value>(value: Value): Value {
  if (ArrayBuffer.isView(value)) return new (globalThis as any)[value.constructor.name](value);
  if (Array.isArray(value)) return Array.from(value, copyOf) as Value;
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, copyOf(item)])) as Value;
}

export function requestFor(mesh: MeshData, rest: Partial<BuildRequest> = {}): BuildRequest {
  function* read(): Work<MeshData> {
    yield;
    return copyOf(mesh);
  }
  return { name: "mesh", options: {}, read, ...rest };
}

/** What a build stores, without where it came from. */
export function contentOf(build: BuiltLevels | PackedLevels): BuiltLevels {
  const { sequence } = "sequence" in build ? build : finish(decodeLevels(build.bytes));
  return copyOf({ sequence, levels: build.levels });
}
