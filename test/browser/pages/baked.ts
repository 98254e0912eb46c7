import "@babylonjs/core/Bones/bone.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import "@babylonjs/loaders/OBJ/objFileLoader.js";
import "@babylonjs/loaders/STL/stlFileLoader.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Scene } from "@babylonjs/core/scene.js";
import { ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { createEngine } from "../../support/browser/in-page.js";

const engine = await createEngine({ width: 32, height: 32 });

/** How many decimation tasks have been posted to workers. */
let decimations = 0;
const post = Worker.prototype.postMessage;
Worker.prototype.postMessage = function (this: Worker, message: any, transfer: any) {
  if (message?.name === "runTask") decimations++;
  post.call(this, message, transfer);
};

/** Loads a model as a game would, with the plugin there first and frames being drawn meanwhile. */
export async function visit(model: string, options: LodOptions, baked?: string) {
  decimations = 0;
  const scene = new Scene(engine);
  const lod = new ProgressiveLod(scene, options);
  if (baked) await lod.loadBaked(baked);
  new FreeCamera("camera", new Vector3(0, 0, -5), scene);
  const frames = setInterval(() => scene.render(), 16);
  await ImportMeshAsync(model, scene);
  await lod.whenReady();
  clearInterval(frames);
  const levels = lod.meshes.map((mesh) => lod.getLevels(mesh)).filter((list) => list.length > 0);
  scene.dispose();
  return { decimations, levels };
}

export function deleteCache(): Promise<string> {
  const request = indexedDB.deleteDatabase("babylon-progressive-lod");
  return new Promise((resolve) => {
    for (const outcome of ["success", "blocked"]) request.addEventListener(outcome, () => resolve(outcome));
  });
}
