import { AssetContainer } from "@babylonjs/core/assetContainer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { SceneSerializer } from "@babylonjs/core/Misc/sceneSerializer.js";
import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { presets, reduceMesh } from "../../../src/index.js";
import { addMesh, BALL, ball, translations } from "../../support/babylon-meshes.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
afterEach(() => void jest.restoreAllMocks());

describe("an artist's levels", () => {
  const COARSE = 12 * 3 ** 2;

  test("rule, and the instances that are too small to see are still culled", async () => {
    const stage = newStage();
    const rock = stage.addBall(5).addLODLevel(50, addMesh(stage.scene, ball(3)));
    for (const z of [20, 100, 200, 1e4, 2e4]) rock.createInstance("rock").position.z = z;
    const lod = await stage.start(presets.openWorld);
    expect(stage.triangles()).toBe(2 * BALL + 2 * COARSE);
    expect(lod.inspect(rock)).toMatchObject({ state: "skipped", reason: expect.stringContaining("addLODLevel") });
    lod.configure(rock, { drawDistance: 150 });
    expect(stage.triangles()).toBe(2 * BALL + COARSE);
  });

  test("follow their master when it is drawn itself", async () => {
    const stage = newStage();
    const rock = stage.addBall(100).addLODLevel(50, addMesh(stage.scene, ball(3)));
    await stage.start(presets.openWorld);
    expect(stage.triangles()).toBe(COARSE);
    rock.position.z = 1e4;
    expect(stage.triangles()).toBe(0);
  });

  test("of null are only a draw distance", async () => {
    const stage = newStage();
    const rock = addMesh(stage.scene).addLODLevel(1000, null);
    rock.thinInstanceSetBuffer("matrix", translations([200, -200, -210, -220, -230].map((z) => [0, 0, z])));
    await stage.start(presets.openWorld);
    expect(stage.draws()).toMatchObject([{ instances: 1 }]);
    expect(stage.triangles()).toBeLessThan(BALL / 4);
    stage.camera.position.z = -1100;
    expect(stage.triangles()).toBe(0);
  });
});

describe("a copy", () => {
  test("starts with its original's overrides and exclusion, which are then its own", async () => {
    const stage = newStage();
    const root = new TransformNode("root", stage.scene);
    const body = Object.assign(stage.addBall(200), { parent: root });
    const instance = body.createInstance("instance");
    const lod = await stage.start(presets.screenError);
    lod.exclude(root);
    lod.configure(body, { vertexSway: 0.3 });
    lod.configure(instance, { maxScreenError: 5 });
    const rootCopy = root.clone("copy", null)!;
    const [bodyCopy] = rootCopy.getChildMeshes();
    expect([lod.isExcluded(bodyCopy), lod.getOverrides(bodyCopy)]).toEqual([true, { vertexSway: 0.3 }]);
    expect(lod.getOverrides(instance.clone("copy"))).toEqual({ maxScreenError: 5 });
    lod.configure(bodyCopy, { vertexSway: 1 });
    lod.include(root);
    expect([lod.getOverrides(body), lod.isExcluded(rootCopy)]).toEqual([{ vertexSway: 0.3 }, true]);
    expect(lod.getOverrides((bodyCopy as Mesh).clone())).toEqual({ vertexSway: 1 });
  });

  test("from a container does so for every kind of node", async () => {
    const stage = newStage();
    const root = new TransformNode("root", stage.scene);
    const body = Object.assign(stage.addBall(200, "body"), { parent: root });
    const arm = Object.assign(body.createInstance("arm"), { parent: root });
    const prefab = new AssetContainer(stage.scene);
    prefab.moveAllFromScene();
    prefab.cameras.splice(0).forEach((camera) => stage.scene.addCamera((stage.scene.activeCamera = camera)));
    const lod = await stage.start(presets.screenError);
    [root, body, arm].forEach((node, at) => lod.configure(node, { maxScreenError: at + 2 }));
    const [copy] = prefab.instantiateModelsToScene((name) => `${name} 1`).rootNodes;
    const nodes = [copy, ...["body 1", "arm 1"].map((name) => stage.scene.getMeshByName(name) as AbstractMesh)];
    expect(nodes.map((node) => lod.getOverrides(node).maxScreenError)).toEqual([2, 3, 4]);
  });

  test("is not watched for once the plugin is disposed", async () => {
    const stage = newStage();
    const [mesh, node] = [stage.addBall(5), new TransformNode("node", stage.scene)];
    const lod = await stage.start();
    for (const each of [mesh, node]) lod.exclude(each);
    lod.dispose();
    expect([mesh.onClonedObservable.hasObservers(), Object.getPrototypeOf(node)]).toEqual([
      false,
      TransformNode.prototype,
    ]);
  });
});

describe("a graphics menu", () => {
  test("scales every limit by lodBias, those of nodes too, and builds nothing", async () => {
    const stage = newStage();
    const meshes = [40, 40, 500, 90].map((distance) => stage.addBall(distance));
    const lod = await stage.start(presets.openWorld);
    const limitBy = (scale: number): void => {
      Object.assign(lod.settings, { maxScreenError: scale, minScreenSize: 2 * scale });
      lod.configure(meshes[1], { maxScreenError: 0.25 * scale });
      lod.configure(meshes[3], { drawDistance: 100 / scale });
    };
    const counts = () => (stage.draws(), meshes.map((mesh) => lod.inspect(mesh).triangles));
    limitBy(4);
    const byHand = counts();
    limitBy(1);
    counts().forEach((count, at) => expect(count).toBeGreaterThan(byHand[at]));
    const changes = jest.fn();
    lod.onBuildProgressObservable.add(changes);
    lod.settings.lodBias = 0.25;
    expect(counts()).toEqual(byHand);
    expect([lod.stats.pendingBuilds, changes.mock.calls, lod.getSettings(meshes[1]).maxScreenError]).toEqual([
      0,
      [],
      0.25,
    ]);
  });

  test("switches presets without touching the build options", async () => {
    const stage = newStage();
    const mesh = stage.addBall(200);
    const lod = await stage.start({ ...presets.game, build: { levelRatio: 0.5 } });
    const levels = lod.getLevels(mesh);
    lod.applyPreset(presets.screenError);
    stage.draws();
    expect([lod.settings.merge, { ...lod.settings.build }]).toEqual([false, { levelRatio: 0.5 }]);
    expect([lod.stats.pendingBuilds, lod.getLevels(mesh)]).toEqual([0, levels]);
    expect(() => lod.applyPreset("game" as never)).toThrow('preset must be an object, but is "game"');
  });

  test("has its settings checked and serialised", async () => {
    const stage = newStage();
    const mesh = stage.addBall(200);
    const lod = await stage.start({ lodBias: 2 });
    lod.configure(mesh, { drawDistance: 50 });
    expect(() => (lod.settings.lodBias = 0)).toThrow("lodBias must be a number from");
    expect(() => lod.configure(mesh, { drawDistance: -1 })).toThrow("drawDistance must be a number from 0");
    expect(() => lod.configure(mesh, { lodBias: 1 } as never)).toThrow("a setting of the scene");
    expect(SceneSerializer.Serialize(stage.scene).progressiveLod).toMatchObject({
      settings: { lodBias: 2, drawDistance: "Infinity" },
      nodes: [{ overrides: { drawDistance: 50 } }],
    });
  });
});

test("drawDistance follows a walking camera through a large batch of thin instances", async () => {
  const stage = newStage();
  const places = Array.from({ length: 500 }, (_, at) => [0, 0, 1000 + 3 * at]);
  addMesh(stage.scene).thinInstanceSetBuffer("matrix", translations(places));
  await stage.start({ ...presets.screenError, drawDistance: 1500.5 });
  for (const z of [0, 10, 11, 200, 205, 40, 41]) {
    stage.camera.position.z = z;
    const drawn = stage.draws().reduce((sum, { instances }) => sum + instances, 0);
    expect(drawn).toBe(places.filter((place) => place[2] - 1 - z <= 1500.5).length);
  }
});

describe("the reason for a failure names", () => {
  test("a position that is infinite", async () => {
    jest.spyOn(Logger, "Warn").mockImplementation(() => undefined);
    const stage = newStage();
    const data = ball();
    const mesh = addMesh(stage.scene, { ...data, positions: Array.from(data.positions).fill(Infinity, 30) as never });
    expect((await stage.start()).inspect(mesh).reason).toMatch(/positions\[30\] must be a finite/);
  });

  test("a mesh that is too large, before any of it is read", async () => {
    jest.spyOn(Logger, "Warn").mockImplementation(() => undefined);
    const stage = newStage();
    const mesh = addMesh(stage.scene);
    mesh.subMeshes[0].indexCount = 3 * 20_000_001;
    expect((await stage.start()).inspect(mesh).reason).toMatch(/20000001 triangles; the limit/);
    expect(() => reduceMesh(mesh, { reduction: 0.5 })).toThrow(/the limit/);
  });
});
