import { isUrl, readBakedSource, type BakedSource } from "./baked-source.js";
import type { WorkerPool } from "./worker-pool.js";

const MOST_NAMES_LISTED = 5;

/** The entries of the baked files loaded so far, and the meshes that they failed to cover. */
export class BakedStore {
  /** Settles when no file is on its way. */
  loaded: Promise<unknown> = Promise.resolve();
  #entries = new Map<string, Uint8Array>();
  /** Undefined while no warning is due: before the first file, and once it has been given. */
  #missed?: string[];

  load(source: BakedSource, pool: WorkerPool, signal: AbortSignal): Promise<void> {
    const loading = this.#load(source, pool, signal);
    this.loaded = Promise.allSettled([this.loaded, loading]);
    return loading;
  }

  get(key: string): Uint8Array | undefined {
    return this.#entries.get(key);
  }

  noteMiss(meshName: string): void {
    this.#missed?.push(`"${meshName}"`);
  }

  /** The one warning about the meshes missed so far, if it is due. */
  takeWarning(): string | undefined {
    const missed = this.#missed;
    if (!missed?.length) return;
    this.#missed = undefined;
    const more = missed.length > MOST_NAMES_LISTED ? ` and ${missed.length - MOST_NAMES_LISTED} more` : "";
    return (
      `The baked levels did not match ${missed.slice(0, MOST_NAMES_LISTED).join(", ")}${more}, ` +
      "so those were built. Bake again from the same models, with the same build options."
    );
  }

  clear(): void {
    this.#entries.clear();
    this.#missed = undefined;
  }

  async #load(source: BakedSource, pool: WorkerPool, signal: AbortSignal): Promise<void> {
    try {
      const file = await readBakedSource(source, signal);
      const entries = await pool.retrying((here) => pool.run("readBakedFile", file, { signal, here, urgent: true }));
      for (const { key, start, end } of entries) this.#entries.set(key, file.subarray(start, end));
      this.#missed ??= [];
    } catch (cause) {
      signal.throwIfAborted();
      const origin = isUrl(source) ? ` from ${String(source).slice(0, 200)}` : "";
      throw new Error(`Cannot load baked levels${origin}: ${(cause as Error).message}`, { cause });
    }
  }
}
