import * as B from "@babylonjs/core";
import { GlMeter } from "../../../demo/comparison/gl-meter.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { createEngine, renderFrame } from "../../support/browser/in-page.js";
import { moved, withNormals } from "../../support/mesh-edits.js";
import { seededRandom, sphere } from "../../support/meshes.js";
import { costOfFrames, type Cost } from "./frame-cost.js";

export type SceneName = "town" | "pebbles" | "clones";

let scene: B.Scene;
let frame = 0;
let meter: GlMeter;

/** Of 12 × `divisions`² triangles, with a material of its own. */
function addRock(divisions: number, size: number, kind: number): B.Mesh {
  const bulge = ([x, y, z]: number[]): number => 0.5 + 0.08 * Math.sin(3 * x + kind) * Math.cos(2 * y - z);
  const shape = moved(sphere(divisions), (point) => point.map((value) => size * value * bulge(point)));
  const mesh = addMesh(scene, withNormals(shape));
  mesh.material = Object.assign(new B.StandardMaterial("rock", scene), {
    diffuseColor: B.Color3.FromHSV(kind, 0.5, 1),
  });
  return mesh;
}

export async function setUp(name: SceneName, withLod: boolean): Promise<void> {
  const engine = await createEngine({ width: 1920, height: 1080 });
  const random = seededRandom(1);
  scene = new B.Scene(engine);
  new B.FreeCamera("camera", new B.Vector3(0, name === "town" ? 12 : 2, 0), scene).maxZ = 4000;
  new B.HemisphericLight("sky", B.Vector3.Up(), scene);
  const [kinds, copies, depth] = name === "town" ? [150, 30, 400] : [1, 3000, 800];
  for (let kind = 0; kind < kinds; kind++) {
    const source = name === "town" ? addRock(4 + (kind % 8), 1 + (kind % 7), kind) : addRock(5, 0.15, kind);
    for (let at = 0; at < copies; at++) {
      const copy = at === 0 ? source : name === "town" ? source.createInstance("copy") : source.clone("copy");
      copy.position.set((random() - 0.5) * 400, 0, random() * depth);
    }
  }

  // Software rendering would drown the time that the calls themselves take.
  const gl = engine.getRenderingCanvas()!.getContext("webgl2")!;
  meter = Object.assign(new GlMeter(gl), { skipsDrawing: true });
  if (withLod)
    await new ProgressiveLod(scene, name === "pebbles" ? presets.openWorld : presets.screenError).whenReady();
  await scene.whenReadyAsync();
  renderFrame(scene);
}

/** The means of the next frames, for a camera that walks and looks from side to side. */
export function render(frames: number): Cost {
  const camera = scene.activeCamera as B.FreeCamera;
  return costOfFrames(scene, meter, frames, () => {
    camera.position.x = Math.sin(frame / 100) * 20;
    camera.position.z = Math.cos(frame / 100) * 20 - 30;
    camera.rotation.y = Math.sin(frame / 70) * 0.2;
    frame++;
  });
}
