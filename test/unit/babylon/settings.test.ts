import "@babylonjs/core/Loading/Plugins/babylonFileLoader.js";
import { LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import "@babylonjs/core/Materials/colorCurves.js";
import "@babylonjs/core/Materials/imageProcessingConfiguration.js";
import { MirrorTexture } from "@babylonjs/core/Materials/Textures/mirrorTexture.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { SceneSerializer } from "@babylonjs/core/Misc/sceneSerializer.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { ProgressiveLod, ProgressiveLodOptimization, type LodOptions } from "../../../src/index.js";
import { addMesh, BALL, ball } from "../../support/babylon-meshes.js";
import { drawnMeshes, useStages, watchGpu } from "../../support/lod-scene.js";
import { keepTriangles, packed, type TestMesh } from "../../support/mesh-edits.js";
import { edgeNames, openEdges } from "../../support/mesh-checks.js";

const newStage = useStages(afterEach);
const watchWarnings = () => jest.spyOn(Logger, "Warn").mockImplementation(() => undefined);
afterEach(() => void jest.restoreAllMocks());

describe("a wrong setting", () => {
  test.each<[object, RegExp]>([
    [{ maxReduction: 1.5 }, /maxReduction must be a number from 0 to 1, but is 1.5/],
    [{ farThreshold: NaN }, /farThreshold must be a number from 0 to Infinity, but is NaN/],
    [{ maxScreenError: "2" }, /maxScreenError must be a number.*but is "2"/],
    [{ forcedReduction: -1 }, /forcedReduction must be a number from 0 to 1 or null, but is -1/],
    [{ hysteresis: null }, /hysteresis must be a number from 0 to 1, but is null/],
    [{ enabled: 1 }, /enabled must be true or false, but is 1/],
    [
      {
        inViewCurve: [
          [1, 1],
          [0, 0],
        ],
      },
      /inViewCurve must be .* in order of x/,
    ],
    [{ outViewCurve: () => NaN }, /outViewCurve must be a function that gives numbers/],
    [{ farTreshold: 5 }, /Unknown setting "farTreshold". Did you mean "farThreshold"/],
    [{ build: { placement: "best" } }, /placement must be one of .* but is "best"/],
    [{ build: { viewPosition: [0, 0, 0] } }, /build.viewPosition/],
  ])("%j is refused everywhere, and changes nothing", async (wrong, message) => {
    const stage = newStage();
    const node = new TransformNode("node");
    expect(() => new ProgressiveLod(stage.scene, wrong as LodOptions)).toThrow(message);
    const lod = new ProgressiveLod(stage.scene);
    const before = JSON.stringify(lod.settings);
    expect(() => Object.assign(lod.settings, wrong)).toThrow(message);
    expect(() => lod.configure(node, { nearThreshold: 3, ...wrong })).toThrow(message);
    expect([JSON.stringify(lod.settings), lod.getOverrides(node)]).toEqual([before, {}]);
  });

  test("so are a wrong node, a scene's setting on a node, and one wrong build option", () => {
    const lod = new ProgressiveLod(newStage().scene);
    expect(() => lod.configure(null as never, {})).toThrow(/node must be a mesh or another node, but is null/);
    expect(() => lod.configure(lod.scene.cameras[0], { triangleBudget: 5 } as object)).toThrow(/setting of the scene/);
    const instance = addMesh(lod.scene).createInstance("copy");
    expect(() => lod.configure(instance, { build: { sharpness: 1 } })).toThrow(/draws its source's levels/);
    expect(() => lod.exclude(newStage().camera)).toThrow(/another scene/);
    expect(() => (lod.settings.build.levelRatio = 2)).toThrow(/levelRatio must be/);
  });
});

describe("build options", () => {
  test("a change rebuilds in the background while the old levels draw, for the scene or for one clone", async () => {
    const stage = newStage();
    const mesh = stage.addBall(9);
    const clone = mesh.clone();
    const lod = await stage.start({ forcedReduction: 0.5 });
    lod.settings.build.levelRatio = 0.25;
    expect(stage.triangles()).toBe(BALL);
    expect(lod.inspect(mesh)).toMatchObject({ state: "active", progress: 0 });
    lod.configure(clone, { build: { maxDeletedFaces: 100 } });
    await lod.whenReady();
    expect(stage.draws().map((draw) => draw.triangles)).toEqual([600, 1100]);
    expect(
      lod
        .getLevels(mesh)
        .slice(0, 3)
        .map((level) => level.triangleCount),
    ).toEqual([1200, 600, 300]);
  });

  test("callbacks are called, on this thread, though there are workers", async () => {
    const stage = newStage();
    const mesh = stage.addBall(9);
    let allowed = 50;
    const lod = await stage.start({ workers: 1, forcedReduction: 0.9, build: { preCollapse: () => allowed-- > 0 } });
    expect([stage.triangles(), lod.inspect(mesh).triangles]).toEqual([1100, 1100]);
  });

  test("optimal placement draws new vertices, except under morph targets, which is said", async () => {
    const stage = newStage();
    const warn = watchWarnings();
    const [plain, morphed] = [stage.addBall(9), stage.addBall(20)];
    morphed.morphTargetManager = new MorphTargetManager();
    morphed.morphTargetManager.addTarget(MorphTarget.FromMesh(morphed));
    const record = drawnMeshes(stage);
    const lod = await stage.start({ forcedReduction: 0.8, build: { placement: "optimal" } });
    const highest = record().map(({ indices }) => Math.max(...indices));
    expect(highest.map((index) => index >= plain.getTotalVertices())).toEqual([true, false]);
    expect(lod.inspect(morphed)).toMatchObject({
      state: "active",
      reason: expect.stringMatching(/endpoint placement/),
    });
    expect(warn).toHaveBeenCalledTimes(1);
  });

  test("the back-facing term follows the camera, and only a few views are kept", async () => {
    const stage = newStage();
    addMesh(stage.scene, ball(6));
    const record = drawnMeshes(stage);
    const lod = await stage.start({ forcedReduction: 0.6, build: { backFacingMultiplier: 1000 } });
    const gpu = watchGpu(stage.engine);
    const facingShare = ({ positions, indices }: TestMesh): number =>
      indices.filter((vertex) => Vector3.FromArray(positions, vertex * 3).dot(stage.camera.position) > 0).length /
      indices.length;
    for (let view = 0; view < 11; view++) {
      stage.camera.position.set(Math.sin(view * 0.55) * 8, 0, Math.cos(view * 0.55) * 8);
      stage.camera.setTarget(Vector3.Zero());
      expect(facingShare(record()[0])).toBeLessThan(0.6);
      await lod.whenReady();
      expect(facingShare(record()[0])).toBeGreaterThan(0.7);
    }
    expect([gpu.created, gpu.released]).toEqual([11, 3]);
  });

  test("a mirror draws the view-independent levels", async () => {
    const stage = newStage();
    const mesh = stage.addBall(8);
    const mirror = new MirrorTexture("mirror", 64, stage.scene);
    mirror.renderList = [mesh];
    stage.scene.customRenderTargets.push(mirror);
    const record = drawnMeshes(stage);
    const lod = await stage.start({ forcedReduction: 0.6, build: { contourImportance: 50 } });
    const [inMirror, beforeVariant] = record();
    await lod.whenReady();
    const [stillInMirror, onScreen] = record();
    expect([beforeVariant.indices, stillInMirror.indices]).toEqual([inMirror.indices, inMirror.indices]);
    expect(onScreen.indices).not.toEqual(inMirror.indices);
    expect(onScreen.indices).toHaveLength(inMirror.indices.length);
  });

  test.each(["together", "one after the other"])(
    "siblings that split a surface, added %s, leave no gap",
    async (when) => {
      const stage = newStage();
      const parent = new TransformNode("parent");
      parent.position.z = 9;
      const addHalf = (side: number): Mesh => {
        const half = packed(keepTriangles(ball(), (corners) => corners.some(([x]) => x > 0.01) === side > 0));
        return Object.assign(addMesh(stage.scene, half), { parent });
      };
      const record = drawnMeshes(stage);
      addHalf(1);
      const early = when === "together" ? null : await stage.start({ forcedReduction: 0.8 });
      const second = addHalf(-1);
      const lod = early ?? (await stage.start({ forcedReduction: 0.8 }));
      lod.configure(second, { forcedReduction: 0.4 });
      await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
      const halves = record();
      const rims = halves.map((half) => edgeNames(openEdges(half)));
      expect(halves[0].indices.length + halves[1].indices.length).toBeLessThan(BALL * 3 * 0.45);
      expect(rims[0]).toHaveLength(40);
      expect(rims[1]).toEqual(rims[0]);
    },
  );
});

describe("saving", () => {
  test("baked levels stand in for a build", async () => {
    const [first, second] = [newStage(), newStage()];
    const meshes = [first.addBall(60), second.addBall(60)];
    const built = await first.start();
    const file = await built.exportBaked();
    const warn = watchWarnings();
    const loaded = new ProgressiveLod(second.scene, { workers: 0 });
    await loaded.loadBaked(file);
    await Promise.all([loaded.whenReady(), second.scene.whenReadyAsync()]);
    expect(second.draws()).toEqual(first.draws());
    expect(loaded.getLevels(meshes[1])).toEqual(built.getLevels(meshes[0]));
    expect(warn).not.toHaveBeenCalled();
    await expect(loaded.loadBaked(file.subarray(0, 99))).rejects.toThrow();
  });

  test.each(["before loading", "after loading", "by loading"])(
    "a serialised scene restores a plugin made %s",
    async (when) => {
      const stage = newStage();
      const [plain, limited, excluded] = [stage.addBall(200), stage.addBall(201), stage.addBall(202)];
      const instance = plain.createInstance("ball");
      const lod = await stage.start({ maxReduction: 0.8, maxScreenError: Infinity, inViewCurve: Math.sqrt });
      lod.configure(limited, { maxReduction: 0.5, build: { creases: Uint32Array.of(0, 1), maxEdgeLength: Infinity } });
      lod.configure(instance, { forcedReduction: 0.25 });
      lod.configure(excluded, { vertexSway: 0.5, minScreenSize: 3 });
      lod.settings.drawCost = 700;
      lod.exclude(excluded);
      const text = JSON.stringify(SceneSerializer.Serialize(stage.scene));

      const other = newStage();
      if (when === "before loading") new ProgressiveLod(other.scene, { workers: 0 });
      (await LoadAssetContainerAsync(`data:${text}`, other.scene, { pluginExtension: ".babylon" })).addAllToScene();
      if (when === "after loading") new ProgressiveLod(other.scene, { workers: 0 });
      const loaded = ProgressiveLod.FromScene(other.scene)!;
      await Promise.all([loaded.whenReady(), other.scene.whenReadyAsync()]);
      expect(
        other
          .draws()
          .map((draw) => draw.triangles)
          .sort((a, b) => a - b),
      ).toEqual([240, 600, 900, 1200]);
      expect(loaded.settings).toMatchObject({ maxScreenError: Infinity, drawCost: 700 });
      expect(other.scene.meshes.map((mesh) => loaded.getOverrides(mesh))).toContainEqual({
        vertexSway: 0.5,
        minScreenSize: 3,
      });
      expect(loaded.settings.inViewCurve).toContainEqual([0.25, 0.5]);
      expect(loaded.getOverrides(other.scene.meshes[2]).build).toEqual({ creases: [0, 1], maxEdgeLength: Infinity });
    },
  );
});

test("the scene optimisation adds the plugin, then allows more error step by step", async () => {
  const stage = newStage();
  stage.addBall(30);
  const optimization = new ProgressiveLodOptimization(0, 4);
  const [done, triangles] = [[optimization.apply(stage.scene)], [BALL]];
  await Promise.all([ProgressiveLod.FromScene(stage.scene)!.whenReady(), stage.scene.whenReadyAsync()]);
  for (let step = 1; step <= 3; step++) {
    triangles.push(stage.triangles());
    expect(triangles[step]).toBeLessThan(triangles[step - 1]);
    if (step < 3) done.push(optimization.apply(stage.scene));
  }
  expect(done).toEqual([false, false, true]);
});
