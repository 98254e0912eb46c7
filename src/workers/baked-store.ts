import { mustBe } from "../base/input-errors.js";
import { nodeModule } from "./kernel/node-module.js";
import { startWatchdog } from "./watchdog.js";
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

/** In seconds. Every build waits for a download, so one that has gone quiet for this long is given up. */
const QUIET_SECONDS = 10;

class Stalled extends Error {}

async function fetchBytes(url: string, signal: AbortSignal): Promise<Uint8Array> {
  const abort = new AbortController();
  const watchdog = startWatchdog(QUIET_SECONDS, () =>
    abort.abort(new Stalled(`nothing came for ${QUIET_SECONDS} seconds`)),
  );
  signal.addEventListener("abort", () => abort.abort(signal.reason));
  try {
    const response = await fetch(url, { signal: abort.signal });
    watchdog.reset();
    if (!response.ok) throw new Error(`the server answered HTTP ${response.status} ${response.statusText}`.trim());
    const reader = response.body?.getReader();
    const chunks: Uint8Array<ArrayBuffer>[] = [];
    for (let next; (next = await reader?.read())?.value; watchdog.reset()) chunks.push(next.value);
    return new Uint8Array(await new Blob(chunks).arrayBuffer());
  } catch (error) {
    throw abort.signal.reason ?? error;
  } finally {
    watchdog.stop();
  }
}

async function download(url: string, signal: AbortSignal): Promise<Uint8Array> {
  const files = nodeModule("node:fs/promises");
  // Node's fetch takes neither a path nor a file URL.
  if (files && typeof location === "undefined" && !/^(https?|data|blob):/i.test(url)) {
    return new Uint8Array(await files.readFile(url.startsWith("file:") ? new URL(url) : url));
  }
  return fetchBytes(url, signal);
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

interface LoadedFile {
  /** What it was loaded from: a URL, or an object that the user may let go of. */
  source: string | WeakRef<object>;
  bytes: number;
  entries: Map<string, Uint8Array>;
}

/** The entries of the baked files loaded so far, and the meshes that they failed to cover. */
export class BakedStore {
  /** Settles when no file is on its way. */
  loaded: Promise<unknown> = Promise.resolve();
  /** Of all the files that are loaded. */
  bytes = 0;
  /** The latest is first. */
  #files: LoadedFile[] = [];
  /** Those that have not been warned of yet. */
  #missed: string[] = [];
  readonly #named = new Set<string>();

  constructor(private readonly warn: (message: string) => void) {}

  load(source: BakedSource, pool: WorkerPool, signal: AbortSignal): Promise<void> {
    const loading = this.#load(source, pool, signal);
    this.loaded = Promise.allSettled([this.loaded, loading]);
    return loading;
  }

  get(key: string): Uint8Array | undefined {
    return this.#files.find(({ entries }) => entries.has(key))?.entries.get(key);
  }

  /** Those of the file that was loaded last. */
  get latestKeys(): string[] {
    return [...(this.#files[0]?.entries.keys() ?? [])];
  }

  noteMiss(meshName: string): void {
    if (this.#files.length === 0 || this.#named.has(meshName)) return;
    this.#named.add(meshName);
    this.#missed.push(`"${meshName}"`);
  }

  /** One warning about the meshes missed since the last, if there are any. */
  takeWarning(): string | undefined {
    const missed = this.#missed.splice(0);
    if (missed.length === 0) return;
    const more = missed.length > MOST_NAMES_LISTED ? ` and ${missed.length - MOST_NAMES_LISTED} more` : "";
    return (
      `The baked levels did not match ${missed.slice(0, MOST_NAMES_LISTED).join(", ")}${more}, ` +
      "so those were built. Bake again from the same models, with the same build options."
    );
  }

  /** Lets go of what was loaded from `source`, or of every file. */
  unload(source?: BakedSource): void {
    const isFrom = (file: LoadedFile): boolean =>
      typeof file.source === "string"
        ? isUrl(source!) && file.source === String(source)
        : file.source.deref() === source;
    this.#files = source === undefined ? [] : this.#files.filter((file) => !isFrom(file));
    this.bytes = this.#files.reduce((sum, file) => sum + file.bytes, 0);
  }

  async #load(source: BakedSource, pool: WorkerPool, signal: AbortSignal): Promise<void> {
    try {
      const [file] = await Promise.all([readBakedSource(source, signal), pool.load("storage")]);
      const controls = { signal, urgent: true, light: true };
      const entries = await pool.retrying((here) => pool.run("storage/readBakedFile", file, { ...controls, here }));
      signal.throwIfAborted();
      this.unload(source);
      this.#files.unshift({
        source: isUrl(source) ? String(source) : new WeakRef(source),
        bytes: file.length,
        entries: new Map(entries.map(({ key, start, end }) => [key, file.subarray(start, end)])),
      });
      this.bytes += file.length;
    } catch (cause) {
      signal.throwIfAborted();
      const origin = isUrl(source) ? ` from ${String(source).slice(0, 200)}` : "";
      const message = `Cannot load baked levels${origin}: ${(cause as Error).message}`;
      if (cause instanceof Stalled) this.warn(`${message}. They are built instead.`);
      throw new Error(message, { cause });
    }
  }
}
