import { provideScriptBackend } from "../../src/progressive/backend/backend.js";
import { scriptBackend } from "../../src/progressive/backend/script-backend.js";
import type { MeshData } from "../../src/mesh/mesh-data.js";
import type { DecimationOptions } from "../../src/decimation/options.js";
import { finish, type Work } from "../../src/base/work.js";
import { buildLevels } from "../../src/progressive/build-levels.js";
import { build as buildElements } from "../../src/features/foliage/operations.js";
import type { MeshSize } from "../../src/progressive/format/levels-codec.js";
import type { BuiltLevels } from "../../src/progressive/levels.js";
import { runTask } from "../../src/progressive/tasks.js";
import type { BuildRequest } from "../../src/workers/build-queue.js";
import { triangleCount } from "./mesh-edits.js";

/** The reference that workers, files and the cache must reproduce: a build on this thread, with no queue. */
export function buildHere(mesh: MeshData, options: DecimationOptions = {}): Promise<BuiltLevels> {
  provideScriptBackend(scriptBackend);
  return buildLevels(
    copyOf(mesh),
    options,
    async (task) => finish(runTask(task)),
    1,
    async (task) => finish(buildElements(task)),
  );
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

/** What a build draws and stores, without where it came from. */
export function contentOf({ sequence, levels, cuts }: BuiltLevels): BuiltLevels {
  return copyOf({ sequence, levels, cuts });
}
