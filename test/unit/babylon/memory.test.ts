import { setImmediate as nextTask } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { afterEach, beforeAll, describe, expect, jest, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import { presets, ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { readBakedFile, writeBakedFile } from "../../../src/progressive/format/baked-file.js";
import { addMesh, ball } from "../../support/babylon-meshes.js";
import { crown } from "../../support/foliage-meshes.js";
import { GpuLedger } from "../../support/gpu-ledger.js";
import { mountainHeight, terrain } from "../../support/landscapes.js";
import { drawnMeshes, NullStage, useStages } from "../../support/lod-scene.js";
import { triangleCount, type TestMesh } from "../../support/mesh-edits.js";
import { watchSlowWork } from "../../support/slow-work.js";

const newStage = useStages(afterEach);
afterEach(() => void jest.restoreAllMocks());

/** Too large to keep all its levels. */
const globe = ball(52);
const GLOBE = triangleCount(globe);
const indexBytes = (triangles: number): number => triangles * 6;
const bytesOf = (data: TestMesh): number =>
  [data.positions, data.normals, data.uvs].reduce(
    (sum, values) => sum + 4 * (values?.length ?? 0),
    indexBytes(triangleCount(data)),
  );

/** Distances at which the globe needs a level that it does not always hold, another such, and one of its coarsest. */
const [NEAR, MIDDLE, FAR] = [3, 7, 400];
const RULE = { ...presets.screenError, maxScreenError: 0.5 };

/** Loading is quicker than building for each test. */
async function bake(data: TestMesh): Promise<Uint8Array> {
  const stage = new NullStage();
  addMesh(stage.scene, data).position.z = 1e4;
  const file = await (await stage.start()).exportBaked();
  stage.engine.dispose();
  return file;
}

async function start({ scene }: NullStage, file: Uint8Array, options: LodOptions): Promise<ProgressiveLod> {
  const lod = new ProgressiveLod(scene, { workers: 0, ...options });
  await Promise.all([lod.loadBaked(file), lod.whenReady(), scene.whenReadyAsync()]);
  lod.unloadBaked();
  return lod;
}

/** Renders frames with a task between them, as a game does, and gives the triangles of each. */
async function play(stage: NullStage, frames: number, beforeFrame?: (frame: number) => void): Promise<number[]> {
  const drawn: number[] = [];
  for (let frame = 0; frame < frames; frame++) {
    beforeFrame?.(frame);
    drawn.push(stage.triangles());
    await nextTask();
  }
  return drawn;
}

/** What the view draws once its levels are there. */
async function settled(stage: NullStage, lod: ProgressiveLod): Promise<number> {
  stage.triangles();
  await lod.whenReady();
  return stage.triangles();
}

/** The bytes of all arrays that are still reachable. */
async function collectGarbage(): Promise<number> {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc") as () => void;
  // The second collection waits for the first to finish freeing arrays.
  for (let pass = 0; pass < 2; pass++) await nextTask().then(collect);
  return process.memoryUsage().arrayBuffers;
}

let globeFile: Uint8Array;
beforeAll(async () => void (globeFile = await bake(globe)));

async function globeAt(distance: number, options: LodOptions = {}) {
  const stage = newStage();
  const mesh = addMesh(stage.scene, globe, "globe");
  const moveTo = (to: number): void => void (stage.camera.position.z = -1 - to);
  moveTo(distance);
  const gpu = new GpuLedger(stage.engine);
  return { stage, mesh, gpu, moveTo, lod: await start(stage, globeFile, { ...RULE, ...options }) };
}

describe("a large mesh", () => {
  test.each([NEAR, FAR])("at %d holds the level that it draws and a few coarse ones", async (distance) => {
    const { stage, lod, gpu } = await globeAt(distance);
    const drawn = stage.triangles();
    expect(drawn).toBeLessThan(GLOBE / 2);
    expect(gpu.mostBytes).toBeLessThan(indexBytes(drawn + GLOBE / 10));
    expect(lod.stats).toMatchObject({ residentBytes: gpu.bytes, gpuBytes: gpu.bytes });
    lod.dispose();
    expect([gpu.bytes, lod.stats.gpuBytes, lod.stats.cpuBytes]).toEqual([0, 0, 0]);
  });

  test("keeps its packed sequence in script, and no copy of what it has uploaded", async () => {
    const before = await collectGarbage();
    const { lod, gpu } = await globeAt(NEAR);
    const added = (await collectGarbage()) - before;
    expect(gpu.uploads.map((upload) => upload.deref())).toEqual([undefined, undefined]);
    expect(lod.stats.cpuBytes).toBeGreaterThan(globeFile.length - 100);
    expect(lod.stats.cpuBytes).toBeLessThanOrEqual(globeFile.length);
    // The mesh's own 32-bit indices count twice, and so does the copy for an engine that cannot read buffers back.
    expect(added).toBeLessThan(lod.stats.cpuBytes + indexBytes(GLOBE) * 4.25);
  });

  test("frees a level after 300 frames without use, and never the one in use", async () => {
    const { stage, lod, gpu, moveTo } = await globeAt(NEAR);
    const [near, bytes] = [stage.triangles(), gpu.bytes];
    expect(new Set(await play(stage, 320))).toEqual(new Set([near]));
    expect([gpu.bytes, gpu.uploads.length]).toEqual([bytes, 2]);
    moveTo(FAR);
    await play(stage, 290);
    const held = gpu.bytes;
    expect(held).toBeGreaterThanOrEqual(bytes);
    await play(stage, 20);
    expect([gpu.bytes, lod.stats.residentBytes]).toEqual([held - indexBytes(near), gpu.bytes]);
    moveTo(NEAR);
    expect(await settled(stage, lod)).toBe(near);
  });

  test("has its levels before a moving camera needs them", async () => {
    const { stage, lod, moveTo } = await globeAt(10);
    const distanceAt = (frame: number): number => 10 - frame / 30;
    const drawn = await play(stage, 211, (frame) => moveTo(distanceAt(frame)));
    // The camera's speed is known from the mesh's second check on.
    const later = drawn.slice(70);
    expect(new Set(later).size).toBeGreaterThan(3);
    // A stand-in is finer than the level that follows it, so the count would fall.
    expect(later).toEqual([...later].sort((a, b) => a - b));
    expect(later.at(-1)).toBe(await settled(stage, lod));
    expect(later.at(-1)).toBeLessThan(GLOBE);
  });

  test("draws a finer level after a camera cut, never a coarser, until its own is there", async () => {
    const { stage, mesh, lod, moveTo } = await globeAt(FAR);
    moveTo(NEAR);
    expect([stage.triangles(), lod.inspect(mesh).triangles]).toEqual([GLOBE, GLOBE]);
    const near = await settled(stage, lod);
    expect(near).toBeLessThan(GLOBE);
    const other = await globeAt(NEAR);
    other.moveTo(MIDDLE);
    expect(other.stage.triangles()).toBe(near);
    const frames = await play(other.stage, 100);
    expect(frames.at(-1)).toBeLessThan(near);
    expect(new Set([near, ...frames]).size).toBe(2);
  });

  test("is reduced at once after a cut to far away, however long it was close", async () => {
    const { stage, moveTo } = await globeAt(NEAR);
    await play(stage, 320);
    moveTo(FAR);
    expect(stage.triangles()).toBeLessThanOrEqual(GLOBE / 16);
  });

  test("takes a coarser level for a missing one only if a budget cannot afford the finer", async () => {
    for (const triangleBudget of [GLOBE / 2, GLOBE * 2]) {
      const { stage, lod, moveTo } = await globeAt(FAR, { triangleBudget });
      stage.triangles();
      moveTo(MIDDLE);
      const [first, wanted] = [stage.triangles(), await settled(stage, lod)];
      expect(Math.max(first, wanted)).toBeLessThanOrEqual(triangleBudget);
      expect(Math.sign(first - wanted)).toBe(Math.sign(triangleBudget - GLOBE));
    }
  });

  test("cuts its levels again after a lost context, and draws no lost buffer meanwhile", async () => {
    const { stage, lod, gpu } = await globeAt(NEAR);
    const [near, bytes] = [stage.triangles(), gpu.bytes];
    gpu.loseAll();
    lod.rebuild();
    expect([lod.stats.residentBytes, stage.triangles()]).toEqual([0, GLOBE]);
    expect((await play(stage, 100)).at(-1)).toBe(near);
    expect([gpu.bytes, lod.stats.residentBytes]).toEqual([bytes, bytes]);
  });

  test("lists levels that are not on the GPU, without cutting them", async () => {
    const { stage, mesh, lod, gpu } = await globeAt(FAR);
    const bytes = gpu.bytes;
    const counts = lod.getLevels(mesh).map((level) => level.triangleCount);
    await lod.whenReady();
    expect([counts[0], gpu.bytes]).toEqual([GLOBE, bytes]);
    expect(counts[1]).toBeGreaterThan(GLOBE / 2);
    expect(counts).toContain(stage.triangles());
  });

  test("draws each forced reduction exactly, and in time holds only the last", async () => {
    const { stage, lod, gpu } = await globeAt(NEAR, { forcedReduction: 0.25 });
    expect(stage.triangles()).toBe(GLOBE * 0.75);
    const coarseBytes = gpu.bytes - indexBytes(GLOBE * 0.75);
    for (const reduction of [0.375, 0.625]) {
      lod.settings.forcedReduction = reduction;
      await lod.whenReady();
      expect(stage.triangles()).toBe(GLOBE * (1 - reduction));
    }
    await play(stage, 310);
    expect(gpu.bytes).toBe(coarseBytes + indexBytes(GLOBE * 0.375));
  });
});

describe("maxResidentBytes", () => {
  test("holds at every moment, and a level in use pushes out one that is not", async () => {
    const free = await globeAt(NEAR);
    const [near, maxResidentBytes] = [free.stage.triangles(), free.gpu.bytes];
    const { stage, lod, gpu, moveTo } = await globeAt(MIDDLE, { maxResidentBytes });
    expect(stage.triangles()).toBeLessThan(near);
    moveTo(NEAR);
    await play(stage, 3);
    expect(await settled(stage, lod)).toBe(near);
    expect(gpu.mostBytes).toBeLessThanOrEqual(maxResidentBytes);
  });

  test("draws a finer level for one that does not fit, and says why", async () => {
    const { stage, mesh, lod, gpu } = await globeAt(NEAR, { maxResidentBytes: indexBytes(GLOBE / 10) });
    expect(await settled(stage, lod)).toBe(GLOBE);
    expect(lod.inspect(mesh)).toMatchObject({ triangles: GLOBE, reason: expect.stringContaining("maxResidentBytes") });
    expect(gpu.mostBytes).toBeLessThanOrEqual(indexBytes(GLOBE / 10));
    lod.settings.maxResidentBytes = Infinity;
    expect(await settled(stage, lod)).toBeLessThan(GLOBE);
    expect(lod.inspect(mesh).reason).toBeUndefined();
  });

  test("of 0 frees everything, small meshes included, and draws in full", async () => {
    const { stage, mesh, lod, gpu } = await globeAt(FAR);
    const small = stage.addBall(50);
    const reduced = await settled(stage, lod);
    lod.settings.maxResidentBytes = 0;
    const uploads = gpu.uploads.length;
    expect(await settled(stage, lod)).toBe(GLOBE + small.getTotalIndices() / 3);
    expect([lod.stats.residentBytes, gpu.uploads.length]).toEqual([0, uploads]);
    for (const each of [mesh, small]) expect(lod.inspect(each).reason).toContain("maxResidentBytes");
    lod.settings.maxResidentBytes = Infinity;
    expect(await settled(stage, lod)).toBe(reduced);
    small.dispose();
    mesh.dispose();
    expect([lod.stats.gpuBytes, lod.stats.cpuBytes]).toEqual([0, 0]);
  });
});

describe("levels with vertices of their own", () => {
  /** The vertices that a draw has bound, and those that its triangles use. */
  const countVertices = ({ positions, indices }: TestMesh): number[] => [positions.length / 3, new Set(indices).size];

  test("follow the ramp of sPolyReduce, each with only the vertices that it uses", async () => {
    const data = ball(25);
    const stage = newStage();
    const mesh = addMesh(stage.scene, data);
    const [render, gpu] = [drawnMeshes(stage), new GpuLedger(stage.engine)];
    mesh.position.z = 101;
    const lod = await stage.start(presets.sPolyReduce);
    expect(gpu.mostBytes).toBeLessThan(bytesOf(data) * 1.1);
    for (const share of [1, 0.75, 0.5, 0.25]) {
      mesh.position.z = 11 + 90 * share;
      await lod.whenReady();
      const [drawn] = render();
      const shortfall = 0.1 * share - (1 - triangleCount(drawn) / triangleCount(data));
      expect(shortfall).toBeGreaterThan(-1e-3);
      expect(shortfall).toBeLessThanOrEqual(0.02);
      const [bound, used] = countVertices(drawn);
      expect(bound).toBe(used);
    }
  });

  test("hold less than the source for thinned foliage", async () => {
    const data = crown(1500, 0.08);
    const stage = newStage();
    const mesh = addMesh(stage.scene, data);
    mesh.material = Object.assign(new StandardMaterial("leaves", stage.scene), { backFaceCulling: false });
    const [render, gpu] = [drawnMeshes(stage), new GpuLedger(stage.engine)];
    mesh.position.z = 10;
    const lod = await stage.start({ forcedReduction: 0.75 });
    const [drawn] = render();
    expect(triangleCount(drawn)).toBeCloseTo(triangleCount(data) / 4, -1);
    expect(drawn.positions).not.toBe(data.positions);
    const [bound, used] = countVertices(drawn);
    expect(bound).toBe(used);
    expect(gpu.mostBytes).toBeLessThan(bytesOf(data) * 0.4);
    expect(lod.stats.residentBytes).toBe(gpu.bytes);
    expect(lod.stats.cpuBytes).toBeLessThan(bytesOf(data) * 0.4);
  });
});

describe("a terrain in patches", () => {
  const land = terrain(182, 600);
  const LAND = triangleCount(land);
  let landFile: Uint8Array;
  beforeAll(async () => void (landFile = await bake(land)));

  async function onGround(options: LodOptions = {}, file = landFile) {
    const stage = newStage();
    const mesh = addMesh(stage.scene, land);
    const stand = (): void => void stage.camera.position.set(0, mountainHeight(0, -250) + 5, -250);
    stand();
    const gpu = new GpuLedger(stage.engine);
    const lod = await start(stage, file, { ...RULE, maxScreenError: 4, drawCost: 400, ...options });
    return { stage, mesh, gpu, stand, lod };
  }

  test("holds its pages while a camera stands on it, frees them later, and cuts them again", async () => {
    const work = watchSlowWork();
    const { stage, mesh, gpu, stand, lod } = await onGround();
    const patched = stage.triangles();
    expect(patched).toBeLessThan(LAND / 4);
    expect(gpu.mostBytes).toBeLessThan(indexBytes(LAND) * 3);
    expect(lod.stats.residentBytes).toBe(gpu.bytes);
    expect(lod.stats.cpuBytes).toBeLessThan(indexBytes(LAND) * 2.25);
    stage.camera.position.z = -1e5;
    await play(stage, 320);
    expect(gpu.bytes).toBeLessThan(indexBytes(LAND / 10));
    stand();
    expect(stage.triangles()).toBe(LAND);
    expect(await settled(stage, lod)).toBe(patched);
    gpu.loseAll();
    lod.rebuild();
    expect(stage.triangles()).toBe(LAND);
    expect(await settled(stage, lod)).toBe(patched);
    expect(work).toEqual([]);
    mesh.dispose();
    expect([gpu.bytes, lod.stats.gpuBytes, lod.stats.cpuBytes]).toEqual([0, 0, 0]);
  });

  test("draws whole if a stored page is damaged, and says why", async () => {
    const entries = finish(readBakedFile(landFile)).map(({ key, start, end }) => ({
      key,
      bytes: landFile.slice(start, end),
    }));
    // The largest entry has the patches, and their pages follow their tables.
    const [{ bytes }] = entries.sort((a, b) => b.bytes.length - a.bytes.length);
    bytes.fill(0, bytes.length >> 1);
    const { stage, mesh, lod } = await onGround({}, finish(writeBakedFile(entries)));
    expect(await settled(stage, lod)).toBe(LAND);
    expect(lod.inspect(mesh).reason).toMatch(/page of its patches.*damaged/);
  });

  test("draws whole if its pages do not fit, and says why", async () => {
    const { stage, mesh, gpu, lod } = await onGround({ maxResidentBytes: indexBytes(LAND / 4) });
    expect(await settled(stage, lod)).toBe(LAND);
    expect(gpu.mostBytes).toBeLessThanOrEqual(indexBytes(LAND / 4));
    expect(lod.inspect(mesh)).toMatchObject({ patches: null, reason: expect.stringContaining("maxResidentBytes") });
  });
});
