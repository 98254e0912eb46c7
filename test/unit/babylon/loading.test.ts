import "fake-indexeddb/auto";
import { setImmediate as nextTask } from "node:timers/promises";
import { AssetContainer } from "@babylonjs/core/assetContainer.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { afterEach, beforeAll, beforeEach, describe, expect, jest, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import { Siblings } from "../../../src/babylon/geometry/siblings.js";
import { presets, ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { readBakedFile, writeBakedFile, type BakedEntry } from "../../../src/progressive/format/baked-file.js";
import { WorkerPool } from "../../../src/workers/worker-pool.js";
import { addMesh, BALL, ball } from "../../support/babylon-meshes.js";
import { NullStage, useStages } from "../../support/lod-scene.js";
import { moved, triangleCount, type TestMesh } from "../../support/mesh-edits.js";
import { grid, hills } from "../../support/meshes.js";
import { watchSlowWork } from "../../support/slow-work.js";

const nextStage = useStages(afterEach);
const half = { forcedReduction: 0.5 };
let warnings: string[];
beforeEach(() => void (warnings = []));
afterEach(() => void jest.restoreAllMocks());

/** Each stage sets the log level, which replaces `Logger.Warn`. */
function newStage(): NullStage {
  const stage = nextStage();
  jest.spyOn(Logger, "Warn").mockImplementation((message) => void warnings.push(String(message)));
  return stage;
}

/** A ball outside the scene, as a loader leaves it. */
function prefabIn({ scene }: NullStage, name = "prefab", data = ball()): { container: AssetContainer; mesh: Mesh } {
  const container = new AssetContainer(scene);
  const mesh = Object.assign(addMesh(scene, data, name), { _parentContainer: container });
  mesh.position.z = 10;
  container.meshes.push(mesh);
  container.removeAllFromScene();
  return { container, mesh };
}

/** Has the shader compiled, so that a mesh is drawn in its very first frame. */
async function warmStage(options: LodOptions = half): Promise<{ stage: NullStage; lod: ProgressiveLod }> {
  const stage = newStage();
  const mesh = stage.addBall(9);
  await stage.scene.whenReadyAsync();
  stage.triangles();
  stage.scene.removeMesh(mesh);
  return { stage, lod: await stage.start(options) };
}

async function startBaked({ scene }: NullStage, file: Uint8Array, options: LodOptions): Promise<ProgressiveLod> {
  const lod = new ProgressiveLod(scene, { workers: 0, ...options });
  await Promise.all([lod.loadBaked(file), lod.whenReady(), scene.whenReadyAsync()]);
  return lod;
}

let ballFile: Uint8Array;
beforeAll(async () => {
  const stage = new NullStage();
  stage.addBall(9);
  ballFile = await (await stage.start()).exportBaked();
  stage.engine.dispose();
});

describe("prepare", () => {
  test.each(["a container", "a parent", "a list"])(
    "of %s has its meshes reduced in their first frame",
    async (kind) => {
      const { stage, lod } = await warmStage();
      const { container, mesh } = prefabIn(stage);
      const parent = (mesh.parent = new TransformNode("parent", stage.scene));
      container.transformNodes.push(parent);
      await lod.prepare({ "a container": container, "a parent": parent, "a list": [mesh, mesh] }[kind]!);
      expect(stage.triangles()).toBe(0);
      const work = watchSlowWork();
      const copy = mesh.clone("copy");
      expect(stage.triangles()).toBe(BALL / 2);
      copy.dispose();
      container.addAllToScene();
      expect(stage.triangles()).toBe(BALL / 2);
      await lod.whenReady();
      expect([work, warnings]).toEqual([[], []]);
      container.dispose();
      expect([lod.meshes, lod.stats.cpuBytes, lod.stats.gpuBytes]).toEqual([[], 0, 0]);
    },
  );

  test("rejects what is no node of its scene, and takes nothing of such a list on", async () => {
    const { stage, lod } = await warmStage();
    const { mesh } = prefabIn(stage);
    for (const source of [undefined, null, "prefab", {}, { meshes: 3 }, [mesh, null], Promise.resolve(mesh)]) {
      await expect(lod.prepare(source as never)).rejects.toThrow("source must be an AssetContainer, a node or a list");
    }
    await expect(lod.prepare(prefabIn(newStage(), "other").container)).rejects.toThrow('"other" belongs to another');
    await lod.prepare([]);
    expect(lod.meshes).toEqual([]);
  });

  test.each(["container", "lod", "scene"] as const)("resolves if the %s is disposed meanwhile", async (name) => {
    const { stage, lod } = await warmStage();
    const { container } = prefabIn(stage);
    const preparing = lod.prepare(container);
    await nextTask();
    expect(lod.stats.pendingBuilds).toBe(1);
    ({ container, lod, scene: stage.scene })[name].dispose();
    await Promise.all([preparing, lod.prepare(container)]);
    expect(lod.stats).toMatchObject({
      pendingBuilds: 0,
      buildingMeshes: 0,
      cpuBytes: 0,
      gpuBytes: 0,
      buildProgress: 1,
    });
    expect(warnings).toEqual([]);
  });

  test("puts its meshes in a baked file, which without them is empty and says so", async () => {
    const { stage, lod } = await warmStage();
    const { container } = prefabIn(stage);
    expect(finish(readBakedFile(await lod.exportBaked()))).toEqual([]);
    expect(warnings.splice(0)).toEqual([expect.stringMatching(/file is empty.*call prepare/)]);
    void lod.prepare(container);
    expect([await lod.exportBaked(), warnings]).toEqual([ballFile, []]);
  });
});

describe("work is not done twice", () => {
  test("for a copy of a built mesh, or a container that is removed and added again", async () => {
    const { stage, lod } = await warmStage();
    const { container, mesh } = prefabIn(stage);
    container.addAllToScene();
    await lod.whenReady();
    const work = watchSlowWork();
    const copy = mesh.clone("copy");
    expect(stage.triangles()).toBe(BALL);
    copy.dispose();
    container.removeAllFromScene();
    for (let frame = 0; frame < 310; frame++) stage.triangles();
    await lod.whenReady();
    container.addAllToScene();
    expect(stage.triangles()).toBe(BALL / 2);
    await lod.whenReady();
    expect(work).toEqual([]);
  });

  test("for siblings with one transform: four times as many are looked at about four times as often", () => {
    const tile = grid(1);
    const looksFor = (side: number): number => {
      const { scene } = newStage();
      const tiles = Array.from({ length: side ** 2 }, (_, at) =>
        addMesh(
          scene,
          moved(tile, ([x, y]) => [x + (at % side), y + Math.floor(at / side), 0]),
        ),
      );
      let looks = 0;
      for (const { geometry } of tiles) {
        const { extend } = geometry!;
        Object.defineProperty(geometry, "extend", { get: () => (looks++, extend) });
      }
      const siblings = new Siblings(() => undefined);
      const shared = tiles.map((mesh) => finish(siblings.sharedVerticesOf(mesh)).length);
      // Only the outer corners belong to one tile.
      expect(shared.reduce((sum, count) => sum + count)).toBe(4 * side ** 2 - 4);
      return looks;
    };
    expect(looksFor(16)).toBeLessThan(looksFor(8) * 5);
  });
});

describe("baked files", () => {
  test("count in cpuBytes until they are unloaded, and meshes keep their levels", async () => {
    const { stage, lod } = await warmStage();
    const other = ballFile.slice();
    for (const file of [ballFile, other, other]) await lod.loadBaked(file);
    expect(lod.stats.cpuBytes).toBe(ballFile.length * 2);
    lod.unloadBaked("another.lod");
    lod.unloadBaked(other);
    expect(lod.stats.cpuBytes).toBe(ballFile.length);
    const first = stage.addBall(9);
    await lod.whenReady();
    const loaded = lod.stats.cpuBytes;
    lod.unloadBaked();
    expect(lod.stats.cpuBytes).toBe(loaded - ballFile.length);
    const second = stage.addBall(20);
    await lod.whenReady();
    expect([first, second].map((mesh) => lod.inspect(mesh).origin)).toEqual(["baked", "built"]);
    expect(stage.triangles()).toBe(BALL);
    await lod.loadBaked(ballFile);
    lod.dispose();
    expect(lod.stats.cpuBytes).toBe(0);
  });

  test("take a signal in their options, and refuse one that is given otherwise", async () => {
    const { lod } = await warmStage();
    const signal = AbortSignal.abort(new Error("enough"));
    await expect(lod.loadBaked(ballFile, { signal })).rejects.toThrow("enough");
    await expect(lod.loadBaked(ballFile, signal as never)).rejects.toThrow("options must be { signal }");
    await expect(lod.loadBaked(ballFile, { signal: 5 as never })).rejects.toThrow("signal must be an AbortSignal");
    expect(lod.stats.cpuBytes).toBe(0);
  });

  test('"Bake again" names a model that comes later, once, and not a mesh made in code', async () => {
    const stage = newStage();
    prefabIn(stage, "covered").container.addAllToScene();
    const lod = await startBaked(stage, ballFile, half);
    const inCode = addMesh(stage.scene, ball(4), "in code");
    await lod.whenReady();
    expect([lod.inspect(inCode).origin, warnings]).toEqual(["built", []]);
    for (const divisions of [5, 6]) await lod.prepare(prefabIn(stage, "later", ball(divisions)).container);
    expect(warnings).toEqual([expect.stringMatching(/did not match "later", so .* Bake again/)]);
  });
});

describe("a shore, with patches and close layers", () => {
  const [landData, waterData] = [grid(20, (x, y) => hills(x, y) / 25), grid(1)];
  const LAND = triangleCount(landData);
  const RULE: LodOptions = { ...presets.screenError, build: { patches: true } };

  function shore(): { stage: NullStage; land: Mesh; water: Mesh } {
    const stage = newStage();
    const [land, water] = [landData, waterData].map((data, at) => addMesh(stage.scene, data, at ? "water" : "land"));
    water.material = new StandardMaterial("water", stage.scene);
    stage.camera.position.z = -8;
    return { stage, land, water };
  }

  let file: Uint8Array;
  /** By size: the layers, the levels and the patches. */
  let entries: BakedEntry[];
  let expected: number;
  let firstWork: string[];
  beforeAll(async () => {
    const { stage } = shore();
    firstWork = watchSlowWork();
    file = await (await stage.start(RULE)).exportBaked();
    entries = finish(readBakedFile(file)).map(({ key, start, end }) => ({ key, bytes: file.slice(start, end) }));
    entries.sort((a, b) => a.bytes.length - b.bytes.length);
    expected = stage.triangles();
    jest.restoreAllMocks();
  });

  test("takes all its slow work from a baked file, and draws the same", async () => {
    expect(new Set(firstWork)).toEqual(new Set(["levels", "patches", "layers"]));
    const { stage, land } = shore();
    const work = watchSlowWork();
    const lod = await startBaked(stage, file, RULE);
    expect([stage.triangles(), work, warnings]).toEqual([expected, [], []]);
    expect(lod.inspect(land)).toMatchObject({ origin: "baked", reason: expect.stringContaining('close to "water"') });
    expect(await lod.exportBaked()).toEqual(file);
  });

  test("takes it from the cache on a second visit", async () => {
    const work = watchSlowWork();
    for (const origin of ["built", "cache"]) {
      const { stage, land } = shore();
      const lod = new ProgressiveLod(stage.scene, { ...RULE, workers: 0, cache: { name: "shore" } });
      expect(lod.inspect(land).origin).toBeNull();
      await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
      expect([lod.inspect(land).origin, stage.triangles()]).toEqual([origin, expected]);
      expect(work.splice(0).length > 0).toBe(origin === "built");
      lod.dispose();
    }
  });

  test("does again only the work whose entry is damaged", async () => {
    const damage = (bytes: Uint8Array): Uint8Array => bytes.subarray(0, bytes.length >> 1);
    const work = watchSlowWork();
    const redone: string[] = [];
    for (const damaged of entries) {
      const others = entries.filter((entry) => entry !== damaged);
      const { stage } = shore();
      await startBaked(stage, finish(writeBakedFile([...others, { ...damaged, bytes: damage(damaged.bytes) }])), RULE);
      expect(stage.triangles()).toBe(expected);
      redone.push([...new Set(work.splice(0))].join());
    }
    expect(redone).toEqual(["layers", "levels", "patches"]);
    expect(warnings).toEqual([
      expect.stringContaining('levels of "land" cannot be used'),
      expect.stringContaining("patches cannot be used"),
    ]);
  });

  test.each(["built", "baked"])("keeps the progress below 1 while any job runs, when %s", async (origin) => {
    const { stage } = shore();
    const lod = new ProgressiveLod(stage.scene, { ...RULE, workers: 0 });
    if (origin === "baked") void lod.loadBaked(file);
    const told: number[] = [];
    lod.onBuildProgressObservable.add((fraction) => told.push(fraction));
    const atJobs: number[] = [];
    const run = WorkerPool.prototype.run;
    jest.spyOn(WorkerPool.prototype, "run").mockImplementation(function (this: WorkerPool, ...job) {
      atJobs.push(lod.stats.buildProgress);
      return run.apply(this, job) as never;
    });
    await lod.whenReady();
    expect(Math.max(...atJobs)).toBeLessThan(1);
    expect([told.indexOf(1), lod.stats.buildProgress]).toEqual([told.length - 1, 1]);
    await stage.scene.whenReadyAsync();
    expect(stage.triangles()).toBe(expected);
  });

  test("is not sent back to full detail by a rock that lands on it", async () => {
    const { stage, water } = shore();
    water.position.z = 100;
    const rockData: TestMesh = moved(ball(2), (point) => point.map((value) => value / 50));
    const addRock = (x: number, y: number): void => {
      const rock = Object.assign(addMesh(stage.scene, rockData, "rock"), { material: water.material });
      rock.position.set(x, y, hills(x, y) / 25);
    };
    addRock(0.2, 0.2);
    const lod = await stage.start(presets.screenError);
    const before = stage.triangles();
    expect(before).toBeLessThan(LAND / 4);
    const work = watchSlowWork();
    addRock(0.6, 0.5);
    expect(stage.triangles()).toBe(before + triangleCount(rockData));
    await lod.whenReady();
    expect(work).toEqual(["layers"]);
  });

  test.each(["clones", "new meshes"])("becomes ready while %s come and go and the camera moves", async (kind) => {
    const { stage, land, water } = shore();
    const original = addMesh(stage.scene, ball(3));
    original.position.z = -100;
    const lod = await startBaked(stage, file, RULE);
    const comers: Mesh[] = [];
    const churn = (frame: number): void => {
      const comer = kind === "clones" ? original.clone() : addMesh(stage.scene, ball(3));
      comer.material = water.material;
      comer.scaling.setAll(0.05);
      comer.position.set(0.5 + Math.sin(frame) / 3, 0.5, 0);
      if (comers.push(comer) > 4) comers.shift()!.dispose();
      stage.camera.position.z = -5 + 3 * Math.sin(frame);
    };
    const stayer = stage.addBall(9);
    churn(0);
    let isReady = false;
    void lod.whenReady().then(() => (isReady = true));
    for (let frame = 1; frame < 300 && !isReady; frame++) {
      churn(frame);
      stage.triangles();
      await nextTask();
    }
    expect([isReady, lod.inspect(stayer).state, lod.inspect(land).state]).toEqual([true, "active", "active"]);
    expect(warnings).toEqual([]);
  });

  test.each(["land", "lod"] as const)("resolves whenReady if the %s is disposed during any job", async (name) => {
    const run = WorkerPool.prototype.run;
    const spy = jest.spyOn(WorkerPool.prototype, "run");
    const hit: string[] = [];
    for (const operation of ["findKey", "openLevels", "cutSets", "patches/build", "layers/survey"]) {
      const { stage, land } = shore();
      const lod = new ProgressiveLod(stage.scene, { ...RULE, workers: 0 });
      spy.mockImplementation(function (this: WorkerPool, ...job) {
        if (job[0] === operation && hit.at(-1) !== operation) {
          hit.push(operation);
          queueMicrotask(() => ({ land, lod })[name].dispose());
        }
        return run.apply(this, job) as never;
      });
      const loading = lod.loadBaked(finish(writeBakedFile([entries[1]]))).catch(() => undefined);
      await Promise.all([loading, lod.whenReady()]);
      lod.unloadBaked();
      expect(lod.stats).toMatchObject({ pendingBuilds: 0, buildProgress: 1, cpuBytes: 0, gpuBytes: 0 });
    }
    expect([hit.length, warnings]).toEqual([5, []]);
  });
});
