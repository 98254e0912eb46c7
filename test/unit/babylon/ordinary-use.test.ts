import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { SolidParticleSystem } from "@babylonjs/core/Particles/solidParticleSystem.js";
import "@babylonjs/core/Shaders/shadowMap.fragment.js";
import "@babylonjs/core/Shaders/shadowMap.vertex.js";
import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh, BALL, ball, translations } from "../../support/babylon-meshes.js";
import { countTriangles } from "../../support/browser/in-page.js";
import { useStages, watchGpu, type NullStage } from "../../support/lod-scene.js";
import { moved, perVertex } from "../../support/mesh-edits.js";

const newStage = useStages(afterEach);
const half = { forcedReduction: 0.5 };
/** Each level in use gets a draw of its own. */
const byDistance = { ...presets.screenError, drawCost: 0 };
const ROW = [400, 5, 100, 30, 800, 12].map((z) => [0, 0, z]);
const watchWarnings = () => jest.spyOn(Logger, "Warn").mockImplementation(() => undefined);
afterEach(() => void jest.restoreAllMocks());

function addRow(stage: NullStage, kind: string): Mesh {
  const mesh = addMesh(stage.scene);
  if (kind === "thin instances") mesh.thinInstanceSetBuffer("matrix", translations(ROW), 16, false);
  else for (const [at, place] of ROW.entries()) (at ? mesh.createInstance("copy") : mesh).position.fromArray(place);
  return mesh;
}

async function addShadows({ scene }: NullStage, caster: Mesh): Promise<ShadowGenerator> {
  const shadows = new ShadowGenerator(256, new DirectionalLight("sun", new Vector3(0, -1, 0.1), scene));
  await shadows.addShadowCaster(caster).forceCompilationAsync();
  await scene.whenReadyAsync(true);
  return shadows;
}

describe("looking changes nothing", () => {
  /** A wide screen, so that a square target has another aspect ratio. */
  function newWideStage(): NullStage {
    const stage = newStage();
    const { engine } = stage;
    const widthOf = engine.getRenderWidth.bind(engine);
    engine.getRenderWidth = (useScreen) => (useScreen || !engine._currentRenderTarget ? 2000 : widthOf());
    return stage;
  }

  test("a shadow map of another mesh leaves the camera's levels as they were", async () => {
    const stage = newWideStage();
    const mesh = stage.addBall(40);
    mesh.position.x = 28;
    const caster = stage.addBall(-50);
    caster.layerMask = 0;
    const lod = await stage.start({ maxScreenError: Infinity, overlapAngleDegrees: 0 });
    const before = stage.triangles();
    await addShadows(stage, caster);
    const draws = stage.draws();
    expect(draws).toHaveLength(2);
    expect([draws[1].triangles, lod.inspect(mesh).zone]).toEqual([before, "inView"]);
  });

  test.each([true, false])("a camera's observers hear what they would without it (enabled: %s)", async (enabled) => {
    async function listen(hasPlugin: boolean): Promise<string[]> {
      const stage = newWideStage();
      const { camera, scene } = stage;
      const mesh = stage.addBall(40);
      scene.customRenderTargets.push(Object.assign(new RenderTargetTexture("map", 64, scene), { renderList: [mesh] }));
      await addShadows(stage, mesh);
      const lod = hasPlugin ? await stage.start({ enabled }) : null;
      stage.draws();
      const heard: string[] = [];
      camera.onProjectionMatrixChangedObservable.add(() => heard.push(`lens ${stage.engine.getAspectRatio(camera)}`));
      camera.onViewMatrixChangedObservable.add(() => heard.push(`view ${camera.position.x}`));
      scene.onBeforeDrawPhaseObservable.add(() => camera.position.x++);
      for (let frame = 0; frame < 3; frame++) {
        stage.draws();
        heard.push("end of frame");
      }
      expect(lod?.inspect(mesh).state ?? "active").toBe("active");
      return heard.slice(0, heard.lastIndexOf("end of frame"));
    }
    expect(await listen(true)).toEqual(await listen(false));
  });
});

test("a shadow map that is drawn once holds the source, and casters that it does not fall on are reduced", async () => {
  const stage = newStage();
  const mesh = stage.addBall(200);
  await stage.start(byDistance);
  const reduced = stage.triangles();
  (await addShadows(stage, mesh)).getShadowMap()!.refreshRate = RenderTargetTexture.REFRESHRATE_RENDER_ONCE;
  expect(stage.draws().map((draw) => draw.triangles)).toEqual([BALL, reduced]);
  expect(reduced).toBeLessThan(BALL / 4);
});

describe("a mesh that has come close, though Babylon's bounds are far off, is drawn in full", () => {
  const FAR = 500;
  const farBall = () => moved(ball(), ([x, y, z]) => [x, y, z + FAR]);
  const nearBall = () => moved(ball(), ([x, y, z]) => [x, y, z + 2]);

  /** Each makes a mesh that is far off, and returns what brings it close. */
  const travellers: Record<string, (stage: NullStage) => () => void> = {
    "updated vertices"({ scene }) {
      const mesh = addMesh(scene, farBall(), "ball", true);
      return () => mesh.updateVerticesData("position", nearBall().positions as Float32Array);
    },
    "a vertex buffer that is written directly"({ scene }) {
      const mesh = addMesh(scene, farBall(), "ball", true);
      return () => mesh.getVertexBuffer("position")!.update(nearBall().positions as Float32Array);
    },
    "solid particles"({ scene }) {
      const system = new SolidParticleSystem("particles", scene);
      const shape = addMesh(scene, farBall());
      system.addShape(shape, 1);
      shape.dispose();
      system.buildMesh();
      system.particles[0].position.z = 2 - FAR;
      return () => system.setParticles();
    },
    "a morph target"({ scene }) {
      const target = new MorphTarget("near", 0, scene);
      target.setPositions(nearBall().positions as Float32Array);
      (addMesh(scene, farBall()).morphTargetManager = new MorphTargetManager(scene)).addTarget(target);
      return () => (target.influence = 1);
    },
    "a morph target that is overdriven, under a thin instance"({ scene }) {
      const target = new MorphTarget("nearer", 0, scene);
      target.setPositions(perVertex(farBall(), ([x, y, z]) => [x, y, z - (FAR - 2) / 4]));
      const mesh = addMesh(scene, farBall());
      (mesh.morphTargetManager = new MorphTargetManager(scene)).addTarget(target);
      mesh.thinInstanceSetBuffer("matrix", translations([[0, 0, 0]]));
      return () => (target.influence = 4);
    },
    "a bone"({ scene }) {
      const data = farBall();
      const skin = {
        matricesIndices: perVertex(data, () => [0, 0, 0, 0]),
        matricesWeights: perVertex(data, () => [1, 0, 0, 0]),
      };
      const skeleton = (addMesh(scene, { ...data, ...skin }).skeleton = new Skeleton("rig", "rig", scene));
      const bone = new Bone("root", skeleton, null, Matrix.Identity());
      return () => (bone.position = new Vector3(0, 0, 2 - FAR));
    },
    "a thin instance whose bounds are not kept up"({ scene }) {
      const mesh = addMesh(scene);
      mesh.thinInstanceSetBuffer("matrix", translations([[0, 0, FAR]]), 16, false);
      mesh.doNotSyncBoundingInfo = true;
      return () => mesh.thinInstanceSetMatrixAt(0, Matrix.Translation(0, 0, 2));
    },
  };

  test.each(Object.keys(travellers))("%s", async (name) => {
    const stage = newStage();
    const comeClose = travellers[name](stage);
    const lod = await stage.start(byDistance);
    expect(stage.triangles()).toBeLessThan(BALL / 4);
    comeClose();
    await stage.scene.whenReadyAsync();
    expect(stage.triangles()).toBe(BALL);
    await lod.whenReady();
    expect([stage.triangles(), lod.stats.activeMeshes]).toEqual([BALL, 1]);
  });
});

test.each(["instances", "thin instances"])("onBeforeDrawObservable fires once for a batch of %s", async (kind) => {
  const stage = newStage();
  const observer = jest.fn();
  addRow(stage, kind).onBeforeDrawObservable.add(observer);
  await stage.start(byDistance);
  expect(stage.draws().length).toBeGreaterThan(2);
  expect(observer).toHaveBeenCalledTimes(1);
});

describe("after clearCachedVertexData", () => {
  test.each(["clone", "createInstance"] as const)("a new copy from %s has the levels", async (method) => {
    const stage = newStage();
    const mesh = stage.addBall(9);
    const lod = await stage.start(half);
    stage.draws();
    stage.scene.clearCachedVertexData();
    const copy = mesh[method]("copy");
    await lod.whenReady();
    await stage.scene.whenReadyAsync();
    expect([stage.triangles(), lod.inspect(copy).reduction]).toEqual([BALL, 0.5]);
  });

  test("a build that has read its mesh ends well, and exact levels can still be cut", async () => {
    const stage = newStage();
    stage.addBall(9);
    await stage.scene.whenReadyAsync();
    stage.draws();
    const lod = new ProgressiveLod(stage.scene, { ...half, workers: 0 });
    await new Promise((resolve) => lod.onBuildProgressObservable.addOnce(resolve));
    expect(lod.stats.buildingMeshes).toBe(1);
    stage.scene.clearCachedVertexData();
    await lod.whenReady();
    expect(stage.triangles()).toBe(BALL / 2);
    lod.settings.forcedReduction = 0.3;
    await lod.whenReady();
    expect(stage.triangles()).toBe(0.7 * BALL);
  });
});

test("a change of thinInstanceCount makes no new buffer", async () => {
  const stage = newStage();
  const mesh = addRow(stage, "thin instances");
  await stage.start(byDistance);
  stage.draws();
  const gpu = watchGpu(stage.engine);
  for (const count of [5, 3, 4, 6, 2, 6]) {
    mesh.thinInstanceCount = count;
    const draws = stage.draws();
    expect(draws.reduce((sum, draw) => sum + draw.instances, 0)).toBe(count);
    expect(countTriangles(draws)).toBeLessThan(count * BALL);
  }
  expect([gpu.created, gpu.released]).toEqual([0, 0]);
});

test.each([1, 5])("an indexCount that grows every %i frames is left alone until it rests", async (period) => {
  const stage = newStage();
  const mesh = stage.addBall(9);
  const [subMesh] = mesh.subMeshes;
  const lod = await stage.start(half);
  const gpu = watchGpu(stage.engine);
  for (let change = 0; change < 40; change++) {
    subMesh.indexCount = 3 * (400 + 10 * change);
    expect(stage.triangles()).toBe(subMesh.indexCount / 3);
    for (let frame = 1; frame < period; frame++) stage.draws();
    await lod.whenReady();
  }
  expect(gpu.created).toBeLessThan(12);
  expect(lod.inspect(mesh)).toMatchObject({ state: "skipped", reason: expect.stringMatching(/too often/) });
  for (let frame = 0; frame < 130; frame++) stage.draws();
  await lod.whenReady();
  expect(lod.inspect(mesh).state).toBe("active");
  expect(stage.triangles()).toBeLessThan(0.51 * (subMesh.indexCount / 3));
});

describe("one mesh's trouble leaves the others reduced", () => {
  test("when binding its level throws", async () => {
    const stage = newStage();
    const [faulty, sound] = [stage.addBall(9, "faulty"), stage.addBall(9)];
    const lod = await stage.start(half);
    const warn = watchWarnings();
    jest.spyOn(stage.engine, "bindBuffers").mockImplementation((buffers, indexBuffer) => {
      const { geometry } = faulty;
      if (buffers === geometry!.getVertexBuffers() && indexBuffer !== geometry!.getIndexBuffer()) throw new Error("no");
    });
    expect([stage.triangles(), stage.triangles()]).toEqual([1.5 * BALL, 1.5 * BALL]);
    expect([lod.inspect(faulty).state, lod.inspect(sound).state]).toEqual(["failed", "active"]);
    expect(warn.mock.calls).toEqual([[expect.stringContaining('"faulty" is drawn in full')]]);
  });

  test("when its matrices are gone before they are seen", async () => {
    const stage = newStage();
    const batch = addMesh(stage.scene);
    stage.addBall(9);
    await stage.start(half);
    const matrices = translations(ROW);
    batch.thinInstanceSetBuffer("matrix", matrices);
    structuredClone(matrices, { transfer: [matrices.buffer] });
    await stage.scene.whenReadyAsync();
    watchWarnings();
    for (let frame = 0; frame < 3; frame++) {
      expect(stage.draws().map((draw) => draw.triangles)).toEqual([ROW.length * BALL, BALL / 2]);
    }
  });

  test("when an array has been reused and the engine cannot read it back", async () => {
    const stage = newStage();
    const [faulty] = [stage.addBall(9), stage.addBall(19)];
    watchWarnings();
    const lod = new ProgressiveLod(stage.scene, { ...half, workers: 0 });
    (faulty.getVerticesData("normal") as Float32Array).fill(0);
    await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
    expect(lod.inspect(faulty)).toMatchObject({
      state: "failed",
      reason: expect.stringMatching(/normal array was reused/),
    });
    expect(stage.triangles()).toBe(1.5 * BALL);
  });
});

test.each(["plugin", "mesh"] as const)(
  "an observer of states may dispose the %s as meshes are taken on",
  async (what) => {
    const stage = newStage();
    const lod = await stage.start(half);
    const meshes = [9, 19, 29].map((distance) => stage.addBall(distance));
    lod.onMeshStateChangedObservable.addOnce((mesh) => (what === "plugin" ? lod : mesh).dispose());
    await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
    expect(stage.triangles()).toBe(what === "plugin" ? 3 * BALL : BALL);
    const hooked = meshes.filter((mesh) => mesh._draw !== Mesh.prototype._draw);
    expect(hooked).toHaveLength(what === "plugin" ? 0 : 2);
  },
);
