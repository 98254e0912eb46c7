import { mustBe } from "../base/input-errors.js";
import { nodeModule } from "./kernel/node-module.js";
import type { WorkerPool } from "./worker-pool.js";

/** A baked file: its URL or its contents. */
export type BakedSource = string | URL | Blob | ArrayBuffer | ArrayBufferView;

/** By tag, since `instanceof` fails on what comes from another frame. */
function isKind(value: unknown, kind: RegExp): boolean {
  return kind.test(Object.prototype.toString.call(value));
}

function isUrl(source: BakedSource): source is string | URL {
  return typeof source === "string" || isKind(source, /URL/);
}

async function download(url: string, signal: AbortSignal): Promise<Uint8Array> {
  const files = nodeModule("node:fs/promises");
  // Node's fetch takes neither a path nor a file URL.
  if (files && typeof location === "undefined" && !/^(https?|data|blob):/i.test(url)) {
    return new Uint8Array(await files.readFile(url.startsWith("file:") ? new URL(url) : url));
  }
  const response = await fetch(url, { signal });
  if (!response.ok) throw new Error(`the server answered HTTP ${response.status} ${response.statusText}`.trim());
  return new Uint8Array(await response.arrayBuffer());
}

/** The bytes of `source`, in a buffer of their own. */
async function readBakedSource(source: BakedSource, signal: AbortSignal): Promise<Uint8Array> {
  if (isUrl(source)) return download(String(source), signal);
  if (ArrayBuffer.isView(source)) return new Uint8Array(source.buffer, source.byteOffset, source.byteLength).slice();
  if (isKind(source, /ArrayBuffer/)) return new Uint8Array(source as ArrayBuffer).slice();
  if (isKind(source, /Blob|File/)) return new Uint8Array(await (source as Blob).arrayBuffer());
  throw mustBe("the source", "a URL, a Blob or bytes", source);
}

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
      const [file] = await Promise.all([readBakedSource(source, signal), pool.load("storage")]);
      const controls = { signal, urgent: true, light: true };
      const entries = await pool.retrying((here) => pool.run("storage/readBakedFile", file, { ...controls, here }));
      for (const { key, start, end } of entries) this.#entries.set(key, file.subarray(start, end));
      this.#missed ??= [];
    } catch (cause) {
      signal.throwIfAborted();
      const origin = isUrl(source) ? ` from ${String(source).slice(0, 200)}` : "";
      throw new Error(`Cannot load baked levels${origin}: ${(cause as Error).message}`, { cause });
    }
  }
}
