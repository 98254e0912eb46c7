import { copyInSlices } from "../base/copy-data.js";
import { mustBe } from "../base/input-errors.js";
import { finishInSlices, type Work, type WorkControls } from "../base/work.js";
import type { BakedEntry } from "../progressive/format/baked-file.js";
import { BakedStore, type BakedSource } from "./baked-store.js";
import { resolveCacheOptions, type CacheOptions } from "./cache-options.js";
import { nodeModule } from "./kernel/node-module.js";
import type { LevelCache } from "./level-cache.js";
import {
  obtainLevels,
  readCache,
  writeCache,
  type Attempt,
  type Build,
  type BuildServices,
  type MeshRequest,
} from "./obtain-levels.js";
import { Slots } from "./slots.js";
import { defaultWorkerCount, WorkerPool, type InputOf, type OperationName, type OutputOf } from "./worker-pool.js";

export type { BakedSource, Build, CacheOptions };
export type JobControls = WorkControls;

export interface QueueOptions {
  /** The most workers to start, up to 256; 0 builds on the main thread. Default: 2 to 4, by the number of cores. */
  workers?: number;
  /** Keeps built levels in IndexedDB for the next visit. Default false. */
  cache?: boolean | CacheOptions;
}

export interface RankedControls extends JobControls {
  /** Higher goes first. It is asked again while the job waits. */
  priority?: () => number;
}

export interface BuildRequest extends MeshRequest, RankedControls {}

const MOST_WORKERS = 256;

/** Its code is downloaded only by games that ask for it. */
async function openCache(options: CacheOptions, warn: (message: string) => void): Promise<LevelCache | void> {
  try {
    return new (await import("./level-cache.js")).LevelCache(options, warn);
  } catch (error) {
    warn(`The cache failed, so levels are built again: ${error}`);
  }
}

/** Gets levels for meshes, the most useful first: from a baked file, from the cache, or by building them. */
export class BuildQueue {
  #services: BuildServices;
  #slots: Slots;
  #jobs = new Set<AbortController>();
  #pendingBuilds = 0;
  #disposed = false;

  constructor({ workers = defaultWorkerCount(), cache = false }: QueueOptions, warn: (message: string) => void) {
    if (!Number.isInteger(workers) || workers < 0 || workers > MOST_WORKERS) {
      throw mustBe("workers", `a whole number from 0 to ${MOST_WORKERS}`, workers);
    }
    const pool = new WorkerPool(workers, warn);
    const levelCache = cache ? openCache(resolveCacheOptions(cache === true ? {} : cache), warn) : undefined;
    this.#services = { pool, baked: new BakedStore(warn), cache: levelCache, warn };
    this.#slots = new Slots(Math.max(1, pool.size));
  }

  async build(request: BuildRequest): Promise<Build> {
    const { baked, warn } = this.#services;
    this.#pendingBuilds++;
    try {
      return await this.#inTurn(request, (attempt) => obtainLevels(request, this.#services, attempt));
    } finally {
      const warning = --this.#pendingBuilds === 0 && baked.takeWarning();
      if (warning) warn(warning);
    }
  }

  /** Runs any operation in its turn among the builds. `read` may be called again, and all its arrays are transferred. */
  run<Name extends OperationName>(
    name: Name,
    read: () => Work<InputOf<Name>>,
    controls: RankedControls = {},
  ): Promise<OutputOf<Name>> {
    return this.#inTurn(controls, async (attempt) => {
      const input = await finishInSlices(read(), { signal: attempt.signal });
      return this.#services.pool.run(name, input, { ...attempt, give: input });
    });
  }

  /** The same for a short job that a view is waiting for, which goes ahead of the builds. A tiny one runs on this thread. */
  runSoon<Name extends OperationName>(
    name: Name,
    read: () => Work<InputOf<Name>>,
    { isTiny, ...jobControls }: JobControls & { isTiny: boolean },
  ): Promise<OutputOf<Name>> {
    const { pool } = this.#services;
    return this.#job(jobControls, (controls) =>
      pool.retrying(async (here) => {
        const input = await finishInSlices(read(), { signal: controls.signal });
        return pool.run(name, input, { ...controls, here: here || isTiny, give: input, urgent: true, light: true });
      }),
    );
  }

  /** Builds wait from this call on. The entries of several files add up. */
  loadBaked(source: BakedSource, signal?: AbortSignal): Promise<void> {
    const { pool, baked } = this.#services;
    return this.#job({ signal }, ({ signal }) => baked.load(source, pool, signal));
  }

  unloadBaked(source?: BakedSource): void {
    this.#services.baked.unload(source);
  }

  get latestBakedKeys(): string[] {
    return this.#services.baked.latestKeys;
  }

  /** Of the baked files that are loaded. */
  get bakedBytes(): number {
    return this.#services.baked.bytes;
  }

  get isBuilding(): boolean {
    return this.#pendingBuilds > 0;
  }

  get hasCache(): boolean {
    return this.#services.cache !== undefined;
  }

  /** How many jobs can run at once. */
  get threads(): number {
    return Math.max(1, this.#services.pool.size);
  }

  /** A copy of what a baked file or the cache holds for a feature, if either has it. It never rejects. */
  async readStored(key: string): Promise<Uint8Array | undefined> {
    const { baked, cache } = this.#services;
    await baked.loaded;
    const bytes = baked.get(key);
    if (bytes || !cache) return bytes && finishInSlices(copyInSlices(bytes));
    return this.#job({}, ({ signal }) => readCache(key, this.#services, { signal, here: false })).catch(
      () => undefined,
    );
  }

  /** Keeps what a feature has made in the cache, if there is one. It never rejects. */
  async store(entry: BakedEntry): Promise<void> {
    if (!this.#services.cache) return;
    await this.#job({}, ({ signal }) => writeCache(entry, this.#services, { signal, here: false })).catch(
      () => undefined,
    );
  }

  /** The bytes do not depend on the order of `entries`. Those with no key, or with a repeated one, are left out. */
  exportBaked(entries: Iterable<{ key: string | null; bytes: Uint8Array }>): Promise<Uint8Array> {
    const { pool } = this.#services;
    const byKey = new Map(Array.from(entries, ({ key, bytes }) => [key, bytes]));
    const keys = [...byKey.keys()].filter((key) => key !== null).sort();
    const sorted = keys.map((key) => ({ key, bytes: byKey.get(key)! }));
    return this.#job({}, ({ signal }) =>
      pool.retrying((here) => pool.run("storage/writeBakedFile", sorted, { signal, here, light: true })),
    );
  }

  dispose(): void {
    const { pool, baked, cache } = this.#services;
    this.#disposed = true;
    for (const job of this.#jobs) job.abort();
    pool.dispose();
    baked.unload();
    void cache?.then((open) => open?.dispose());
  }

  #inTurn<Result>(ranked: RankedControls, run: (attempt: Attempt) => Promise<Result>): Promise<Result> {
    return this.#job(ranked, (controls) => {
      const attempts = (): Promise<Result> => this.#services.pool.retrying((here) => run({ ...controls, here }));
      return this.#slots.run(attempts, ranked.priority ?? (() => 0), controls.signal);
    });
  }

  /** Runs `run` with a signal that both the caller and `dispose` abort, and with progress that never falls. */
  async #job<Result>(
    { signal, onProgress }: JobControls,
    run: (controls: Required<JobControls>) => Promise<Result>,
  ): Promise<Result> {
    const job = new AbortController();
    // Each part of a build listens, and Node takes more than ten listeners for a leak.
    nodeModule("node:events")?.setMaxListeners(0, job.signal);
    const abort = (): void => job.abort(signal?.reason);
    let reached = 0;
    const report = (fraction: number): void => {
      if (fraction > reached && !job.signal.aborted) onProgress?.((reached = fraction));
    };
    if (this.#disposed || signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    this.#jobs.add(job);
    try {
      job.signal.throwIfAborted();
      // An aborted job rejects at once, though its worker may take a moment to stop.
      const result = await new Promise<Result>((resolve, reject) => {
        job.signal.onabort = (): void => reject(job.signal.reason);
        run({ signal: job.signal, onProgress: report }).then(resolve, reject);
      });
      report(1);
      return result;
    } finally {
      // Stops the other parts of a build of which one has failed.
      job.abort();
      signal?.removeEventListener("abort", abort);
      this.#jobs.delete(job);
    }
  }
}
