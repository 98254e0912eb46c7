import "fake-indexeddb/auto";
import { afterEach, beforeEach, expect, jest, test } from "@jest/globals";
import { IDBFactory } from "fake-indexeddb";
import { createStore, set } from "idb-keyval";
import { setTimeout as sleep } from "node:timers/promises";
import type { CacheOptions } from "../../../src/workers/cache-options.js";
import { LevelCache } from "../../../src/workers/level-cache.js";
import { sphere } from "../../support/meshes.js";
import { buildHere, contentOf, requestFor } from "../../support/stored-levels.js";
import { openQueue } from "./queues.js";

const mesh = sphere(5);

/** One visit to a page: a new queue on the same storage. The levels must be right whatever the storage does. */
async function visit(cache: boolean | CacheOptions = true) {
  const { queue, warnings } = openQueue({ workers: 0, cache });
  const build = await queue.build(requestFor(mesh));
  queue.dispose();
  expect(contentOf(build)).toEqual(contentOf(await buildHere(mesh)));
  return { origin: build.origin, key: build.key!, warnings };
}

beforeEach(() => void (globalThis.indexedDB = new IDBFactory()));
afterEach(() => void jest.restoreAllMocks().useRealTimers());

test("is off by default", async () => {
  await openQueue({ workers: 0 }).queue.build(requestFor(mesh));
  expect(await indexedDB.databases()).toEqual([]);
});

test("serves the second visit, if it has the same name", async () => {
  expect(await visit()).toMatchObject({ origin: "built", warnings: [] });
  expect(await visit()).toMatchObject({ origin: "cache", warnings: [] });
  expect(await visit({ name: "other" })).toMatchObject({ origin: "built" });
});

test("drops the least recently used to stay under its limit, and skips what could never fit", async () => {
  const cache = new LevelCache({ maxBytes: 300 }, () => {});
  for (const key of "abc") await sleep(2).then(() => cache.put(key, new Uint8Array(100)));
  await sleep(2).then(() => cache.get("a"));
  await sleep(2).then(() => cache.put("d", new Uint8Array(90)));
  await cache.put("e", new Uint8Array(301));
  const sizes = await Promise.all([..."abcde"].map(async (key) => (await cache.get(key))?.length));
  expect(sizes).toEqual([100, undefined, 100, 90, undefined]);
});

test.each([new Uint8Array(50), "text"])("replaces a corrupt entry", async (junk) => {
  await set((await visit()).key, junk, createStore("babylon-progressive-lod", "levels"));
  expect(await visit()).toMatchObject({ origin: "built" });
  expect(await visit()).toMatchObject({ origin: "cache", warnings: [] });
});

test("builds when storage is full", async () => {
  jest.spyOn(IDBObjectStore.prototype, "put").mockImplementation(() => {
    throw new DOMException("No room", "QuotaExceededError");
  });
  expect(await visit()).toMatchObject({ origin: "built", warnings: [expect.stringContaining("QuotaExceededError")] });
});

test("builds when there is no IndexedDB", async () => {
  Reflect.deleteProperty(globalThis, "indexedDB");
  expect(await visit()).toMatchObject({ origin: "built", warnings: [expect.stringContaining("indexedDB")] });
});

test("builds when the database belongs to something else", async () => {
  await set("key", 1, createStore("taken", "other"));
  expect(await visit({ name: "taken" })).toMatchObject({ warnings: [expect.stringContaining("NotFoundError")] });
});

test("builds when the database never opens", async () => {
  jest.useFakeTimers({ doNotFake: ["setImmediate", "queueMicrotask", "performance", "nextTick"] });
  const open = jest.spyOn(indexedDB, "open").mockImplementation(() => {
    setImmediate(() => jest.advanceTimersByTime(5000));
    return {} as IDBOpenDBRequest;
  });
  expect(await visit()).toMatchObject({ origin: "built", warnings: [expect.stringContaining("does not answer")] });
  expect(open).toHaveBeenCalledTimes(1);
});
