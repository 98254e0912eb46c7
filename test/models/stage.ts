import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import "@babylonjs/core/Materials/standardMaterial.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import "@babylonjs/loaders/OBJ/index.js";
import "@babylonjs/loaders/STL/index.js";
import { ProgressiveLod } from "../../src/index.js";
import { captureFrame } from "../support/browser/in-page.js";
import type { Picture } from "../support/browser/pictures.js";

export interface Shot {
  picture: Picture;
  triangles: number;
}

export interface View {
  alpha: number;
  beta: number;
  /** The size of the bounding box's diagonal on screen. */
  diagonalPixels: number;
  canvasPixels: number;
  /** Which of the model's clips is held, and how far through it, each from 0 to 1. By default the first, at 0.4. */
  pose?: { clip: number; time: number };
}

/** Holds an animation part way, so that skins and morphs are judged in a pose. */
function strikePose(scene: Scene, { clip, time } = { clip: 0, time: 0.4 }): void {
  for (const group of scene.animationGroups) group.stop();
  const group = scene.animationGroups.at(Math.floor(clip * scene.animationGroups.length));
  group?.start().pause();
  group?.goToFrame(group.from + time * (group.to - group.from));
}

function posedBounds(scene: Scene): { min: Vector3; max: Vector3 } {
  for (const node of [...scene.transformNodes, ...scene.meshes]) node.computeWorldMatrix(true);
  for (const skeleton of scene.skeletons) skeleton.prepare(true);
  const drawn = scene.meshes.filter((mesh) => mesh.getTotalVertices() > 0);
  const own = drawn.map((mesh) => mesh.getBoundingInfo().boundingBox).map((box) => [box.minimum, box.maximum]);
  const saved = own.map((corners) => corners.map((corner) => corner.clone()));
  for (const mesh of drawn) {
    if (mesh.hasThinInstances) (mesh as Mesh).thinInstanceRefreshBoundingInfo();
    else mesh.refreshBoundingInfo({ applySkeleton: true, applyMorph: true });
  }
  const bounds = scene.getWorldExtends((mesh) => drawn.includes(mesh));
  // The plugin must cope with the bounds that the loader gave, as it does for users.
  drawn.forEach((mesh, i) => mesh.getBoundingInfo().reConstruct(saved[i][0], saved[i][1], mesh.getWorldMatrix()));
  return bounds;
}

/** Loads a model into a lit scene, and gives a function that takes pictures of it. */
export async function stage(scene: Scene, url: string): Promise<(view: View) => Promise<Shot>> {
  // Far from the colours of most models, so that a hole counts as a difference.
  scene.clearColor = new Color4(0.2, 0.35, 0.65, 1);
  new HemisphericLight("sky", Vector3.Up(), scene).groundColor = new Color3(0.25, 0.25, 0.25);
  new DirectionalLight("sun", new Vector3(0.4, -0.7, -0.6), scene).intensity = 0.7;
  await ImportMeshAsync(url, scene);
  strikePose(scene);
  const { min, max } = posedBounds(scene);
  const diagonal = Vector3.Distance(min, max);
  const camera = new ArcRotateCamera("camera", 0, 1, 1, Vector3.Center(min, max), scene);
  Object.assign(camera, { fov: 0.5, minZ: diagonal / 10, maxZ: diagonal * 10 });
  scene.activeCamera = camera;
  return async ({ alpha, beta, diagonalPixels, canvasPixels, pose }) => {
    strikePose(scene, pose);
    scene.getEngine().setSize(canvasPixels, canvasPixels);
    const radius = (diagonal * canvasPixels) / (2 * Math.tan(camera.fov / 2) * diagonalPixels);
    Object.assign(camera, { alpha, beta, radius });
    // The camera has jumped, and a finer level stands in until the right one is on the GPU.
    const lod = ProgressiveLod.FromScene(scene);
    if (lod) await captureFrame(scene).then(() => lod.whenReady());
    const { picture, triangles } = await captureFrame(scene);
    return { picture, triangles };
  };
}
