import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Camera } from "@babylonjs/core/Cameras/camera.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Viewport } from "@babylonjs/core/Maths/math.viewport.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { presets, type ProgressiveLod } from "../../../src/index.js";
import { BALL, translations } from "../../support/babylon-meshes.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";
import { perVertex } from "../../support/mesh-edits.js";

const newStage = useStages(afterEach);
const zonesOnly = { maxReduction: 0.8, maxScreenError: Infinity };
const guardOnly = { ...presets.screenError, hysteresis: 0 };

function coarsest(lod: ProgressiveLod, mesh: Mesh, passes: (level: { error: number; reduction: number }) => boolean) {
  return lod.getLevels(mesh).filter(passes).at(-1)!.triangleCount;
}

/** The triangles that a one-pixel guard allows where a mesh unit covers this many pixels. */
function guarded(lod: ProgressiveLod, mesh: Mesh, pixelsPerMeshUnit: number): number {
  const triangles = coarsest(lod, mesh, ({ error }) => error * pixelsPerMeshUnit <= 1);
  expect(triangles).toBeLessThan(BALL);
  expect(triangles).toBeGreaterThan(lod.getLevels(mesh).at(-1)!.triangleCount);
  return triangles;
}

const pixelsAt = (distance: number, fov = 0.8, pixels = 1000): number => pixels / 2 / Math.tan(fov / 2) / distance;

describe("the zones", () => {
  test.each([
    [5, 0, "inView"],
    [55, 0.4, "inView"],
    [149, 0.8, "inView"],
    [-5, 0.4, "nearCam"],
    [-29, 0.8, "outOfView"],
  ])("at %d along the view, %d is asked for", async (distance, requested, zone) => {
    const stage = newStage();
    const mesh = stage.addBall(distance);
    const lod = await stage.start(zonesOnly);
    const triangles = stage.triangles();
    expect(triangles).toBe(coarsest(lod, mesh, ({ reduction }) => reduction <= requested + 1e-9));
    expect(triangles).toBeGreaterThanOrEqual(Math.round(BALL * (1 - requested)));
    expect(triangles).toBeLessThanOrEqual((BALL * (1 - requested)) / 0.74);
    if (requested === 0.8) expect(triangles).toBe(240);
    expect(lod.inspect(mesh)).toMatchObject({ state: "active", zone, triangles, sourceTriangles: BALL });
    expect(lod.inspect(mesh).requestedReduction).toBeCloseTo(requested, 6);
    expect(lod.stats).toMatchObject({ sourceTriangles: BALL, drawnTriangles: triangles });
    expect(stage.scene.getActiveIndices()).toBe(triangles * 3);
  });

  test("halfway through the overlap angle the two reductions are blended evenly", async () => {
    const stage = newStage();
    const mesh = stage.addBall(28);
    mesh.scaling.setAll(1e-4);
    mesh.position.z = 28;
    const lod = await stage.start(zonesOnly);
    stage.camera.rotation.y = 0.4 + (5 * Math.PI) / 180;
    expect(stage.triangles()).toBe(coarsest(lod, mesh, ({ reduction }) => reduction <= 0.48));
    expect(lod.inspect(mesh).zone).toBe("overlap");
    expect(lod.inspect(mesh).requestedReduction).toBeCloseTo((0.16 + 0.8) / 2, 3);
  });

  test("each curve shapes its own ramp, as points or as a function", async () => {
    const stage = newStage();
    const [ahead, behind] = [stage.addBall(55), stage.addBall(-5)];
    const step = [
      [0.2, 0],
      [0.3, 1],
    ] as const;
    const lod = await stage.start({ ...zonesOnly, inViewCurve: step, outViewCurve: (t) => t ** 8 });
    expect(stage.draws().map((draw) => draw.triangles)).toEqual([240, BALL]);
    expect([ahead, behind].map((mesh) => lod.inspect(mesh).requestedReduction)).toEqual([0.8, 0.8 / 256]);
  });

  test("a forced reduction is exact, skips the guard, and follows the setting", async () => {
    const stage = newStage();
    stage.addBall(2);
    const lod = await stage.start({ forcedReduction: 0.9 });
    expect(stage.triangles()).toBe(120);
    for (const [forcedReduction, triangles] of [
      [0.33, 804],
      [0.5, 600],
      [0, BALL],
      [null, BALL],
    ]) {
      lod.settings.forcedReduction = forcedReduction;
      await lod.whenReady();
      expect(stage.triangles()).toBe(triangles);
    }
  });

  test("a new maximum gets its exact level, and a tiny mesh is never empty", async () => {
    const stage = newStage();
    stage.addBall(500);
    const lod = await stage.start(zonesOnly);
    lod.settings.maxReduction = 0.6;
    await lod.whenReady();
    expect(stage.triangles()).toBe(480);
    lod.settings.maxReduction = 1;
    await lod.whenReady();
    expect(stage.triangles()).toBeGreaterThan(0);
    expect(stage.triangles()).toBeLessThan(20);
  });

  test("refining is immediate, coarsening waits, and head jitter at a switch does not flicker", async () => {
    const stage = newStage();
    stage.addBall(100);
    await stage.start(zonesOnly);
    const at = (distance: number): number => ((stage.camera.position.z = 100 - distance), stage.triangles());
    expect(at(100.1)).toBe(240);
    const finer = at(99.9);
    expect(finer).toBeGreaterThan(240);
    expect([100.1, 99.9, 103, 99, 109.9].map(at)).toEqual(Array(5).fill(finer));
    expect([110.1, 100.1].map(at)).toEqual([240, 240]);
  });

  test("enabled, frozen and a chosen camera", async () => {
    const stage = newStage();
    stage.addBall(200);
    const lod = await stage.start({ ...zonesOnly, enabled: false });
    expect(stage.triangles()).toBe(BALL);
    lod.settings.enabled = true;
    expect(stage.triangles()).toBe(240);
    lod.settings.frozen = true;
    stage.camera.position.z = 195;
    expect(stage.triangles()).toBe(240);
    expect(lod.view!.position.z).toBeCloseTo(0);
    stage.scene.activeCamera = new FreeCamera("onlooker", new Vector3(0, 0, 196), stage.scene);
    expect(stage.triangles()).toBe(240);
    lod.settings.frozen = false;
    expect(stage.triangles()).toBe(BALL);
    lod.camera = stage.camera;
    stage.camera.position.z = 0;
    expect(stage.triangles()).toBe(240);
  });

  test("overrides reach descendants, the nearest wins, and they follow a new parent", async () => {
    const stage = newStage();
    const [group, other] = [new TransformNode("group"), new TransformNode("other")];
    const inner = new TransformNode("inner");
    const mesh = stage.addBall(200);
    mesh.parent = inner;
    inner.parent = group;
    const lod = await stage.start(zonesOnly);
    const after = async (change: () => unknown): Promise<number> => (
      change(),
      await lod.whenReady(),
      stage.triangles()
    );
    expect(await after(() => lod.configure(group, { maxReduction: 0.5 }))).toBe(600);
    expect(await after(() => lod.configure(mesh, { maxReduction: 0.1 }))).toBe(1080);
    expect(await after(() => lod.configure(mesh, { maxReduction: undefined }))).toBe(600);
    expect(await after(() => lod.exclude(other))).toBe(600);
    expect(await after(() => (inner.parent = other))).toBe(BALL);
    expect(lod.inspect(mesh)).toMatchObject({ state: "skipped", reason: "it is excluded" });
    expect(await after(() => lod.include(mesh))).toBe(240);
  });
});

describe("the guard", () => {
  test.each([
    [100, 100, 100],
    [0.01, 0.01, 0.01],
    [3, 0.5, 1],
    [-2, 2, 2],
  ])("uses the size really drawn at a scale of %d, %d, %d", async (x, y, z) => {
    const stage = newStage();
    const size = Math.max(Math.abs(x), y, z);
    const mesh = stage.addBall(1);
    mesh.scaling.set(x, y, z);
    mesh.position.z = 60 * size + z;
    const lod = await stage.start(guardOnly);
    expect(stage.triangles()).toBe(guarded(lod, mesh, pixelsAt(60)));
    expect(lod.inspect(mesh).screenError).toBeLessThanOrEqual(1);
  });

  test.each(["bones", "bind pose"])("counts scale held in the %s", async (where) => {
    const stage = newStage();
    const mesh = stage.addBall(1);
    const data = { positions: mesh.getVerticesData("position")! };
    mesh.setVerticesData(
      "matricesIndices",
      perVertex(data, () => [0, 0, 0, 0]),
    );
    mesh.setVerticesData(
      "matricesWeights",
      perVertex(data, () => [1, 0, 0, 0]),
    );
    mesh.skeleton = new Skeleton("skeleton", "skeleton", stage.scene);
    const [local, bind] = where === "bones" ? [100, 1] : [1, 0.01];
    new Bone("bone", mesh.skeleton, null, Matrix.Scaling(local, local, local), null, Matrix.Scaling(bind, bind, bind));
    mesh.position.z = 6100;
    const lod = await stage.start(guardOnly);
    expect(stage.triangles()).toBe(guarded(lod, mesh, pixelsAt(60)));
    expect(lod.inspect(mesh).distance).toBeCloseTo(6000, 1);
  });

  const cameras: [string, (stage: NullStage) => unknown, number][] = [
    ["zoom", ({ camera }) => (camera.fov = 0.3), pixelsAt(60, 0.3)],
    ["a viewport", ({ camera }) => (camera.viewport = new Viewport(0, 0, 0.5, 0.4)), pixelsAt(60, 0.8, 400)],
    [
      "a horizontal-fixed field of view",
      ({ camera }) =>
        Object.assign(camera, { fovMode: Camera.FOVMODE_HORIZONTAL_FIXED, viewport: new Viewport(0, 0, 1, 0.25) }),
      pixelsAt(60),
    ],
    [
      "a scaled parent",
      ({ camera }) => {
        const parent = (camera.parent = new TransformNode("parent"));
        parent.scaling.setAll(5);
        parent.position.z = 10;
        camera.position.z = 4;
      },
      pixelsAt(30),
    ],
    [
      "an orthographic camera far away",
      ({ camera }) => {
        Object.assign(camera, { orthoLeft: -20, orthoRight: 20, orthoBottom: -20, orthoTop: 20 });
        camera.mode = Camera.ORTHOGRAPHIC_CAMERA;
        camera.position.z = -50_000;
      },
      1000 / 40,
    ],
  ];
  describe.each([false, true])("right-handed: %s", (rightHanded) => {
    test.each(cameras)("follows %s", async (_, setUp, pixelsPerUnit) => {
      const stage = newStage({ rightHanded });
      const mesh = stage.addBall(60);
      const lod = await stage.start(guardOnly);
      stage.draws();
      setUp(stage);
      expect(stage.triangles()).toBe(guarded(lod, mesh, pixelsPerUnit));
      expect(lod.inspect(mesh).zone).toBe("inView");
    });
  });

  test("a camera inside the bounds gets full detail", async () => {
    const stage = newStage();
    stage.addBall(1).position.z = 0.9;
    await stage.start({ ...guardOnly, maxScreenError: Infinity });
    expect(stage.triangles()).toBe(BALL);
  });

  test("turning on the spot with the mesh in view changes no level", async () => {
    const stage = newStage();
    stage.addBall(40);
    await stage.start({ hysteresis: 0 });
    const counts = [-0.41, -0.2, 0, 0.1, 0.41].map((turn) => {
      stage.camera.rotation.set(turn, turn * 0.9, 0);
      return stage.triangles();
    });
    expect(new Set(counts).size).toBe(1);
    expect(counts[0]).toBeLessThan(BALL);
  });
});

describe("copies", () => {
  test.each([
    [5, 200, true],
    [200, 5, true],
    [5, 200, false],
    [200, 5, false],
  ])(
    "a source at %d and instances at %d each choose for themselves (hardware: %s)",
    async (own, theirs, instancing) => {
      const stage = newStage({ instancing });
      const mesh = stage.addBall(own);
      for (const x of [-1, 0, 1]) mesh.createInstance("copy").position.set(x, 0, theirs + 1);
      await stage.start({ ...zonesOnly, drawCost: 0 });
      const sizeAt = (distance: number): number => (distance === 5 ? BALL : 240) * 3;
      const copies = instancing ? [[sizeAt(theirs), 3]] : Array(3).fill([sizeAt(theirs), 1]);
      expect(stage.draws().map((draw) => [draw.count, draw.instances])).toEqual([[sizeAt(own), 1], ...copies]);
    },
  );

  test("instances and thin instances choose as clones do along a winding path", async () => {
    const points = Array.from({ length: 150 }, (_, at) => [
      Math.sin(at * 7) * 90,
      Math.cos(at * 3) * 9,
      Math.sin(at) * 90,
    ]);
    const paths: number[][] = [];
    for (const kind of ["clones", "instances", "thin instances"]) {
      const stage = newStage();
      const mesh = stage.addBall(0);
      if (kind === "thin instances") {
        mesh.thinInstanceSetBuffer("matrix", translations(points));
      } else {
        for (const point of points) {
          const copy = kind === "clones" ? mesh.clone() : mesh.createInstance("copy");
          copy.position.fromArray(point);
          copy.alwaysSelectAsActiveMesh = true;
        }
        mesh.isVisible = false;
      }
      await stage.start({ maxScreenError: 6, nearCamDistance: 30, drawCost: 0 });
      const path = Array.from({ length: 80 }, (_, frame) => {
        stage.camera.position.set(Math.sin(frame / 20) * 30, 0, frame - 40);
        stage.camera.rotation.y = frame / 15;
        const draws = stage.draws();
        if (kind !== "clones") expect(new Set(draws.map((draw) => draw.count)).size).toBe(draws.length);
        return draws.reduce((sum, draw) => sum + draw.triangles, 0);
      });
      paths.push(path);
    }
    expect(new Set(paths[0]).size).toBeGreaterThan(40);
    expect(paths[1]).toEqual(paths[0]);
    expect(paths[2]).toEqual(paths[0]);
  });
});
