import * as B from "@babylonjs/core";
import "@babylonjs/loaders/glTF/2.0/index.js";
import "@babylonjs/loaders/OBJ/index.js";
import "@babylonjs/loaders/STL/index.js";
import type { GlMeter } from "../../../demo/comparison/gl-meter.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { moved, withNormals } from "../../support/mesh-edits.js";
import { seededRandom, sphere } from "../../support/meshes.js";

/** A file, or generated rocks. Siblings share one transform and have their places in their vertices, as in an OBJ. */
export type Level = { url: string; asClones?: boolean } | { rocks: number; areSiblings: boolean };

/** The length of a flight: more than the frames after which an unused level is freed. */
export const FRAMES = 400;

/** Each has 108 triangles and a shape of its own. More of them cover more ground, in two paints. */
function addRocks(scene: B.Scene, count: number, areSiblings: boolean): void {
  const random = seededRandom(1);
  const parent = new B.TransformNode("rocks", scene);
  const paints = [B.Color3.Gray(), B.Color3.Red()].map((diffuseColor) =>
    Object.assign(new B.StandardMaterial("rock", scene), { diffuseColor }),
  );
  const [ball, across] = [sphere(3), Math.ceil(Math.sqrt(count))];
  for (let at = 0; at < count; at++) {
    const place = [4 * (at % across) + random(), 0, 4 * Math.floor(at / across) + random()];
    const radii = place.map(() => 0.5 + random() / 2);
    const shape = moved(ball, (point) =>
      point.map((value, axis) => value * radii[axis] + (areSiblings ? place[axis] : 0)),
    );
    const rock = Object.assign(addMesh(scene, withNormals(shape)), { parent, material: paints[at % 2] });
    if (!areSiblings) rock.position.fromArray(place);
  }
}

function addSun(scene: B.Scene, shadowMaxZ: number): void {
  const sun = new B.DirectionalLight("sun", new B.Vector3(-0.5, -1, 0.3), scene);
  const shadows = Object.assign(new B.CascadedShadowGenerator(1024, sun), { numCascades: 3, shadowMaxZ });
  // A game sets these against shadow acne, and they limit which casters can be merged.
  Object.assign(shadows, { bias: 0.003, normalBias: shadowMaxZ / 2000 });
  for (const mesh of scene.meshes) {
    shadows.addShadowCaster(mesh, false);
    if (mesh instanceof B.Mesh) mesh.receiveShadows = true;
  }
}

/** Skips the draws of the scene's frames, except while `isDrawn`. What is drawn between them, such as an impostor's views, is kept. */
export function skipFrames(scene: B.Scene, meter: GlMeter, isDrawn = (): boolean => false): void {
  scene.onBeforeRenderObservable.add(() => (meter.skipsDrawing = !isDrawn()));
  scene.onAfterRenderObservable.add(() => (meter.skipsDrawing = false));
}

/** Loads the level. The result moves the camera: from above one corner, down through the middle, to the far corner. */
export async function setUp(scene: B.Scene, level: Level): Promise<(frame: number) => void> {
  if ("url" in level)
    await B.ImportMeshAsync(level.url, scene, { pluginOptions: { gltf: { createInstances: !level.asClones } } });
  else addRocks(scene, level.rocks, level.areSiblings);
  const isSolid = (mesh: B.AbstractMesh): boolean => mesh.getTotalVertices() > 0;
  const { min, max } = scene.getWorldExtends(isSolid);
  const size = B.Vector3.Distance(min, max);
  // Most things stand on the ground, wherever the lowest point is.
  const feet = scene.meshes.filter(isSolid).map((mesh) => mesh.getBoundingInfo().boundingBox.minimumWorld.y);
  const ground = feet.sort((a, b) => a - b)[feet.length >> 1];
  const camera = Object.assign(new B.FreeCamera("camera", min.clone(), scene), { minZ: size / 2000, maxZ: 2 * size });
  scene.activeCamera = camera;
  new B.HemisphericLight("sky", B.Vector3.Up(), scene);
  if ("url" in level) addSun(scene, size / 2);
  return (frame) => {
    const share = frame / FRAMES;
    B.Vector3.LerpToRef(min, max, 0.1 + 0.8 * share, camera.position);
    camera.position.y = ground + size * (0.01 + 0.1 * (1 - 2 * share) ** 2);
    camera.rotation.set(0.2, Math.atan2(max.x - min.x, max.z - min.z) + 2 * Math.PI * share, 0);
  };
}
