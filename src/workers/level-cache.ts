import { createStore, promisifyRequest, type UseStore } from "idb-keyval";
import { resolveCacheOptions, type CacheOptions } from "./cache-options.js";
import { startWatchdog, type Watchdog } from "./watchdog.js";

/** A database that another tab blocks never answers, and a build must not wait for ever. */
const PATIENCE_SECONDS = 5;

/** Kept apart from the bytes, so that making room reads none of them. */
interface Use {
  key: string;
  size: number;
  time: number;
}

function recordUse(store: IDBObjectStore, key: string, size: number): void {
  store.put({ key, size, time: Date.now() } satisfies Use, `use:${key}`);
}

async function makeRoom(store: IDBObjectStore, forKey: string, room: number): Promise<void> {
  const uses = await promisifyRequest<Use[]>(store.getAll(IDBKeyRange.bound("use:", "use;")));
  const others = uses.filter((use) => use?.size >= 0 && use.key !== forKey);
  for (const { key, size } of others.sort((a, b) => b.time - a.time)) {
    if ((room -= size) >= 0) continue;
    store.delete(key);
    store.delete(`use:${key}`);
  }
}

/** Bytes by key in IndexedDB, under a size limit. It never rejects: storage that fails acts as if it were empty. */
export class LevelCache {
  #maxBytes: number;
  #store?: UseStore;
  #database?: IDBDatabase;
  #warn?: (message: string) => void;

  constructor(options: CacheOptions, warn: (message: string) => void) {
    const { maxBytes, name } = resolveCacheOptions(options);
    this.#maxBytes = maxBytes;
    this.#warn = warn;
    this.#store = createStore(name, "levels");
  }

  get(key: string): Promise<Uint8Array | undefined> {
    return this.#transact(async (store) => {
      const bytes = await promisifyRequest<Uint8Array | undefined>(store.get(key));
      if (!ArrayBuffer.isView(bytes)) return;
      recordUse(store, key, bytes.byteLength);
      return bytes;
    });
  }

  async put(key: string, bytes: Uint8Array): Promise<void> {
    if (bytes.length > this.#maxBytes) return;
    await this.#transact(async (store) => {
      await makeRoom(store, key, this.#maxBytes - bytes.length);
      store.put(bytes, key);
      recordUse(store, key, bytes.length);
      await promisifyRequest(store.transaction);
    });
  }

  /** An open connection would block the page from deleting the database. */
  dispose(): void {
    this.#store = this.#warn = undefined;
    this.#database?.close();
  }

  async #transact<Result>(action: (store: IDBObjectStore) => Promise<Result>): Promise<Result | undefined> {
    let watchdog: Watchdog | undefined;
    try {
      return await new Promise<Result | undefined>((resolve, reject) => {
        if (!this.#store) return resolve(undefined);
        watchdog = startWatchdog(PATIENCE_SECONDS, () => {
          this.#store = undefined;
          reject(new Error("the database does not answer"));
        });
        this.#store("readwrite", (store) => {
          this.#database = store.transaction.db;
          this.#database.onversionchange = (): void => this.dispose();
          if (!this.#store) this.dispose();
          return action(store);
        }).then(resolve, reject);
      });
    } catch (error) {
      this.#warn?.(`The cache failed, so levels are built again: ${error}`);
      this.#warn = undefined;
    } finally {
      watchdog?.stop();
    }
  }
}
