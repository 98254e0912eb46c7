import { ActionManager } from "@babylonjs/core/Actions/actionManager.js";
import { ExecuteCodeAction } from "@babylonjs/core/Actions/directActions.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import "@babylonjs/core/Culling/Octrees/octreeSceneComponent.js";
import { Ray } from "@babylonjs/core/Culling/ray.js";
import "@babylonjs/core/Engines/AbstractEngine/abstractEngine.query.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Plane } from "@babylonjs/core/Maths/math.plane.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Viewport } from "@babylonjs/core/Maths/math.viewport.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SceneSerializer } from "@babylonjs/core/Misc/sceneSerializer.js";
import "@babylonjs/core/Shaders/shadowMap.fragment.js";
import "@babylonjs/core/Shaders/shadowMap.vertex.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { nextTask } from "../../../src/base/work.js";
import { presets, type ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { addMesh, ball, translations } from "../../support/babylon-meshes.js";
import { countTriangles, type Draw } from "../../support/browser/in-page.js";
import { GpuLedger } from "../../support/gpu-ledger.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const [COUNT, BOX] = [24, 12];
const ALL = COUNT * BOX;

const isShadow = ({ pass }: Draw): boolean => pass.includes("shadow");

type Kind = "clones" | "instances" | "thin instances";

/** Four rows of six, all in view and in the sun's map. Boxes have no levels, so their triangles can be counted. */
class Town {
  readonly stage = newStage();
  readonly scene = this.stage.scene;
  readonly sun = new DirectionalLight("sun", new Vector3(0, 0, 1), this.scene);
  readonly shadows = new ShadowGenerator(256, this.sun);
  readonly map = this.shadows.getShadowMap()!;
  readonly paint = new StandardMaterial("paint", this.scene);
  readonly meshes: Mesh[];
  lod!: ProgressiveLod;

  constructor(shape: "boxes" | "balls" = "boxes", kind: Kind = "clones") {
    Object.assign(this.sun, { position: Vector3.Zero(), shadowFrustumSize: 40, shadowMinZ: 1, shadowMaxZ: 100 });
    const first = shape === "boxes" ? CreateBox("box", {}, this.scene) : addMesh(this.scene, ball(6));
    first.material = this.paint;
    const places = Array.from({ length: COUNT }, (_, at) => [3 * (at % 6) - 7.5, 3 * Math.floor(at / 6) - 4.5, 30]);
    const copy = (): Mesh => (kind === "clones" ? first.clone("clone") : (first.createInstance("instance") as never));
    if (kind === "thin instances") first.thinInstanceSetBuffer("matrix", translations(places));
    this.meshes = kind === "thin instances" ? [first] : places.map((_, at) => (at ? copy() : first));
    if (kind !== "thin instances") this.meshes.forEach((mesh, at) => mesh.position.fromArray(places[at]));
    this.map.renderList = [...this.meshes];
  }

  async start(options: LodOptions = {}): Promise<this> {
    this.lod = await this.stage.start({ ...presets.game, ...options });
    return this.settle();
  }

  /** A shadow map's shaders are loaded by the frames that first need them. */
  async settle(): Promise<this> {
    for (let round = 0; round < 3; round++) {
      this.stage.draws();
      await this.lod.whenReady();
      await nextTask();
    }
    return this;
  }

  /** The triangles of each draw that reaches the engine in one frame. */
  frame(): { camera: number[]; shadow: number[] } {
    const draws = this.stage.draws();
    const [shadow, camera] = [true, false].map((is) => draws.filter((draw) => isShadow(draw) === is));
    return { camera: camera.map(({ triangles }) => triangles), shadow: shadow.map(({ triangles }) => triangles) };
  }

  triangles(): { camera: number; shadow: number } {
    const { camera, shadow } = this.frame();
    return { camera: sum(camera), shadow: sum(shadow) };
  }
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const singly = (count = COUNT): number[] => new Array(count).fill(BOX);
const MERGED = { camera: [ALL], shadow: [ALL] };
const UNMERGED = { camera: singly(), shadow: singly() };

describe("merging", () => {
  test("draws clones in one call for each pass, and only while it is on", async () => {
    const town = await new Town().start(presets.openWorld);
    expect(town.frame()).toEqual(UNMERGED);
    town.lod.settings.merge = true;
    expect((await town.settle()).frame()).toEqual(MERGED);
    town.lod.settings.merge = false;
    expect(town.frame()).toEqual(UNMERGED);
  });

  test("takes a draw for each material in the camera's pass, and one for them all in a shadow map", async () => {
    const town = new Town();
    const other = new StandardMaterial("other", town.scene);
    town.meshes.forEach((mesh, at) => at % 2 && (mesh.material = other));
    expect((await town.start()).frame()).toEqual({ camera: [ALL / 2, ALL / 2], shadow: [ALL] });
  });

  test("is done by whenReady, with no frame drawn", async () => {
    const town = new Town();
    await town.stage.start(presets.game);
    expect(town.frame().camera).toEqual([ALL]);
  });

  test("is done by whenReady for meshes without a material too", async () => {
    const town = new Town();
    for (const mesh of town.meshes) mesh.material = null;
    await town.stage.start(presets.game);
    expect(town.frame().camera).toEqual([ALL]);
  });

  test("says that a mesh has another material for the camera's pass", async () => {
    const town = await new Town().start();
    const [mesh] = town.meshes;
    mesh.setMaterialForRenderPass(town.scene.activeCamera!.renderPassId, new StandardMaterial("other", town.scene));
    expect((await town.settle()).frame().camera.sort()).toEqual([BOX, ALL - BOX]);
    expect(town.lod.inspect(mesh).whyNotMerged).toMatch(/material for the camera's pass/);
  });

  test("lets go of a mesh in the frame that it moves, and takes it back once it has rested", async () => {
    const town = await new Town().start();
    for (const mesh of town.meshes.slice(0, 3)) mesh.position.z++;
    const { camera, shadow } = town.frame();
    for (const draws of [camera, shadow]) {
      expect(sum(draws)).toBe(ALL);
      expect(draws.filter((triangles) => triangles === BOX).length).toBeGreaterThanOrEqual(3);
    }
    for (let frame = 0; frame < 100; frame++) await (town.frame(), nextTask());
    expect(town.frame()).toEqual(MERGED);
  });

  test.each<[string, (mesh: Mesh) => unknown]>([
    ["hidden", (mesh) => (mesh.isVisible = false)],
    ["disabled", (mesh) => mesh.setEnabled(false)],
    ["disposed", (mesh) => mesh.dispose()],
  ])("leaves a mesh that is %s out of the next frame", async (_, change) => {
    const town = await new Town().start();
    change(town.meshes[8]);
    expect(town.triangles()).toEqual({ camera: ALL - BOX, shadow: ALL - BOX });
  });

  test("is reported by stats and inspect as the engine sees it", async () => {
    const town = new Town();
    town.meshes[0].material = new StandardMaterial("own", town.scene);
    town.meshes[1].position.x = 500;
    const { lod } = await town.start();
    const draws = town.stage.draws();
    expect(lod.stats).toMatchObject({
      draws: draws.length,
      drawnTriangles: countTriangles(draws),
      sourceDraws: 2 * COUNT - 1,
      sourceTriangles: 2 * ALL - BOX,
      merged: COUNT - 2 + (COUNT - 1),
      culled: 1,
      cells: 1,
    });
    const [own, unseen, usual] = town.meshes.map((mesh) => lod.inspect(mesh));
    expect(usual.cell).toEqual({ id: own.cell!.id, members: COUNT, inCamera: true, inShadows: true });
    expect(usual.whyNotMerged).toBeUndefined();
    expect(unseen.cell).toMatchObject({ inCamera: false, inShadows: false });
    expect(own.cell).toMatchObject({ inCamera: false, inShadows: true });
    expect(own.whyNotMerged).toMatch(/share its material/);
  });
});

describe("without merging, a shadow map's list", () => {
  test.each([
    ["openWorld", COUNT / 2],
    ["screenError", COUNT],
  ] as const)("under presets.%s has Babylon prepare %d casters, of which it sees 12", async (preset, count) => {
    const town = new Town();
    for (const mesh of town.meshes.slice(COUNT / 2)) mesh.position.x += 500;
    await town.start(presets[preset]);
    const prepared = new Set<AbstractMesh>();
    for (const mesh of town.meshes) {
      const activate = mesh._activate.bind(mesh);
      mesh._activate = (...call) => (prepared.add(mesh), activate(...call));
    }
    expect(town.frame().shadow).toEqual(singly(count));
    expect(prepared.size).toBe(count);
    expect(town.map.renderList).toHaveLength(COUNT);
    town.meshes.at(-1)!.position.x -= 500;
    expect(town.frame().shadow).toEqual(singly(Math.min(COUNT, count + 1)));
  });
});

describe("a mesh draws by itself from the next frame on, and says why,", () => {
  type Case = [name: string, change: (mesh: Mesh, town: Town) => unknown, reason: RegExp];
  const noop = (): void => undefined;
  const painted = (values: Partial<StandardMaterial>) => (mesh: Mesh) => Object.assign(mesh.material!, values);

  /** Three meshes at the end have a material of their own, so that a change to it leaves the others merged. */
  async function change(apply: Case[1], reason: RegExp): Promise<{ town: Town; mesh: Mesh }> {
    const town = new Town();
    const own = new StandardMaterial("own", town.scene);
    for (const mesh of town.meshes.slice(-3)) mesh.makeGeometryUnique().material = own;
    expect((await town.start()).frame()).toEqual({ camera: [ALL - 3 * BOX, 3 * BOX], shadow: [ALL] });
    const mesh = town.meshes.at(-1)!;
    apply(mesh, town);
    expect(town.frame().camera).not.toContain(3 * BOX);
    expect((await town.settle()).frame().camera).not.toContain(3 * BOX);
    expect(town.lod.inspect(mesh).whyNotMerged).toMatch(reason);
    return { town, mesh };
  }

  test.each<Case>([
    ["it is faded", (mesh) => (mesh.visibility = 0.5), /blended/],
    ["its material is blended", painted({ alpha: 0.5 }), /blended/],
    ["it is a wireframe", painted({ wireframe: true }), /filled triangles/],
    ["it is drawn as points", (mesh) => (mesh.overrideRenderingFillMode = 2), /filled triangles/],
    ["it writes no depth", painted({ disableDepthWrite: true }), /writes no depth/],
    ["it is clipped", painted({ clipPlane: new Plane(0, 1, 0, 0) }), /clip plane/],
    ["it has a draw callback", (mesh) => mesh.onBeforeDrawObservable.add(noop), /callbacks/],
    ["it has a skeleton", (mesh, { scene }) => (mesh.skeleton = new Skeleton("bones", "bones", scene)), /skinned/],
    ["it has thin instances", (mesh) => mesh.thinInstanceAddSelf(), /thin instances/],
    ["it has Babylon's levels", (mesh) => mesh.addLODLevel(1000, null), /addLODLevel|left alone/],
    ["it is a billboard", (mesh) => (mesh.billboardMode = 7 | 128), /follows the camera/],
    ["its level is forced", (mesh, { lod }) => lod.configure(mesh, { forcedReduction: 0 }), /forced/],
  ])("in every pass if %s", async (_, apply, reason) => {
    const { town, mesh } = await change(apply, reason);
    expect(town.lod.inspect(mesh).cell).toBeNull();
    const { shadow } = town.frame();
    expect(Math.max(...shadow)).toBeLessThan(ALL);
    expect(shadow.length).toBeLessThan(8);
  });

  test.each<Case>([
    ["it has a render callback", (mesh) => mesh.onBeforeRenderObservable.add(noop), /callbacks/],
    ["its material has a callback", (mesh) => mesh.material!.onBindObservable.add(noop), /material has callbacks/],
    ["it has an occlusion query", (mesh) => (mesh.occlusionType = 1), /way of its own/],
    ["it shows its submeshes' boxes", (mesh) => (mesh.showSubMeshesBoundingBox = true), /way of its own/],
    ["it ignores the far plane", (mesh) => (mesh.ignoreCameraMaxZ = true), /way of its own/],
    ["it has an instance", (mesh) => (mesh.createInstance("instance").position.y = 8), /instances/],
    ["it has a depth function", painted({ depthFunction: Constants.ALWAYS }), /order of draws/],
    ["it uses the stencil", (mesh) => (mesh.material!.stencil.enabled = true), /order of draws/],
    ["its material has a plugin", (mesh) => new MaterialPluginBase(mesh.material!, "own", 1, {}, true, true), /shader/],
  ])("for the camera alone if %s", async (_, apply, reason) => {
    const { town } = await change(apply, reason);
    expect(town.frame().shadow).toEqual([ALL]);
  });
});

test.each<[string, (lod: ProgressiveLod, mesh: Mesh) => void]>([
  ["configured not to merge", (lod, mesh) => lod.configure(mesh, { merge: false })],
  ["excluded", (lod, mesh) => lod.exclude(mesh)],
])("a mesh that is %s draws by itself in the next frame", async (_, change) => {
  const town = await new Town().start();
  change(town.lod, town.meshes[0]);
  const { camera, shadow } = town.frame();
  expect([camera.sort(), shadow.sort()]).toEqual([0, 1].map(() => [BOX, ALL - BOX]));
  expect(town.lod.inspect(town.meshes[0]).cell).toBeNull();
});

describe("the game sees nothing of a merged scene's proxies", () => {
  const ids = (meshes: readonly AbstractMesh[]): number[] => meshes.map(({ uniqueId }) => uniqueId).sort();

  test("in its lists and notices", async () => {
    const town = new Town();
    const { scene, meshes } = town;
    await new Promise((resolve) => setTimeout(resolve, 5));
    const noticed: AbstractMesh[] = [];
    scene.onNewMeshAddedObservable.add((mesh) => noticed.push(mesh));
    scene.onMeshRemovedObservable.add((mesh) => noticed.push(mesh));
    expect((await town.start()).frame()).toEqual(MERGED);
    const active = scene.getActiveMeshes();
    const lists = [
      scene.meshes,
      active.data.slice(0, active.length),
      town.paint.getBindedMeshes(),
      town.map.renderList!,
    ];
    expect(lists.map(ids)).toEqual(lists.map(() => ids(meshes)));
    expect(scene.rootNodes).toHaveLength(COUNT + 2);
    expect(scene.geometries).toHaveLength(1);
    expect(town.map.getCustomRenderList).toBeFalsy();
    town.lod.dispose();
    await new Promise((resolve) => setTimeout(resolve, 5));
    expect(ids(noticed)).toEqual([]);
  });

  test("in picks and triggers", async () => {
    const town = new Town();
    const [target, walker] = [town.meshes[8], town.meshes[9]];
    let meetings = 0;
    target.actionManager = new ActionManager(town.scene);
    const trigger = { trigger: ActionManager.OnIntersectionEnterTrigger, parameter: walker };
    target.actionManager.registerAction(new ExecuteCodeAction(trigger, () => meetings++));
    expect((await town.start()).frame()).toEqual(MERGED);
    const hits = town.scene.multiPickWithRay(new Ray(Vector3.Zero(), target.position.normalizeToNew()))!;
    expect(ids(hits.map(({ pickedMesh }) => pickedMesh!))).toEqual([target.uniqueId]);
    expect(meetings).toBe(0);
    walker.position.x -= 2.5;
    town.frame();
    expect(meetings).toBe(1);
  });

  test("in what it serialises", async () => {
    const town = await new Town().start({ merge: false, shadowLod: false });
    const saved = (): string => {
      const { meshes, materials, geometries, shadowGenerators } = SceneSerializer.Serialize(town.scene);
      return JSON.stringify({ meshes, materials, geometries, shadowGenerators });
    };
    const before = saved();
    town.lod.settings.merge = true;
    expect((await town.settle()).frame()).toEqual(MERGED);
    expect(saved()).toBe(before);
  });
});

describe("a merged scene", () => {
  test.each(["before the plugin", "later"])("draws just the user's own shadow list, set %s", async (when) => {
    const town = new Town();
    const given: number[] = [];
    const own: typeof town.map.getCustomRenderList = (_, __, length) => (given.push(length), town.meshes.slice(0, 12));
    if (when !== "later") town.map.getCustomRenderList = own;
    await town.start();
    if (when === "later") town.map.getCustomRenderList = own;
    const { shadow } = town.frame();
    expect(sum(shadow)).toBe(12 * BOX);
    expect(shadow.length).toBeLessThanOrEqual(6);
    expect(new Set(given)).toEqual(new Set([COUNT]));
    expect(town.map.getCustomRenderList).toBe(own);
    town.map.getCustomRenderList = null;
    expect(town.frame()).toEqual(MERGED);
  });

  test("stays merged under an octree", async () => {
    const town = await new Town().start();
    town.scene.createOrUpdateSelectionOctree(4);
    expect(town.frame()).toEqual(MERGED);
  });

  test("draws every mesh while its active meshes are frozen, and merges again after", async () => {
    const town = await new Town().start();
    await new Promise<void>((resolve) => town.scene.freezeActiveMeshes(false, resolve));
    for (let frame = 0; frame < 2; frame++) expect(town.frame()).toEqual({ camera: singly(), shadow: [ALL] });
    expect(town.lod.inspect(town.meshes[0]).whyNotMerged).toMatch(/frozen/);
    town.scene.unfreezeActiveMeshes();
    expect(town.frame()).toEqual(MERGED);
  });

  test("draws every mesh once when it starts to keep its lists between frames", async () => {
    const town = await new Town().start(presets.openWorld);
    town.lod.settings.merge = true;
    expect((await town.settle()).frame()).toEqual(MERGED);
    town.scene.renderingManager.maintainStateBetweenFrames = true;
    for (let frame = 0; frame < 2; frame++) expect(town.frame().camera).toEqual(singly());
  });

  test.each(["forceWireframe", "forcePointsCloud"] as const)("draws as Babylon does under %s", async (name) => {
    const town = await new Town().start();
    town.scene[name] = true;
    const draws = town.stage.draws();
    town.lod.dispose();
    expect(draws).toEqual(town.stage.draws());
  });

  function splitScreen({ scene, stage }: Town): () => void {
    const second = new FreeCamera("second", new Vector3(0, 0, -5), scene);
    second.viewport = new Viewport(0, 0, 1, 0.5);
    scene.activeCameras = [stage.camera, second];
    return () => Object.assign(scene, { activeCameras: [], activeCamera: stage.camera });
  }

  function observeCasters({ shadows }: Town): () => void {
    const observer = shadows.onBeforeShadowMapRenderMeshObservable.add(() => undefined);
    return () => shadows.onBeforeShadowMapRenderMeshObservable.remove(observer);
  }

  test.each([
    ["a split screen", splitScreen, 2, /several cameras/],
    ["a shadow callback for each mesh", observeCasters, 1, /callbacks for each mesh/],
  ])("draws mesh by mesh for as long as it has %s", async (_, begin, cameras, reason) => {
    const town = await new Town().start();
    const end = begin(town);
    expect(town.frame()).toEqual({ camera: singly(cameras * COUNT), shadow: singly() });
    expect(town.lod.inspect(town.meshes[0]).whyNotMerged).toMatch(reason);
    end();
    expect((await town.settle()).frame()).toEqual(MERGED);
  });
});

describe("under a budget", () => {
  test.each<Kind>(["clones", "instances"])(
    "%s stay as they are if it fits, and else within it and near to it",
    async (kind) => {
      const town = await new Town("balls", kind).start();
      const free = town.frame();
      const load = sum(free.camera) + sum(free.shadow);
      town.lod.settings.triangleBudget = Math.round(1.05 * load);
      for (let frame = 0; frame < 3; frame++) expect(town.frame()).toEqual(free);
      town.lod.settings.triangleBudget = Math.round(0.6 * load);
      await (await town.settle()).settle();
      for (let frame = 0; frame < 100; frame++) {
        const { camera, shadow } = town.frame();
        expect((sum(camera) + sum(shadow)) / load).toBeLessThanOrEqual(0.6);
        expect((sum(camera) + sum(shadow)) / load).toBeGreaterThan(0.4);
        // A cell is at one tier or the next, so some clones of this single one must draw by themselves.
        expect(camera.length + shadow.length).toBeLessThan(kind === "clones" ? 1.5 * COUNT : COUNT / 2);
        await nextTask();
      }
    },
  );
});

test.each<Kind>(["clones", "instances", "thin instances"])(
  "%s beyond their drawDistance cast no shadow",
  async (kind) => {
    const town = await new Town("boxes", kind).start({ drawDistance: 29.6 });
    // The four in the middle are nearest.
    expect(town.triangles()).toEqual({ camera: 4 * BOX, shadow: 4 * BOX });
    town.stage.camera.position.z = 3;
    expect((await town.settle()).triangles()).toEqual({ camera: ALL, shadow: ALL });
  },
);

describe("proxies", () => {
  test("take no more than an eighth of maxResidentBytes", async () => {
    const startWithin = async (maxResidentBytes: number): Promise<[Town, GpuLedger]> => {
      const town = new Town();
      const ledger = new GpuLedger(town.stage.engine);
      return [await town.start({ maxResidentBytes }), ledger];
    };
    const [, { bytes }] = await startWithin(1e9);
    const [roomy, used] = await startWithin(12 * bytes);
    expect(roomy.frame()).toEqual(MERGED);
    expect(roomy.lod.stats.residentBytes).toBe(used.bytes);
    const [tight, unused] = await startWithin(7 * bytes);
    expect(tight.frame()).toEqual(UNMERGED);
    expect(unused.mostBytes).toBe(0);
    expect(tight.lod.inspect(tight.meshes[0]).whyNotMerged).toMatch(/maxResidentBytes/);
  });

  test("give way when maxResidentBytes is lowered", async () => {
    const town = new Town();
    const ledger = new GpuLedger(town.stage.engine);
    await town.start();
    const limit = (town.lod.settings.maxResidentBytes = ledger.bytes / 2);
    for (let frame = 0; frame < 20; frame++) await (town.frame(), nextTask());
    expect(ledger.bytes).toBeLessThanOrEqual(limit);
    expect(town.frame()).toEqual(UNMERGED);
  });

  test("are freed once their meshes are disposed", async () => {
    const town = new Town();
    const ledger = new GpuLedger(town.stage.engine);
    await town.start();
    expect(ledger.bytes).toBeGreaterThan(0);
    for (const mesh of town.meshes) mesh.dispose();
    for (let frame = 0; frame < 40; frame++) town.frame();
    expect(ledger.bytes).toBe(0);
  });

  test("are freed by dispose, which puts the scene back as it was", async () => {
    const town = new Town();
    const { scene, map, stage } = town;
    const ledger = new GpuLedger(stage.engine);
    const hooks = (): unknown[] => [
      scene.getActiveSubMeshCandidates,
      Object.getPrototypeOf(Reflect.get(map, "_objectRenderer")),
      scene.onBeforeActiveMeshesEvaluationObservable.hasObservers(),
      scene.onAfterActiveMeshesEvaluationObservable.hasObservers(),
    ];
    const before = hooks();
    expect((await town.start()).frame()).toEqual(MERGED);
    town.lod.dispose();
    expect(ledger.bytes).toBe(0);
    expect(town.frame()).toEqual(UNMERGED);
    hooks().forEach((hook, at) => expect(hook).toBe(before[at]));
  });

  test("that are being made when the plugin is disposed never reach the GPU", async () => {
    const town = await new Town().start(presets.openWorld);
    const ledger = new GpuLedger(town.stage.engine);
    town.lod.settings.merge = true;
    const ready = town.lod.whenReady();
    town.lod.dispose();
    await ready;
    await new Promise((resolve) => setTimeout(resolve, 20));
    expect(ledger.mostBytes).toBe(0);
  });
});

describe.each<[string, Kind, boolean]>([
  ["meshes", "clones", false],
  ["instances", "instances", false],
  ["thin instances", "thin instances", false],
  ["cells", "clones", true],
])("maxShadowError, for %s,", (_, kind, merge) => {
  test("makes casters coarser and leaves the camera's triangles, unless they would shade themselves", async () => {
    const town = new Town("balls", kind);
    town.shadows.bias = 1e-5;
    await town.start({ merge, drawCost: 0 });
    const fine = town.triangles();
    town.lod.settings.maxShadowError = 4;
    const coarse = (await town.settle()).triangles();
    expect(town.frame().shadow.length === 1).toBe(merge || kind !== "clones");
    expect(coarse.camera).toBe(fine.camera);
    expect(coarse.shadow).toBeGreaterThan(0);
    expect(coarse.shadow).toBeLessThan(fine.shadow / 2);

    for (const mesh of town.meshes) if (!mesh.isAnInstance) mesh.receiveShadows = true;
    const receiving = (await town.settle()).triangles();
    expect(receiving.shadow).toBe(receiving.camera);
    town.shadows.normalBias = 4;
    expect((await town.settle()).triangles().shadow).toBe(coarse.shadow);
  });
});
