import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { once } from "node:events";
import { copyInSlices } from "../../../src/base/copy-data.js";
import { finish } from "../../../src/base/work.js";
import type { MeshData } from "../../../src/mesh/mesh-data.js";
import { FOR_THE_CACHE } from "../../../src/progressive/cut-sets.js";
import { Cutter, exactLevel } from "../../../src/progressive/cut.js";
import { encodeLevels } from "../../../src/progressive/format/levels-codec.js";
import type { BuildQueue } from "../../../src/workers/build-queue.js";
import type { Build } from "../../../src/workers/obtain-levels.js";
import { sphere } from "../../support/meshes.js";
import { buildHere, contentOf, copyOf, requestFor } from "../../support/stored-levels.js";
import { openQueue } from "./queues.js";
import threads from "node:worker_threads";

const small = sphere(6);
const large = sphere(36);
const RealWorker = threads.Worker;

interface Sabotage {
  script?: (script: string) => string;
  /** Called after each request; `count` includes it. */
  onRequest?: (worker: threads.Worker, count: number) => void;
}

/** Records the real threads that are started, and which of them gets each request. */
function watchWorkers({ script = (text) => text, onRequest }: Sabotage = {}) {
  const seen = { workers: [] as threads.Worker[], askedWorkers: [] as threads.Worker[] };
  class Watched extends RealWorker {
    constructor(text: string, options: threads.WorkerOptions) {
      super(script(text), options);
      seen.workers.push(this);
    }
    override postMessage(request: unknown, transfer?: threads.TransferListItem[]) {
      super.postMessage(request, transfer);
      seen.askedWorkers.push(this);
      onRequest?.(this, seen.askedWorkers.length);
    }
  }
  threads.Worker = Watched as typeof RealWorker;
  return seen;
}

afterEach(() => {
  threads.Worker = RealWorker;
  jest.useRealTimers();
});

function cutInQueue(queue: BuildQueue, { bytes }: Build, { indices }: MeshData) {
  const job = { bytes, source: { indices }, sets: [{ steps: [50], form: FOR_THE_CACHE }], attributes: null };
  return queue.runSoon("cutSets", () => copyInSlices(job), { isTiny: false }).then(([cut]) => copyOf(cut.indices));
}

describe.each([0, 2])("with %i workers", (workers) => {
  test("builds and cuts what the calling thread would", async () => {
    const seen = watchWorkers();
    const { queue, warnings } = openQueue({ workers });
    const expected = await buildHere(small, { placement: "optimal" });
    const build = await queue.build(requestFor(small, { options: { placement: "optimal" } }));
    expect(contentOf(build)).toEqual(contentOf(expected));
    expect(await cutInQueue(queue, build, small)).toEqual(finish(new Cutter(expected.sequence, small).cut(50)).indices);
    expect(contentOf(build)).toEqual(contentOf(expected));
    expect([build.origin, warnings, seen.workers.length > 0]).toEqual(["built", [], workers > 0]);
  });

  test("reports rising progress, and leaves the event loop running", async () => {
    const fractions: number[] = [];
    const build = openQueue({ workers }).queue.build(requestFor(large, { onProgress: (done) => fractions.push(done) }));
    let turns = 0;
    const timer = setInterval(() => turns++);
    await build.finally(() => clearInterval(timer));
    expect(fractions).toEqual([...new Set(fractions)].sort((a, b) => a - b));
    expect([fractions[0] < 1, fractions.at(-1), turns > 2]).toEqual([true, 1, true]);
  });

  test("a bad mesh fails with its reason, and the next one builds", async () => {
    const { queue } = openQueue({ workers });
    const bad = queue.build(requestFor({ ...small, positions: small.positions.map(() => NaN) }));
    const good = queue.build(requestFor(small));
    await expect(bad).rejects.toThrow("positions[0] must be a finite");
    expect((await good).levels.length).toBeGreaterThan(5);
  });

  test("an aborted build stops, and the queue goes on", async () => {
    const { queue } = openQueue({ workers });
    const controller = new AbortController();
    const onProgress = jest.fn(() => controller.abort());
    const aborted = queue.build(requestFor(large, { signal: controller.signal, onProgress }));
    await expect(aborted).rejects.toMatchObject({ name: "AbortError" });
    expect(contentOf(await queue.build(requestFor(small)))).toEqual(contentOf(await buildHere(small)));
    expect(onProgress).toHaveBeenCalledTimes(1);
  });
});

test("reads and builds the most useful mesh first", async () => {
  const { queue } = openQueue({ workers: 0 });
  const order: number[] = [];
  const request = (rank: number) =>
    requestFor(small, { priority: () => rank, read: () => (order.push(rank), requestFor(small).read()) });
  await Promise.all([1, 3, 2].map((rank) => queue.build(request(rank))));
  expect(order).toEqual([3, 2, 1]);
});

test("transfers the mesh's buffers, and leaves the arrays in the options alone", async () => {
  const given = copyOf(small);
  const vertexWeights = new Float32Array(small.positions.length / 3);
  const read = function* () {
    yield;
    return given;
  };
  await openQueue({ workers: 1 }).queue.build({ name: "given", read, options: { vertexWeights } });
  expect([given.positions.length, vertexWeights.length]).toEqual([0, small.positions.length / 3]);
});

test("spreads the parts of one mesh over its workers", async () => {
  const seen = watchWorkers();
  const build = await openQueue({ workers: 2 }).queue.build(requestFor(large, { options: { parts: 2 } }));
  expect(new Set(seen.askedWorkers).size).toBe(2);
  expect(build.levels).toEqual((await buildHere(large, { parts: 2 })).levels);
});

test("a build with callbacks stays on this thread, and has no key", async () => {
  const seen = watchWorkers();
  const preCollapse = jest.fn(() => true);
  const build = await openQueue({ workers: 2 }).queue.build(requestFor(small, { options: { preCollapse } }));
  expect([seen.workers.length, build.key, preCollapse.mock.calls.length > 100]).toEqual([0, null, true]);
});

test("dispose rejects what runs and what waits, and ends the workers", async () => {
  const { queue, warnings } = openQueue({ workers: 1 });
  let exited: Promise<unknown> | undefined;
  watchWorkers({ onRequest: (worker) => ((exited ??= once(worker, "exit")), queue.dispose()) });
  const results = await Promise.allSettled([large, small].map((mesh) => queue.build(requestFor(mesh))));
  expect(results).toMatchObject(Array(2).fill({ reason: { name: "AbortError" } }));
  await expect(queue.build(requestFor(small))).rejects.toMatchObject({ name: "AbortError" });
  await exited;
  expect(warnings).toEqual([]);
});

test.each([0, 1])("runs an operation on its own, with %i workers", async (workers) => {
  const seen = watchWorkers();
  const built = await buildHere(small);
  const job = { bytes: finish(encodeLevels(built)), reductions: [0.3] };
  const found = await openQueue({ workers }).queue.run("findExactLevels", () => copyInSlices(job));
  expect([copyOf(found), seen.workers.length]).toEqual([[exactLevel(built, 0.3)], workers]);
});

describe("stored levels", () => {
  async function bake() {
    const { queue } = openQueue({ workers: 0 });
    return queue.exportBaked([await queue.build(requestFor(large))]);
  }

  test("of an ordinary model are ready before a worker would be, so none is started", async () => {
    const file = await bake();
    const seen = watchWorkers();
    const { queue } = openQueue({});
    await queue.loadBaked(file);
    const build = await queue.build(requestFor(large));
    await cutInQueue(queue, build, large);
    expect([build.origin, seen.workers.length]).toEqual(["baked", 0]);
  });

  test("of many models go to the workers, which get copies", async () => {
    const file = await bake();
    const seen = watchWorkers();
    const { queue } = openQueue({ workers: 1 });
    await queue.loadBaked(file);
    const builds = await Promise.all(Array.from({ length: 130 }, () => queue.build(requestFor(large))));
    const cut = await cutInQueue(queue, builds.at(-1)!, large);
    const { sequence } = contentOf(builds.at(-1)!);
    expect(cut).toEqual(finish(new Cutter(sequence, large).cut(50)).indices);
    expect([builds.at(-1)!.origin, seen.workers.length]).toEqual(["baked", 1]);
    expect(sequence.mergedInto).toHaveLength(contentOf(builds[0]).sequence.mergedInto.length);
  });
});

test("workers without WebAssembly build in script, with one warning that gives the cause", async () => {
  const refusal = 'WebAssembly.Module = function () { throw new Error("refused by a policy") };';
  watchWorkers({ script: (text) => refusal + text });
  const { queue, warnings } = openQueue({ workers: 2 });
  const builds = await Promise.all([0, 1, 2].map(() => queue.build(requestFor(small))));
  expect(builds.map(contentOf)).toEqual(Array(3).fill(contentOf(await buildHere(small))));
  expect(warnings).toEqual([expect.stringMatching(/in JavaScript.*WebAssembly failed.*refused by a policy/)]);
});

describe("the levels are still right", () => {
  async function buildDespite(sabotage: Sabotage) {
    const seen = watchWorkers(sabotage);
    const { queue, warnings } = openQueue({ workers: 1 });
    const builds = await Promise.all([0, 1, 2].map(() => queue.build(requestFor(small))));
    expect(builds.map(contentOf)).toEqual(Array(3).fill(contentOf(await buildHere(small))));
    return { started: seen.workers.length, warnings };
  }
  const fellBack = (cause: string) => [expect.stringMatching(new RegExp(`on the main thread.*${cause}`))];
  const onRequestDo = (action: string) => (script: string) =>
    `require("worker_threads").parentPort.on("message", () => { ${action} });${script}`;

  test("when a worker dies once", async () => {
    let started = 0;
    const script = (text: string) => (started++ ? text : onRequestDo("process.exit(1)")(text));
    expect(await buildDespite({ script })).toEqual({ started: 2, warnings: [] });
  });

  test("when every worker dies", async () => {
    const script = onRequestDo("process.exit(7)");
    expect(await buildDespite({ script })).toEqual({ started: 3, warnings: fellBack("code 7") });
  });

  test("when a worker falls silent", async () => {
    jest.useFakeTimers({ doNotFake: ["setImmediate", "queueMicrotask", "performance", "nextTick"] });
    let started = 0;
    const script = (text: string) => (started++ ? text : onRequestDo("for (;;);")(text));
    const onRequest = (_: unknown, count: number) =>
      count === 1 && setImmediate(() => jest.advanceTimersByTime(30_000));
    expect(await buildDespite({ script, onRequest })).toEqual({ started: 2, warnings: [] });
  });

  test("when the script does not start", async () => {
    const script = () => "helper();";
    expect(await buildDespite({ script })).toEqual({ started: 1, warnings: fellBack("helper is not defined") });
  });

  test("when a toolchain has left the script without a helper", async () => {
    const script = (text: string) => text.replaceAll("Math.min", "helper");
    expect(await buildDespite({ script })).toEqual({ started: 3, warnings: fellBack("helper is not defined") });
  });

  test("when workers are forbidden", async () => {
    const script = (): never => {
      throw new Error("Access denied");
    };
    expect(await buildDespite({ script })).toEqual({ started: 0, warnings: fellBack("Access denied") });
  });
});

test.each([
  [{ workers: -1 }, "workers must be a whole number from 0 to 256, but is -1"],
  [{ workers: "2" }, "workers must be"],
  [{ cache: "yes" }, "cache must be a boolean or { maxBytes, name }"],
  [{ cache: { maxSize: 5 } }, "cache must be a boolean or { maxBytes, name }, but is { maxSize: 5 }"],
  [{ cache: { maxBytes: NaN } }, "cache.maxBytes must be a number above 0"],
])("refuses %j", (options, message) => {
  expect(() => openQueue(options as never)).toThrow(message);
});
