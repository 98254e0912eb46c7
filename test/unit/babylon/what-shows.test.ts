import { BakedVertexAnimationManager } from "@babylonjs/core/BakedVertexAnimation/bakedVertexAnimationManager.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import "@babylonjs/core/Rendering/edgesRenderer.js";
import "@babylonjs/core/Shaders/line.fragment.js";
import "@babylonjs/core/Shaders/line.vertex.js";
import { ScenePerformancePriority, type Scene } from "@babylonjs/core/scene.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh, BALL, ball, translations } from "../../support/babylon-meshes.js";
import { drawnMeshes, useStages } from "../../support/lod-scene.js";
import { areaNormal, merged, moved, pointAt, withNormals, type TestMesh } from "../../support/mesh-edits.js";
import { grid, hills, uvSphere } from "../../support/meshes.js";

const newStage = useStages(afterEach);
const paint = (scene: Scene, fields: Partial<StandardMaterial> = {}) =>
  Object.assign(new StandardMaterial("paint", scene), fields);

function areaOf({ positions, indices }: TestMesh): number {
  let area = 0;
  for (let at = 0; at < indices.length; at += 3)
    area += Math.hypot(...areaNormal([0, 1, 2].map((k) => pointAt(positions, indices[at + k]))));
  return area;
}

describe("triangles that are drawn as lines", () => {
  test.each<[string, (mesh: Mesh) => unknown]>([
    ["a wireframe", (mesh) => (mesh.material!.wireframe = true)],
    ["a mesh with its edges drawn", (mesh) => mesh.enableEdgesRendering()],
  ])("all stay in %s, from the next frame on", async (_, change) => {
    const stage = newStage();
    const mesh = Object.assign(stage.addBall(200), { material: paint(stage.scene) });
    const lod = await stage.start(presets.screenError);
    expect(stage.triangles()).toBeLessThan(BALL / 4);
    change(mesh);
    for (let frame = 0; frame < 2; frame++)
      expect(stage.draws()[0].count).toBe(BALL * (mesh.material.wireframe ? 6 : 3));
    expect(lod.inspect(mesh)).toMatchObject({ level: 0, reason: expect.stringMatching(/triangles themselves/) });
  });

  test("show the level under forceWireframe", async () => {
    const stage = newStage();
    stage.addBall(200);
    stage.scene.forceWireframe = true;
    await stage.start(presets.screenError);
    expect(stage.draws()[0].count).toBeLessThan(BALL);
  });
});

test.each(["onBeforeRenderObservable", "onAfterRenderObservable", "onBeforeDrawObservable"] as const)(
  "%s of a mesh that is too small to see is told once a frame",
  async (name) => {
    const stage = newStage();
    let calls = 0;
    stage.addBall(1e5)[name].add(() => calls++);
    await stage.start(presets.openWorld);
    calls = 0;
    expect([stage.triangles(), calls]).toEqual([0, 1]);
  },
);

describe("thin instances keep their order", () => {
  /** Far ones first, so that sorting by level would turn them round. Gives the triangles of each copy as drawn. */
  async function drawn(shape: TestMesh, fields: Partial<StandardMaterial>, places: number[][]): Promise<number[]> {
    const stage = newStage();
    const mesh = Object.assign(addMesh(stage.scene, shape), { material: paint(stage.scene, fields) });
    mesh.thinInstanceSetBuffer("matrix", translations(places));
    await stage.start({ ...presets.screenError, drawCost: 0 });
    const copies = stage.draws().flatMap(({ instances, triangles }) => Array(instances).fill(triangles / instances));
    expect(new Set(copies).size).toBeGreaterThan(1);
    return copies;
  }
  const rising = (values: number[]): number[] => [...values].sort((a, b) => a - b);
  const farToNear = [800, 100, 10].map((z) => [0, 0, z]);

  test.each<[string, Partial<StandardMaterial>]>([
    ["if they write no depth", { disableDepthWrite: true }],
    ["if they pass every depth test", { depthFunction: Constants.ALWAYS }],
  ])("%s", async (_, fields) => {
    const copies = await drawn(ball(), fields, farToNear);
    expect(copies).toEqual(rising(copies));
  });

  test.each([
    ["if they are plates that overlap in one plane", 0.5, true],
    ["but not if the plates lie apart", 3, false],
  ])("%s", async (_, apart, isKept) => {
    const plate = moved(ball(), ([x, y, z]) => [x, 0.05 * y, z]);
    const pairs = farToNear.flatMap(([, , z]) => [0, apart].map((x) => [x, -2, z]));
    const copies = await drawn(plate, {}, pairs);
    expect(copies).toEqual(isKept ? rising(copies) : rising(copies).reverse());
  });
});

describe("triangles of no area", () => {
  class Mover extends MaterialPluginBase {
    override getCustomCode(stage: string) {
      return stage === "vertex" ? { CUSTOM_VERTEX_MAIN_END: "// Anything." } : null;
    }
  }
  /** Four vertices in two places make a band; in one place, a card. */
  const folded = (x: number, length: number): TestMesh => ({
    positions: Float32Array.from([0, 0, length, length].flatMap((y) => [x, y, 0])),
    indices: Uint32Array.of(0, 1, 2, 1, 3, 2),
  });
  const bare = ({ positions, indices }: TestMesh): TestMesh => ({ positions, indices });

  test.each([
    ["cards", merged([bare(ball()), folded(2, 0), folded(3, 0)]), true],
    ["bands", merged([bare(ball()), folded(2, 1), folded(3, 1)]), true],
    ["a sphere's poles", uvSphere(32), false],
  ])("that a shader may open hold a mesh back until vertexSway is set: %s", async (_, shape, isHeld) => {
    const stage = newStage();
    const mesh = Object.assign(addMesh(stage.scene, shape), { material: paint(stage.scene) });
    mesh.position.z = 2000;
    new Mover(mesh.material, "mover", 200, {}, true, true);
    const lod = await stage.start(presets.screenError);
    const all = shape.indices.length / 3;
    expect(stage.triangles() === all).toBe(isHeld);
    expect(/no area/.test(lod.inspect(mesh).reason!)).toBe(isHeld);
    lod.configure(mesh, { vertexSway: 0.1 });
    await lod.whenReady();
    expect(stage.triangles()).toBeLessThan(all / 2);
  });

  test("that a morph target opens stay in the levels", async () => {
    const stage = newStage();
    const drawn = drawnMeshes(stage);
    const rows = 16;
    const shut = moved(grid(rows), ([x, y, z]) => [x, y > 0.5 ? y - 1 / rows : y, z]);
    const open = moved(grid(rows), ([x, y, z]) => (y > 0.5 ? [x, y - 1 / rows, z + 2] : [x, y, z]));
    const mesh = addMesh(stage.scene, shut);
    mesh.position.z = 100;
    const target = new MorphTarget("open", 1, stage.scene);
    target.setPositions(open.positions as Float32Array);
    (mesh.morphTargetManager = new MorphTargetManager(stage.scene)).addTarget(target);
    await stage.start(presets.screenError);
    const [{ indices }] = drawn();
    expect(indices.length).toBeLessThan(open.indices.length / 4);
    expect(areaOf({ ...open, indices }) / areaOf(open)).toBeCloseTo(1, 2);
  });
});

describe("things that are each too small to see", () => {
  const glow = { emissiveColor: Color3.White() };

  test.each<[string, Partial<StandardMaterial>, number, string | null]>([
    ["go if they lie apart", {}, 10, null],
    ["go if they wait in one place, as in a pool", {}, 0, null],
    ["stay if they glow", glow, 10, "glows"],
    ["stay if they touch each other", {}, 1.5, "touch each other"],
  ])("%s", async (_, fields, apart, reason) => {
    for (const kind of ["clones", "instances", "thin instances"]) {
      const stage = newStage();
      const drawn = drawnMeshes(stage);
      const mesh = Object.assign(addMesh(stage.scene), { material: paint(stage.scene, fields) });
      const places = Array.from({ length: 12 }, (_, at) => [at * apart, 0, 1e4]);
      const copy = (at: number) => (!at ? mesh : kind === "clones" ? mesh.clone() : mesh.createInstance("copy"));
      if (kind === "thin instances") mesh.thinInstanceSetBuffer("matrix", translations(places));
      else places.forEach((place, at) => copy(at).position.fromArray(place));
      const lod = await stage.start(presets.openWorld);
      const copies = stage.draws().reduce((sum, { instances }) => sum + instances, 0);
      expect([kind, copies]).toEqual([kind, reason ? 12 : 0]);
      if (!reason) continue;
      expect(lod.inspect(mesh).reason).toContain(reason);
      if (stage.triangles() < 12 * BALL) expect(areaOf(drawn()[0]) / areaOf(ball())).toBeGreaterThan(0.85);
    }
  });

  test("stay in the levels of a larger mesh if they glow", async () => {
    const trianglesOfPort = async (fields: Partial<StandardMaterial>): Promise<number> => {
      const stage = newStage();
      const [hull, port] = [paint(stage.scene), paint(stage.scene, fields)].map((material) =>
        Object.assign(addMesh(stage.scene), { material }),
      );
      hull.scaling.setAll(50);
      port.position.z = -50;
      const ship = Mesh.MergeMeshes([hull, port], true, true, undefined, false, true)!;
      expect(ship.material).toBeInstanceOf(MultiMaterial);
      ship.position.z = 1e4;
      await stage.start(presets.screenError);
      return stage.draws()[1]?.triangles ?? 0;
    };
    expect(await trianglesOfPort({})).toBeLessThan(20);
    expect(await trianglesOfPort(glow)).toBeGreaterThan(200);
  });
});

describe("tiles", () => {
  const SIDE = 16;
  const chunk = (column: number): TestMesh => withNormals(grid(SIDE, (x, y) => 0.2 * hills(x + column, y)));
  const borderCount = ({ positions, indices }: TestMesh): number =>
    [...new Set(indices)].filter((vertex) => [0, 1].some((k) => positions[vertex * 3 + k] % 1 === 0)).length;

  test.each([
    ["keep their borders where transforms place them edge to edge", 1, true],
    ["are no tiles if they lie apart", 1.1, false],
  ])("%s", async (_, apart, isKept) => {
    const stage = newStage();
    const drawn = drawnMeshes(stage);
    for (const column of [0, 1]) addMesh(stage.scene, chunk(column)).position.set(column * apart, 0, 500);
    await stage.start(presets.screenError);
    const levels = drawn();
    expect(levels.map((level) => borderCount(level) === 4 * SIDE)).toEqual([isKept, isKept]);
    for (const { indices } of levels) expect(indices.length / 3).toBeLessThan(SIDE ** 2 / 2);
  });

  test.each<[string, (first: Mesh) => { position: Mesh["position"] }]>([
    ["another mesh", (first) => addMesh(first.getScene(), grid(SIDE))],
    ["an instance", (first) => first.createInstance("tile")],
  ])("are found when %s streams in beside one", async (_, add) => {
    const stage = newStage();
    const drawn = drawnMeshes(stage);
    const first = addMesh(stage.scene, grid(SIDE));
    first.position.z = 500;
    const lod = await stage.start(presets.screenError);
    expect(borderCount(drawn()[0])).toBeLessThan(SIDE);
    add(first).position.set(1, 0, 500);
    await lod.whenReady();
    expect(new Set(drawn().map(borderCount))).toEqual(new Set([4 * SIDE]));
  });

  test.each([1, 2])("use the levels that were baked for them with %s in the scene", async (bakedCount) => {
    const [before, after] = [bakedCount, 2].map((count) => {
      const stage = newStage();
      for (let at = 0; at < count; at++) addMesh(stage.scene, grid(SIDE)).position.set(at, 0, 500);
      return stage;
    });
    const bytes = await (await before.start()).exportBaked();
    const lod = new ProgressiveLod(after.scene, { workers: 0 });
    await lod.loadBaked(bytes);
    await lod.whenReady();
    expect(after.scene.meshes.map((mesh) => lod.inspect(mesh).origin)).toEqual(["baked", "baked"]);
  });
});

describe("the saving is kept", () => {
  test.each([
    [Uint32Array, 0xffffffff],
    [Uint16Array, 0xffff],
  ])("by strips with restart indices in a %p", async (Indices, restart) => {
    const stage = newStage();
    const drawn = drawnMeshes(stage);
    const side = 15;
    const shape = grid(side);
    const row = (y: number): number[] => [
      ...Array.from({ length: side + 1 }, (_, x) => [y, y + 1].map((each) => each * (side + 1) + x)).flat(),
      restart,
    ];
    const mesh = addMesh(stage.scene, shape);
    mesh.setIndices(Indices.from(Array.from({ length: side }, (_, y) => row(y)).flat()));
    mesh.material = paint(stage.scene, { fillMode: Constants.MATERIAL_TriangleStripDrawMode });
    mesh.position.z = 50;
    await stage.start(presets.screenError);
    const [level] = drawn();
    expect(level.indices.length / 3).toBeLessThan(20);
    // Strips that were turned over would keep a seam between them, and a bridge from one to the next would add area.
    expect(areaOf(level)).toBeCloseTo(areaOf(shape), 4);
  });

  test.each([ScenePerformancePriority.Intermediate, ScenePerformancePriority.Aggressive])(
    "by thin instances under performance priority %s",
    async (priority) => {
      const stage = newStage();
      stage.scene.performancePriority = priority;
      const places = [3, -3, -6, -9, -12].map((z) => [0, 0, z]);
      addMesh(stage.scene).thinInstanceSetBuffer("matrix", translations(places));
      await stage.start(presets.screenError);
      expect(stage.triangles()).toBe(BALL);
    },
  );

  test("by a static batch with an unused slot, on an engine that cannot read buffers back", async () => {
    const stage = newStage();
    const matrices = new Float32Array(3 * 16);
    matrices.set(translations([200, 300].map((z) => [0, 0, z])), 16);
    addMesh(stage.scene).thinInstanceSetBuffer("matrix", matrices, 16, true);
    await stage.start({ ...presets.screenError, drawCost: 0 });
    expect(stage.triangles()).toBeLessThan(BALL / 2);
  });
});

test("thin instances that baked animation may move into view are not culled", async () => {
  const stage = newStage();
  const mesh = addMesh(stage.scene);
  mesh.thinInstanceSetBuffer("matrix", translations([3, -3, -6, -9, 1e5].map((z) => [0, 0, z])));
  mesh.bakedVertexAnimationManager = new BakedVertexAnimationManager(stage.scene);
  await stage.start(presets.openWorld);
  expect(stage.draws().reduce((sum, { instances }) => sum + instances, 0)).toBe(5);
});
