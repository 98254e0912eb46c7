import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Viewport } from "@babylonjs/core/Maths/math.viewport.js";
import { Scene } from "@babylonjs/core/scene.js";
import { addReflections } from "../sky.js";
import { loadFiles } from "./load-files.js";

/** One side of the comparison: a scene of its own in half of the canvas. */
export interface Half {
  scene: Scene;
  camera: ArcRotateCamera;
}

function frameModel(scene: Scene): ArcRotateCamera {
  const drawn = scene.meshes.filter((mesh) => mesh.getTotalVertices() > 0);
  const { min, max } = scene.getWorldExtends((mesh) => drawn.includes(mesh));
  const size = Vector3.Distance(min, max) || 1;
  const camera = new ArcRotateCamera("Camera", 1.25, 1.4, 1.85 * size, Vector3.Center(min, max), scene);
  Object.assign(camera, { fov: 0.5, minZ: size / 50, maxZ: size * 50, wheelDeltaPercentage: 0.01 });
  Object.assign(camera, { lowerRadiusLimit: size / 10, upperRadiusLimit: size * 20, panningSensibility: 3000 / size });
  // The model fits the half's shorter side, also after a phone is turned.
  scene.onBeforeRenderObservable.add(() => {
    const isUpright = scene.getEngine().getScreenAspectRatio() < 2;
    camera.fovMode = isUpright ? ArcRotateCamera.FOVMODE_HORIZONTAL_FIXED : ArcRotateCamera.FOVMODE_VERTICAL_FIXED;
  });
  return (scene.activeCamera = camera);
}

function light(scene: Scene): void {
  addReflections(scene, 0.3);
  Object.assign(new HemisphericLight("Fill", Vector3.Up(), scene), { intensity: 0.35, groundColor: Color3.Gray() });
  new DirectionalLight("Key", new Vector3(0.3, -0.6, -0.75), scene).intensity = 0.7;
  // Physically based materials need more light to look as bright as standard ones.
  for (const material of scene.materials) if (material instanceof PBRMaterial) material.directIntensity = 2;
}

export async function createHalf(engine: Engine, files: File[], side: "left" | "right"): Promise<Half> {
  const scene = new Scene(engine);
  scene.useRightHandedSystem = true;
  scene.clearColor = Color4.FromHexString("#211e33ff");
  scene.autoClear = side === "left";
  try {
    await loadFiles(files, scene);
  } catch (error) {
    scene.dispose();
    throw error;
  }
  light(scene);
  const camera = frameModel(scene);
  camera.viewport = new Viewport(side === "left" ? 0 : 0.5, 0, 0.5, 1);
  return { scene, camera };
}
