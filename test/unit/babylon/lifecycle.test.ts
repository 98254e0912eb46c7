import { setFlagsFromString } from "node:v8";
import { AssetContainer } from "@babylonjs/core/assetContainer.js";
import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateLines } from "@babylonjs/core/Meshes/Builders/linesBuilder.js";
import { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { Scene } from "@babylonjs/core/scene.js";
import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { ProgressiveLod } from "../../../src/index.js";
import { addMesh, BALL, ball, translations } from "../../support/babylon-meshes.js";
import { countTriangles, renderFrame } from "../../support/browser/in-page.js";
import { useStages, watchGpu } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const half = { forcedReduction: 0.5 };
const watchWarnings = () => jest.spyOn(Logger, "Warn").mockImplementation(() => undefined);
afterEach(() => void jest.restoreAllMocks());

describe("taking meshes on", () => {
  test("a mesh draws in full until its levels are ready, and later meshes are picked up", async () => {
    const stage = newStage();
    const lod = await stage.start(half);
    const mesh = stage.addBall(9);
    const states: string[] = [];
    const progress: number[] = [];
    lod.onMeshStateChangedObservable.add((changed) => states.push(lod.inspect(changed).state));
    lod.onBuildProgressObservable.add((fraction) => progress.push(fraction));
    await stage.scene.defaultMaterial.forceCompilationAsync(mesh);
    expect(stage.triangles()).toBe(BALL);
    await lod.whenReady();
    expect(stage.triangles()).toBe(BALL / 2);
    expect(states).toEqual(["building", "active"]);
    expect(progress).toEqual([...progress].sort((a, b) => a - b));
    expect(progress.at(-1)).toBe(1);
  });

  test("clones share one index buffer, and changing level uploads nothing", async () => {
    const stage = newStage();
    const mesh = stage.addBall(20);
    for (const distance of [40, 80, 300]) mesh.clone().position.z = distance;
    const gpu = watchGpu(stage.engine);
    await stage.start({ maxScreenError: Infinity });
    const sizes = [0, 15, -100].map((z) => ((stage.camera.position.z = z), stage.draws().map((draw) => draw.count)));
    expect(new Set(sizes[0]).size).toBeGreaterThan(2);
    expect(new Set(sizes.map(String)).size).toBe(3);
    expect(gpu).toEqual({ created: 1, released: 0, writes: 0 });
  });

  test("thin instances upload only when their levels change", async () => {
    const stage = newStage();
    const matrices = translations([5, 200, 50, 8, 300].map((z) => [0, 0, z]));
    stage.addBall(0).thinInstanceSetBuffer("matrix", matrices);
    await stage.start({ maxScreenError: Infinity, drawCost: 0 });
    const [before, original] = [stage.triangles(), matrices.slice()];
    const gpu = watchGpu(stage.engine);
    stage.camera.position.z = 0.01;
    expect([stage.triangles(), gpu.writes]).toEqual([before, 0]);
    stage.camera.position.z = 195;
    expect(stage.triangles()).not.toBe(before);
    expect(gpu.writes).toBeGreaterThan(0);
    expect(matrices).toEqual(original);
  });

  test("strips and interleaved, quantised buffers are reduced", async () => {
    const stage = newStage();
    const { positions, indices } = ball();
    const strip = stage.addBall(9);
    const corners = Array.from({ length: BALL }, (_, face) => [...indices.subarray(face * 3, face * 3 + 3)]);
    strip.setIndices(corners.flatMap(([a, b, c]) => [a, a, a, b, c, c]));
    strip.material = Object.assign(new StandardMaterial("strip"), {
      fillMode: Constants.MATERIAL_TriangleStripDrawMode,
    });
    const packed = stage.addBall(20);
    const shorts = Int16Array.from({ length: (positions.length / 3) * 4 }, (_, at) =>
      at % 4 ? positions[(at >> 2) * 3 + (at % 4) - 1] * 32767 : 99,
    );
    const layout = { stride: 4, offset: 1, size: 3, normalized: true };
    packed.setVerticesBuffer(new VertexBuffer(stage.engine, shorts, "position", layout), true, positions.length / 3);
    const lod = await stage.start({ forcedReduction: 0.9 });
    const draws = stage.draws();
    expect(draws.map((draw) => draw.fillMode)).toEqual([0, 0]);
    expect(draws.map((draw) => draw.triangles).sort((a, b) => a - b)).toEqual([120, 720]);
    expect(lod.getLevels(packed)[1].error).toBeLessThan(0.05);
  });

  test.each(["endpoint", "optimal"] as const)("an empty vertex buffer is passed over, with %s", async (placement) => {
    const stage = newStage();
    stage.addBall(9).setVerticesData("color", [], false, 4);
    await stage.start({ ...half, build: { placement } });
    expect(stage.triangles()).toBe(BALL / 2);
  });

  test("each mesh that cannot be reduced draws as before and says why, and the rest go on", async () => {
    const stage = newStage();
    const { scene } = stage;
    const warn = watchWarnings();
    const edited = (edit: (mesh: Mesh) => unknown): Mesh => {
      const mesh = stage.addBall(10 + scene.meshes.length);
      edit(mesh);
      return mesh;
    };
    const points = Object.assign(new StandardMaterial("points"), { fillMode: Constants.MATERIAL_PointListDrawMode });
    const lines = CreateLines("lines", { points: [Vector3.Zero(), Vector3.Up()] });
    const cases: [Mesh, string, RegExp][] = [
      [new Mesh("empty"), "skipped", /no geometry/],
      [lines, "skipped", /lines/],
      [edited((mesh) => (mesh.material = points)), "skipped", /points/],
      [CreateBox("box"), "skipped", /too small/],
      [edited((mesh) => mesh.addLODLevel(500, new Mesh("far", mesh.getScene()))), "skipped", /addLODLevel/],
      [edited((mesh) => mesh.geometry!.clearCachedData()), "skipped", /only on the GPU/],
      [edited((mesh) => (mesh.forcedInstanceCount = 3)), "skipped", /forcedInstanceCount/],
      [edited((mesh) => (mesh.getVerticesData("position")![4] = NaN)), "failed", /positions\[4\].*NaN/],
      [edited((mesh) => (mesh.getIndices()![7] = 60_000)), "failed", /indices\[7\].*60000/],
    ];
    await scene.whenReadyAsync();
    const before = stage.draws();
    const good = stage.addBall(50);
    const lod = await stage.start(half);
    for (const [mesh, state, reason] of cases)
      expect(lod.inspect(mesh)).toMatchObject({ state, reason: expect.stringMatching(reason) });
    expect(stage.triangles()).toBe(countTriangles(before) + BALL / 2);
    expect(lod.inspect(good).state).toBe("active");
    expect(lod.stats).toMatchObject({ activeMeshes: 1, skippedMeshes: 8, failedMeshes: 2, pendingBuilds: 0 });
    expect(warn).toHaveBeenCalledTimes(2);
  });
});

describe("scenes that change", () => {
  test("a mesh that is rewritten every frame is left alone, and gets levels once it rests", async () => {
    const stage = newStage();
    const mesh = addMesh(stage.scene, ball(), "cloth", true);
    mesh.position.z = 9;
    const lod = await stage.start(half);
    const gpu = watchGpu(stage.engine);
    for (let frame = 0; frame < 30; frame++) {
      mesh.updateVerticesData("position", mesh.getVerticesData("position")!);
      expect(stage.triangles()).toBe(BALL);
      await new Promise(setImmediate);
    }
    await lod.whenReady();
    expect(lod.inspect(mesh)).toMatchObject({ state: "skipped", reason: "its geometry is rewritten too often" });
    expect(gpu.created).toBe(0);
    for (let frame = 0; frame < 125; frame++) stage.draws();
    await lod.whenReady();
    expect(stage.triangles()).toBe(BALL / 2);
  });

  test("a change in the middle of a build is not lost", async () => {
    const stage = newStage();
    const mesh = stage.addBall(9);
    const lod = new ProgressiveLod(stage.scene, { workers: 0, ...half });
    await new Promise((started) => lod.onBuildProgressObservable.addOnce(started));
    mesh.setIndices(mesh.getIndices()!.slice(0, 1800));
    await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
    expect(Math.abs(stage.triangles() - 300)).toBeLessThan(2);
  });

  test("a container's meshes, and instances of a source that stays in it, come and go without new builds", async () => {
    const stage = newStage();
    const container = new AssetContainer(stage.scene);
    const mesh = stage.addBall(9);
    await stage.scene.whenReadyAsync();
    container.meshes.push(mesh);
    container.removeAllFromScene();
    const lod = await stage.start(half);
    expect(lod.meshes).toEqual([]);
    container.addAllToScene();
    await lod.whenReady();
    expect(stage.triangles()).toBe(BALL / 2);
    const { gpuBytes } = lod.stats;
    container.removeAllFromScene();
    // A small geometry's levels stay, so that it is reduced in its first frame back.
    expect(lod.stats).toMatchObject({ gpuBytes, activeMeshes: 0 });
    container.instantiateModelsToScene(undefined, false, { doNotInstantiate: false });
    expect(stage.triangles()).toBe(BALL / 2);
  });

  test("delay-loaded geometry gets levels when it arrives", async () => {
    const stage = newStage();
    const mesh = new Mesh("late");
    const geometry = Object.assign(new Geometry("late", stage.scene), {
      delayLoadState: Constants.DELAYLOADSTATE_LOADING,
    });
    geometry.applyToMesh(mesh);
    const lod = new ProgressiveLod(stage.scene, { workers: 0, ...half });
    expect(lod.inspect(mesh).reason).toMatch(/not loaded yet/);
    geometry.delayLoadState = Constants.DELAYLOADSTATE_LOADED;
    Object.assign(new VertexData(), ball()).applyToGeometry(geometry);
    await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
    expect(stage.triangles()).toBe(BALL / 2);
  });

  test("scenes on one engine are independent, and a second plugin on one scene is refused", async () => {
    const stage = newStage();
    stage.addBall(9);
    const other = new Scene(stage.engine);
    new FreeCamera("camera", new Vector3(0, 0, -9), other);
    addMesh(other);
    const [lod] = await Promise.all([
      stage.start(half),
      new ProgressiveLod(other, { workers: 0, forcedReduction: 0.9 }).whenReady(),
      other.whenReadyAsync(),
    ]);
    expect([stage.triangles(), countTriangles(renderFrame(other))]).toEqual([600, 120]);
    expect(() => new ProgressiveLod(stage.scene)).toThrow(/already has a ProgressiveLod/);
    expect(ProgressiveLod.FromScene(stage.scene)).toBe(lod);
    other.dispose();
    expect(ProgressiveLod.FromScene(other)).toBeNull();
    expect(stage.triangles()).toBe(600);
  });

  test.each(["mesh", "plugin", "scene"] as const)(
    "disposing the %s in the middle of a build is quiet",
    async (what) => {
      const stage = newStage();
      const warn = watchWarnings();
      const mesh = addMesh(stage.scene, ball(20));
      const plugin = new ProgressiveLod(stage.scene, { workers: 0 });
      const ready = plugin.whenReady();
      await new Promise((started) => plugin.onBuildProgressObservable.addOnce(started));
      const gpu = watchGpu(stage.engine);
      ({ mesh, plugin, scene: stage.scene })[what].dispose();
      await ready;
      expect(plugin.stats).toMatchObject({ pendingBuilds: 0, buildingMeshes: 0, gpuBytes: 0 });
      expect([gpu.created, warn.mock.calls]).toEqual([0, []]);
    },
  );

  test("dispose leaves the scene exactly as it was", async () => {
    const stage = newStage();
    const { scene } = stage;
    const mesh = addMesh(scene, ball(), "thin", true);
    mesh.thinInstanceSetBuffer("matrix", translations([5, 200].map((z) => [0, 0, z])), 16, false);
    await scene.whenReadyAsync();
    const objects = [
      mesh,
      mesh.geometry!,
      ...["position", "world0"].map((kind) => mesh.getVertexBuffer(kind)!.getWrapperBuffer()),
    ];
    const snapshot = () => ({
      draws: stage.draws(),
      keys: objects.map((object) => Reflect.ownKeys(object)),
      hasOwnClass: Object.getPrototypeOf(mesh) === Mesh.prototype,
      serialized: JSON.stringify([mesh.serialize(), mesh.getIndices()]),
      components: Reflect.get(scene, "_components").length,
      observed: Object.entries(scene)
        .filter(([, value]) => value?.hasObservers?.())
        .map(([name]) => name),
    });
    const before = snapshot();
    const gpu = watchGpu(stage.engine);
    const lod = await stage.start({ maxScreenError: Infinity, drawCost: 0, build: { placement: "optimal" } });
    const during = snapshot();
    expect([during.draws.length, during.serialized]).toEqual([2, before.serialized]);
    lod.dispose();
    lod.dispose();
    expect(snapshot()).toEqual(before);
    expect(gpu.released).toBe(gpu.created);
    expect((await stage.start(half)).inspect(mesh).state).toBe("active");
  });
});

test.each(["is whole", "has failed"])(
  "a model that is loading is built once it %s, with no frame drawn",
  async (end) => {
    const stage = newStage();
    const root = new Mesh("__root__", stage.scene);
    root.setEnabled(false);
    stage.scene.addPendingData("model");
    const mesh = Object.assign(stage.addBall(9), { parent: root });
    const lod = new ProgressiveLod(stage.scene, { workers: 0 });
    const ready = lod.whenReady().then(() => lod.stats.activeMeshes);
    expect([lod.inspect(mesh).state, lod.stats.pendingBuilds]).toEqual(["building", 0]);
    if (end === "is whole") root.setEnabled(true);
    else stage.scene.removePendingData("model");
    expect(await ready).toBe(1);
  },
  20_000,
);

describe("a mesh that is let go", () => {
  setFlagsFromString("--allow-natives-syntax");
  const isLaidOutAsAClass = new Function("object", "return %HasFastProperties(object)");

  test.each(["the plugin is disposed", "it leaves the scene"])("is not slowed down once %s", async (way) => {
    const stage = newStage();
    const mesh = stage.addBall(9);
    const lod = await stage.start(half);
    mesh.registerInstancedBuffer("shade", 1);
    stage.draws();
    if (way === "it leaves the scene") stage.scene.removeMesh(mesh);
    else lod.dispose();
    expect([isLaidOutAsAClass(mesh), mesh._draw]).toEqual([true, Mesh.prototype._draw]);
  });

  test("nor are its geometry and its buffers", async () => {
    const stage = newStage();
    const mesh = addMesh(stage.scene, ball(), "updatable", true);
    const objects = [mesh.geometry!, mesh.getVertexBuffer("position")!.getWrapperBuffer()];
    const classes = objects.map(Object.getPrototypeOf);
    const lod = await stage.start(half);
    // Deleting any property but the newest is what slows an object down.
    for (const object of objects) Object.assign(object, { addedLater: 1 });
    lod.dispose();
    expect(objects.map((object) => isLaidOutAsAClass(object))).toEqual([true, true]);
    expect(objects.map((object, at) => Object.getPrototypeOf(object) === classes[at])).toEqual([true, true]);
  });

  test.each(["before", "after"])("a write is noticed through a wrapper that was added %s the plugin", async (when) => {
    const stage = newStage();
    const mesh = addMesh(stage.scene, ball(), "updatable", true);
    const buffer = mesh.getVertexBuffer("position")!.getWrapperBuffer();
    const wrap = () => void (buffer.updateDirectly = buffer.updateDirectly.bind(buffer));
    if (when === "before") wrap();
    const lod = await stage.start(half);
    if (when === "after") wrap();
    buffer.updateDirectly(Float32Array.from(mesh.getVerticesData("position")!), 0);
    expect(lod.inspect(mesh).state).not.toBe("active");
  });

  test("keeps its own class and a wrapper that was put round its drawing, and can be taken on again", async () => {
    class Rock extends Mesh {}
    const stage = newStage();
    const [rock, wrapped] = [Object.setPrototypeOf(stage.addBall(9), Rock.prototype), stage.addBall(20)];
    const lod = await stage.start(half);
    const inner = wrapped._draw;
    wrapped._draw = (...parameters) => inner.apply(wrapped, parameters);
    expect([rock instanceof Rock, stage.triangles()]).toEqual([true, BALL]);
    lod.dispose();
    expect([Object.getPrototypeOf(rock) === Rock.prototype, stage.triangles()]).toEqual([true, 2 * BALL]);
    await stage.start(half);
    expect(stage.triangles()).toBe(BALL);
  });
});

describe("a Babylon that has changed", () => {
  test("a missing private member gives one warning, and everything is drawn in full", async () => {
    const stage = newStage();
    const meshes = [stage.addBall(9), stage.addBall(20)];
    const warn = watchWarnings();
    const original = Mesh.prototype._renderWithThinInstances;
    Reflect.deleteProperty(Mesh.prototype, "_renderWithThinInstances");
    const lod = await stage.start(half).finally(() => (Mesh.prototype._renderWithThinInstances = original));
    expect(stage.triangles()).toBe(2 * BALL);
    expect(lod.inspect(meshes[0]).reason).toMatch(/no Mesh._renderWithThinInstances/);
    expect(warn).toHaveBeenCalledTimes(1);
  });

  test("so does an error while a level is being bound", async () => {
    const stage = newStage();
    const { geometry } = stage.addBall(9).clone();
    await stage.start(half);
    const warn = watchWarnings();
    jest.spyOn(stage.engine, "bindBuffers").mockImplementation((_, indexBuffer) => {
      if (indexBuffer !== geometry!.getIndexBuffer()) throw new Error("the buffer is gone");
    });
    expect([stage.triangles(), stage.triangles()]).toEqual([2 * BALL, 2 * BALL]);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/drawn in full.*the buffer is gone/)]]);
  });
});
