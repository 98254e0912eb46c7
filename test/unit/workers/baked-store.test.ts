import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, jest, test } from "@jest/globals";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { finish } from "../../../src/base/work.js";
import { writeBakedFile } from "../../../src/progressive/format/baked-file.js";
import type { Build, BuildQueue } from "../../../src/workers/build-queue.js";
import { serve, type Server } from "../../support/browser/serve.js";
import { sphere, torus } from "../../support/meshes.js";
import { contentOf, requestFor } from "../../support/stored-levels.js";
import { openQueue } from "./queues.js";

const ball = requestFor(sphere(5), { name: "ball" });
const ring = requestFor(torus(20), { name: "ring" });
const folder = mkdtempSync(path.join(tmpdir(), "baked é "));
let built: Build;
let file: Uint8Array<ArrayBuffer>;
let server: Server;

beforeAll(async () => {
  const { queue } = openQueue({ workers: 0 });
  built = await queue.build(ball);
  file = new Uint8Array(await queue.exportBaked([built]));
  writeFileSync(path.join(folder, "ball.lod"), file);
  server = await serve({ "/slow.lod": () => sleep(100, file), "/page.lod": { content: "<!doctype html>" } });
});

afterAll(async () => {
  rmSync(folder, { recursive: true });
  await server.close();
});

test.each<[string, () => any]>([
  ["an ArrayBuffer", () => file.buffer],
  ["a view into a larger buffer", () => Buffer.from([1, ...file, 2]).subarray(1, -1)],
  ["a Blob", () => new Blob([file])],
  ["a slow URL, which builds wait for", () => `${server.origin}/slow.lod`],
  ["a path", () => path.join(folder, "ball.lod")],
  ["a file URL", () => pathToFileURL(path.join(folder, "ball.lod"))],
])("loads %s", async (_, source) => {
  const { queue, warnings } = openQueue({ workers: 0 });
  const [build] = await Promise.all([queue.build(ball), queue.loadBaked(source())]);
  expect([build.origin, warnings]).toEqual(["baked", []]);
  expect(contentOf(build)).toEqual(contentOf(built));
});

test("on workers, an entry serves any number of meshes and the caller keeps their bytes", async () => {
  const { queue } = openQueue({ workers: 1 });
  await queue.loadBaked(file);
  const builds = await Promise.all([queue.build(ball), queue.build(ball)]);
  expect(builds.map((build) => build.origin)).toEqual(["baked", "baked"]);
  expect([...(await queue.exportBaked(builds))]).toEqual([...file]);
  expect(file.length).toBeGreaterThan(0);
});

test("builds what the file does not cover, with one warning", async () => {
  const { queue, warnings } = openQueue({ workers: 0 });
  await queue.loadBaked(file);
  const otherOptions = { ...ball, name: "coarse ball", options: { levelRatio: 0.5 } };
  const forOneView = { ...ball, name: "view", options: { viewPosition: [0, 0, 9] as const, backFacingMultiplier: 2 } };
  const builds = await Promise.all([ball, ring, otherOptions, forOneView].map((request) => queue.build(request)));
  expect(builds.map((build) => build.origin)).toEqual(["baked", "built", "built", "built"]);
  await queue.build(ring);
  expect(warnings).toEqual([expect.stringContaining('did not match "ring", "coarse ball", so')]);
});

test("files add up, and their bytes do not depend on the order of the builds", async () => {
  const { queue } = openQueue({ workers: 0 });
  const other = await queue.build(ring);
  await Promise.all([queue.loadBaked(file), queue.loadBaked(await queue.exportBaked([other]))]);
  expect([(await queue.build(ball)).origin, (await queue.build(ring)).origin]).toEqual(["baked", "baked"]);
  expect(await queue.exportBaked([built, other])).toEqual(await queue.exportBaked([other, built, other]));
});

test.each<[string, () => any]>([
  ["missing.lod: the server answered HTTP 404", () => `${server.origin}/missing.lod`],
  ["an HTML page", () => `${server.origin}/page.lod`],
  ["no such file", () => path.join(folder, "missing.lod")],
  ["truncated", () => file.subarray(0, 100)],
  ["must be a URL, a Blob or bytes, but is undefined", () => undefined],
])("rejects with %s, and builds go on", async (cause, source) => {
  const { queue, warnings } = openQueue({ workers: 0 });
  const building = queue.build(ball);
  await expect(queue.loadBaked(source())).rejects.toThrow(cause);
  expect([(await building).origin, warnings]).toEqual(["built", []]);
});

test("an entry of nonsense in a sound file is built instead", async () => {
  const { queue, warnings } = openQueue({ workers: 1 });
  await queue.loadBaked(finish(writeBakedFile([{ key: built.key!, bytes: new Uint8Array(64).fill(85) }])));
  expect(contentOf(await queue.build(ball))).toEqual(contentOf(built));
  expect(warnings[0]).toMatch(/"ball" cannot be used.*damaged/);
});

describe("a download", () => {
  const url = "https://example.test/ball.lod";
  const pass = (seconds: number): Promise<void> => jest.advanceTimersByTimeAsync(seconds * 1000);

  /** It never rejects, since a failing test leaves its build waiting. */
  const originOfBuild = (queue: BuildQueue): Promise<string> => queue.build(ball).then(({ origin }) => origin, String);

  /** Stands in for `fetch`. Nothing comes until the test says so, and an abort fails it as it does a real one. */
  function mockServer(): { answer(): void; body: ReadableStreamDefaultController<Uint8Array> } {
    let body!: ReadableStreamDefaultController<Uint8Array>;
    let answer!: () => void;
    const stream = new ReadableStream<Uint8Array>({ start: (controller) => void (body = controller) });
    jest.spyOn(globalThis, "fetch").mockImplementation(
      (_, options) =>
        new Promise((resolve, reject) => {
          const signal = options!.signal!;
          answer = () => resolve(new Response(stream));
          signal.addEventListener(
            "abort",
            () => (reject(signal.reason), body.desiredSize && body.error(signal.reason)),
          );
        }),
    );
    return { answer: () => answer(), body };
  }

  beforeEach(
    () => void jest.useFakeTimers({ doNotFake: ["setImmediate", "nextTick", "queueMicrotask", "performance"] }),
  );
  afterEach(() => void jest.restoreAllMocks().useRealTimers());

  test.each(["before", "after"])(
    "that stalls %s the answer is given up with a warning, and builds go on",
    async (when) => {
      const { answer, body } = mockServer();
      const { queue, warnings } = openQueue({ workers: 0 });
      const loading = queue.loadBaked(url).catch((error: Error) => error.message);
      const building = originOfBuild(queue);
      if (when === "after") answer();
      body.enqueue(file.slice(0, 100));
      await pass(9);
      expect([queue.isBuilding, warnings]).toEqual([true, []]);
      await pass(1);
      expect(warnings).toEqual([expect.stringMatching(/ball.lod: nothing came for 10 seconds. They are built/)]);
      expect([await loading, await building]).toEqual([expect.stringContaining("nothing came"), "built"]);
    },
  );

  test("that is slow but never quiet for long is waited for, and is unloaded by its URL", async () => {
    const { answer, body } = mockServer();
    const { queue, warnings } = openQueue({ workers: 0 });
    const both = Promise.all([queue.build(ball), queue.loadBaked(url)]);
    await pass(8).then(answer);
    for (const part of [file.slice(0, 100), file.slice(100)]) await pass(8).then(() => body.enqueue(part));
    await pass(8).then(() => body.close());
    expect([(await both)[0].origin, warnings, jest.getTimerCount()]).toEqual(["baked", [], 0]);
    expect(queue.bakedBytes).toBe(file.length);
    queue.unloadBaked(new URL(url));
    expect(queue.bakedBytes).toBe(0);
  });

  test("that is aborted stops, rejects with the signal's reason, and lets builds go on", async () => {
    mockServer();
    const { queue, warnings } = openQueue({ workers: 0 });
    const [abort, reason] = [new AbortController(), new Error("skipped")];
    const [loading, building] = [queue.loadBaked(url, abort.signal), originOfBuild(queue)];
    abort.abort(reason);
    await expect(loading).rejects.toBe(reason);
    expect(jest.mocked(fetch).mock.calls[0][1]!.signal!.aborted).toBe(true);
    expect(await building).toBe("built");
    await pass(60);
    expect([warnings, jest.getTimerCount()]).toEqual([[], 0]);
  });
});
