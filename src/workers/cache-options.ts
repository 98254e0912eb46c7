import { mustBe } from "../base/input-errors.js";

/** Where and how much the cache keeps. */
export interface CacheOptions {
  /** The most bytes to keep; the least recently used levels go first. Default 256 MiB. */
  maxBytes?: number;
  /** The name of the IndexedDB database. Default `"babylon-progressive-lod"`. */
  name?: string;
}

/** Throws unless they are valid, and fills in the defaults. */
export function resolveCacheOptions(options: CacheOptions): Required<CacheOptions> {
  const { maxBytes = 256 * 2 ** 20, name = "babylon-progressive-lod", ...unknown } = options;
  if (typeof options !== "object" || Object.keys(unknown).length > 0) {
    throw mustBe("cache", "a boolean or { maxBytes, name }", options);
  }
  if (typeof maxBytes !== "number" || !(maxBytes > 0)) throw mustBe("cache.maxBytes", "a number above 0", maxBytes);
  if (typeof name !== "string") throw mustBe("cache.name", "a string", name);
  return { maxBytes, name };
}
