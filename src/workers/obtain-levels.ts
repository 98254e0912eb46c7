import { finishInSlices, type Work, type WorkControls } from "../base/work.js";
import { needsControls } from "../decimation/controls/needs-controls.js";
import { hasCallbacks, type DecimationOptions } from "../decimation/options.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { buildLevels, type BuildElements, type Execute } from "../progressive/build-levels.js";
import { hashOptions } from "../progressive/format/build-key.js";
import type { BuiltLevels, StoredLevels } from "../progressive/levels.js";
import type { BakedStore } from "./baked-store.js";
import type { LevelCache } from "./level-cache.js";
import { ELEMENT_BUILDER } from "./on-demand.js";
import { callsForRetry } from "./pool-worker.js";
import type { WorkerPool } from "./worker-pool.js";

export interface MeshRequest {
  /** For warnings. */
  name: string;
  /** Called when the job's turn comes, and again if the job starts over. Its arrays are transferred. */
  read: () => Work<MeshData>;
  options: DecimationOptions;
}

export interface Build extends BuiltLevels {
  /** Null for a build that cannot be stored: one with callbacks, or for one view. */
  key: string | null;
  origin: "built" | "baked" | "cache";
}

export interface BuildServices {
  pool: WorkerPool;
  baked: BakedStore;
  cache?: Promise<LevelCache | void>;
  warn(message: string): void;
}

/** One try at a job; `here` keeps it on this thread. */
export interface Attempt extends Required<WorkControls> {
  here: boolean;
}

/** Hashing a mesh with fewer vertices takes less time than asking a worker to. */
const FEW_VERTICES = 10_000;

async function build(
  mesh: MeshData,
  { name, options }: MeshRequest,
  { pool, warn }: BuildServices,
  attempt: Attempt,
): Promise<BuiltLevels> {
  if (needsControls(options)) await pool.load("script");
  const { signal, onProgress } = attempt;
  const here = attempt.here || hasCallbacks(options);
  const execute: Execute = (task, onProgress) => pool.run("runTask", task, { signal, onProgress, here, give: task });
  const buildElements: BuildElements = (task, onProgress) =>
    pool.run(ELEMENT_BUILDER, task, { signal, onProgress, here, give: task });
  const threads = here ? 1 : Math.max(1, pool.size);
  const built = await buildLevels(mesh, { ...options, signal, onProgress }, execute, threads, buildElements);
  if (built.symmetryPlane === null) {
    warn(`"${name}" has no mirror plane, so it is reduced without symmetry. Give a plane, or raise symmetryTolerance.`);
  }
  return built;
}

/** Leaves the vertices of `mesh` behind, and takes its indices. */
function restore(bytes: Uint8Array, mesh: MeshData, pool: WorkerPool, attempt: Attempt): Promise<BuiltLevels> {
  const vertexCount = mesh.positions.length / 3;
  const size = { vertexCount, triangleCount: (mesh.indices?.length ?? vertexCount) / 3 };
  const source = { indices: (mesh.indices ?? null) as Uint32Array | null, subMeshes: mesh.subMeshes };
  return pool.run("storage/restore", { bytes, size, source }, { ...attempt, give: source, light: true });
}

export function encode(
  { sequence, levels, reason, sections }: StoredLevels,
  pool: WorkerPool,
  { signal, here }: Pick<Attempt, "signal" | "here">,
): Promise<Uint8Array> {
  return pool.run("storage/encodeLevels", { sequence, levels, reason, sections }, { signal, here });
}

/** The cache holds files of one entry, for the sake of their version and checksum. */
async function readCache(
  key: string,
  { pool, cache }: BuildServices,
  attempt: Attempt,
): Promise<Uint8Array | undefined> {
  const file = await (await cache)?.get(key);
  if (!file) return;
  const entries = await pool.run("storage/readBakedFile", file, {
    signal: attempt.signal,
    here: attempt.here,
    light: true,
  });
  const entry = entries.find((candidate) => candidate.key === key);
  return entry && file.subarray(entry.start, entry.end);
}

async function writeCache(key: string, built: BuiltLevels, services: BuildServices, attempt: Attempt): Promise<void> {
  const { pool } = services;
  const cache = await services.cache;
  if (!cache) return;
  const controls = { signal: attempt.signal, here: attempt.here };
  const entries = [{ key, bytes: await encode(built, pool, controls) }];
  await cache.put(key, await pool.run("storage/writeBakedFile", entries, { ...controls, give: entries }));
}

/** Finds the levels of one mesh in a baked file or the cache, or else builds them. */
export async function obtainLevels(request: MeshRequest, services: BuildServices, attempt: Attempt): Promise<Build> {
  const { options, name } = request;
  const { pool, baked, warn } = services;
  const { signal } = attempt;
  const read = (): Promise<MeshData> => finishInSlices(request.read(), { signal });
  let mesh: MeshData | undefined = await read();
  if (options.viewPosition || hasCallbacks(options)) {
    if (!options.viewPosition) baked.noteMiss(name);
    return { ...(await build(mesh, request, services, attempt)), key: null, origin: "built" };
  }

  const optionsKey = await finishInSlices(hashOptions(options), { signal });
  const here = attempt.here || mesh.positions.length < FEW_VERTICES * 3;
  const keyed = await pool.run("findKey", { mesh, optionsKey }, { signal, here, give: mesh, light: true });
  const { key } = keyed;
  mesh = keyed.mesh;

  await baked.loaded;
  for (const origin of ["baked", "cache"] as const) {
    try {
      const bytes = origin === "baked" ? baked.get(key) : await readCache(key, services, attempt);
      if (!bytes) continue;
      const source = mesh ?? (await read());
      mesh = undefined;
      const restored = await restore(bytes, source, pool, attempt);
      if (origin === "cache") baked.noteMiss(name);
      return { ...restored, key, origin };
    } catch (error) {
      if (callsForRetry(error) || signal.aborted) throw error;
      warn(`The stored levels of "${name}" cannot be used, so they are built: ${(error as Error).message}`);
    }
  }

  const built = await build(mesh ?? (await read()), request, services, attempt);
  await writeCache(key, built, services, attempt);
  baked.noteMiss(name);
  return { ...built, key, origin: "built" };
}
