import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBox } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { getDebugViews, presets, ProgressiveLod } from "../../../src/index.js";
import { captureFrame, createEngine } from "../../support/browser/in-page.js";
import type { Picture } from "../../support/browser/pictures.js";

export type Copies = "clones" | "instances" | "thin instances";

/** Seen from the origin looking along +z. Not in order of distance, so sorting by level has to move the colours. */
const places = {
  outOfView: new Vector3(-16, 0, -14),
  inView: new Vector3(0, 0, 6),
  nearCam: new Vector3(0, 0, -6),
  overlap: new Vector3(12, 0, 14),
};

function placeCopies(ball: Mesh, copies: Copies): void {
  const [first, ...rest] = Object.values(places);
  if (copies === "thin instances") {
    ball.thinInstanceAdd([first, ...rest].map(({ x, y, z }) => Matrix.Translation(x, y, z)));
    return;
  }
  ball.position = first;
  for (const place of rest) (copies === "clones" ? ball.clone() : ball.createInstance("copy")).position = place;
}

function colorAt({ width, height, data }: Picture, point: Vector3, scene: Scene): string {
  const viewport = scene.activeCamera!.viewport.toGlobal(width, height);
  const { x, y } = Vector3.Project(point, Matrix.Identity(), scene.getTransformMatrix(), viewport);
  const at = (Math.floor(y) * width + Math.floor(x)) * 4;
  return Color3.FromInts(data[at], data[at + 1], data[at + 2]).toHexString();
}

/** Freezes the LOD camera at the origin, flies up, and looks down through each debug view in turn. */
export async function lookFromAbove(copies: Copies, webgpu: boolean) {
  const engine = await createEngine({ webgpu });
  const scene = new Scene(engine);
  const camera = new FreeCamera("camera", Vector3.Zero(), scene);
  new HemisphericLight("light", Vector3.Up(), scene);
  const ball = CreateSphere("ball", { diameter: 4, segments: 16 }, scene);
  const material = (ball.material = new StandardMaterial("own", scene));
  placeCopies(ball, copies);
  const zones = { nearThreshold: 5, farThreshold: 25, nearCamDistance: 8, overlapAngleDegrees: 20 };
  const lod = new ProgressiveLod(scene, { ...zones, maxReduction: 0.9, maxScreenError: Infinity });
  await lod.whenReady();
  await captureFrame(scene);
  lod.settings.frozen = true;
  camera.position.set(0, 75, -0.01);
  camera.setTarget(Vector3.Zero());

  const look = async (points: Record<string, Vector3> = places) => {
    const { picture, triangles } = await captureFrame(scene);
    const colors = Object.entries(points).map(([name, point]) => [name, colorAt(picture, point, scene)]);
    const contents = [scene.meshes, scene.materials, ball.getVerticesDataKinds()].map(({ length }) => length);
    return { picture, triangles, colors: Object.fromEntries(colors), contents, legend: debug.legend };
  };
  const debug = getDebugViews(lod);
  const before = await look();
  debug.tint = "zone";
  const byZone = await look();
  debug.tint = "level";
  const byLevel = await look();
  const keepsMaterial = ball.material === material;
  debug.tint = null;
  debug.showZones = true;
  const fan = await look({
    inView: new Vector3(0, 0, 15),
    nearCam: new Vector3(-5, 0, 0),
    outside: new Vector3(15, 0, -15),
  });
  debug.showZones = false;
  const after = await look();

  Object.assign(debug, { tint: "zone", showZones: true });
  await look();
  lod.dispose();
  const disposed = await look();
  engine.dispose();
  return { before, byZone, byLevel, keepsMaterial, fan, after, disposed };
}

/** Two rows of three crates, too small for levels, and one that is not merged. The rows cull differently, so each is a cell. */
export async function lookAtCells(copies: Exclude<Copies, "thin instances">, webgpu: boolean) {
  const engine = await createEngine({ webgpu });
  const scene = new Scene(engine);
  new FreeCamera("camera", new Vector3(0, 0, -30), scene);
  new HemisphericLight("light", Vector3.Backward(), scene);
  const rows = [true, false].map((backFaceCulling, row) => {
    const crate = CreateBox("crate", { size: 2 }, scene);
    crate.material = Object.assign(new StandardMaterial("own", scene), { backFaceCulling });
    return [-3, 0, 3].map((x, at) => {
      const copy = at === 0 ? crate : copies === "clones" ? crate.clone() : crate.createInstance("copy");
      copy.position.set(x, 3 * row, 0);
      return copy;
    });
  });
  const loose = CreateBox("loose", { size: 2 }, scene);
  loose.position.y = -3;
  const lod = new ProgressiveLod(scene, presets.game);
  lod.configure(loose, { merge: false });
  const debug = getDebugViews(lod);

  const look = async () => {
    await lod.whenReady();
    const { picture } = await captureFrame(scene);
    const colors = rows.map((row) => row.map(({ position }) => colorAt(picture, position, scene)));
    const { cells, merged } = lod.stats;
    return { picture, colors, loose: colorAt(picture, loose.position, scene), cells, merged, legend: debug.legend };
  };
  const before = await look();
  debug.tint = "cell";
  const byCell = await look();
  debug.tint = "level";
  const byLevel = await look();
  debug.tint = null;
  const after = await look();
  engine.dispose();
  return { before, byCell, byLevel, after };
}
