import { countUpTo } from "../base/integers.js";
import { finishInSlices, type Work, type WorkControls } from "../base/work.js";
import { needsControls } from "../decimation/controls/needs-controls.js";
import { hasCallbacks, type DecimationOptions } from "../decimation/options.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { ClipPoses } from "../mesh/skin-poses.js";
import { buildLevels, type BuildElements, type Execute } from "../progressive/build-levels.js";
import type { BakedEntry } from "../progressive/format/baked-file.js";
import { hashOptions } from "../progressive/format/build-key.js";
import type { PackedLevels } from "../progressive/packed-levels.js";
import type { BakedStore } from "./baked-store.js";
import type { LevelCache } from "./level-cache.js";
import { ELEMENT_BUILDER } from "./on-demand.js";
import { callsForRetry } from "./pool-worker.js";
import type { WorkerPool } from "./worker-pool.js";

export interface MeshRequest {
  /** For warnings. */
  name: string;
  /** False for a mesh that was made in code, which nobody expects a baked file to cover. */
  isFromAModel?: boolean;
  /** Called when the job's turn comes, and again if the job starts over. Its arrays are transferred. */
  read: () => Work<MeshData>;
  /** Called only if the levels have to be built. */
  readPoses?: () => Work<ClipPoses | null>;
  /** Whether other meshes meet it at its border, all of which must then stay. */
  isTile?: () => Promise<boolean>;
  options: DecimationOptions;
}

export interface Build extends PackedLevels {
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
/** The same for packing or unpacking its levels. */
const TINY_VERTICES = 1000;

function asTile(mesh: MeshData): MeshData {
  return { ...mesh, sharedVertices: new Uint32Array(countUpTo(mesh.positions.length / 3).buffer) };
}

async function build(
  mesh: MeshData,
  { name, options, readPoses }: MeshRequest,
  { pool, warn }: BuildServices,
  attempt: Attempt,
): Promise<PackedLevels> {
  await pool.load(needsControls(options) ? "script" : "wasm");
  const isSmall = mesh.positions.length < TINY_VERTICES * 3;
  const { signal, onProgress } = attempt;
  const here = attempt.here || hasCallbacks(options);
  const execute: Execute = (task, onProgress) => pool.run("runTask", task, { signal, onProgress, here, give: task });
  const buildElements: BuildElements = (task, onProgress) =>
    pool.run(ELEMENT_BUILDER, task, { signal, onProgress, here, give: task });
  const threads = here ? 1 : Math.max(1, pool.size);
  const posed = { ...mesh, clipPoses: readPoses && (await finishInSlices(readPoses(), { signal })) };
  const built = await buildLevels(posed, { ...options, signal, onProgress }, execute, threads, buildElements);
  if (built.symmetryPlane === null) {
    warn(`"${name}" has no mirror plane, so it is reduced without symmetry. Give a plane, or raise symmetryTolerance.`);
  }
  return pool.run("packLevels", built, { signal, here: here || isSmall, give: built });
}

/** The cache holds files of one entry, for the sake of their version and checksum. */
export async function readCache(
  key: string,
  { pool, cache }: BuildServices,
  attempt: Pick<Attempt, "signal" | "here">,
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

export async function writeCache(
  entry: BakedEntry,
  services: BuildServices,
  attempt: Pick<Attempt, "signal" | "here">,
): Promise<void> {
  const { pool } = services;
  const cache = await services.cache;
  if (!cache) return;
  const controls = { signal: attempt.signal, here: attempt.here };
  await cache.put(entry.key, await pool.run("storage/writeBakedFile", [entry], { ...controls, light: true }));
}

/** Finds the levels of one mesh in a baked file or the cache, or else builds them. */
export async function obtainLevels(request: MeshRequest, services: BuildServices, attempt: Attempt): Promise<Build> {
  const { options, name } = request;
  const { pool, baked, warn } = services;
  const { signal } = attempt;
  const noteMiss = (): void => void (request.isFromAModel !== false && baked.noteMiss(name));
  let mesh = await finishInSlices(request.read(), { signal });
  if (options.viewPosition || hasCallbacks(options)) {
    if (!options.viewPosition) noteMiss();
    if (await request.isTile?.()) mesh = asTile(mesh);
    return { ...(await build(mesh, request, services, attempt)), key: null, origin: "built" };
  }

  const optionsKey = await finishInSlices(hashOptions(options), { signal });
  const here = attempt.here || mesh.positions.length < FEW_VERTICES * 3;
  const findKey = async (data: MeshData): Promise<string> => {
    const keyed = await pool.run("findKey", { mesh: data, optionsKey }, { signal, here, give: data, light: true });
    mesh = keyed.mesh;
    return keyed.key;
  };
  let key = await findKey(mesh);
  await baked.loaded;
  // Levels that were baked before the mesh had its neighbours are still what the user asked for.
  if (!baked.get(key) && (await request.isTile?.())) key = await findKey(asTile(mesh));
  for (const origin of ["baked", "cache"] as const) {
    try {
      const bytes = origin === "baked" ? baked.get(key) : await readCache(key, services, attempt);
      if (!bytes) continue;
      const vertexCount = mesh.positions.length / 3;
      const size = { vertexCount, triangleCount: (mesh.indices?.length ?? vertexCount) / 3 };
      // A copy, so that the file can be let go.
      const input = { bytes: bytes.slice(), size };
      const restored = await pool.run("openLevels", input, {
        ...attempt,
        here: attempt.here || vertexCount < TINY_VERTICES,
        give: input,
        light: true,
      });
      if (origin === "cache") noteMiss();
      return { ...restored, key, origin };
    } catch (error) {
      if (callsForRetry(error) || signal.aborted) throw error;
      warn(`The stored levels of "${name}" cannot be used, so they are built: ${(error as Error).message}`);
    }
  }

  const built = await build(mesh, request, services, attempt);
  await writeCache({ key, bytes: built.bytes }, services, attempt);
  noteMiss();
  return { ...built, key, origin: "built" };
}
