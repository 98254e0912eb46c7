/** The open world, built as if there were no LOD at all. The demo and the comparison both add theirs afterwards. */
import { UniversalCamera } from "@babylonjs/core/Cameras/universalCamera.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { CascadedShadowGenerator } from "@babylonjs/core/Lights/Shadows/cascadedShadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Scene } from "@babylonjs/core/scene.js";
import { addReflections, addSkyDome, afternoon } from "../sky.js";
import { addCrowd } from "./crowd.js";
import { addLake, addRoad, addTerrain, heightAt, onRoad } from "./landscape.js";
import { addRocks, addTrees, type Batch } from "./nature.js";
import { mix, ramp, TURN } from "./shapes.js";
import { addVillage } from "./village.js";

export const worldSizes = {
  small: { cells: 256, trees: 2000, rocks: 2000, people: 24, shadowMapSize: 1024 },
  medium: { cells: 512, trees: 6000, rocks: 6000, people: 48, shadowMapSize: 1024 },
  large: { cells: 1024, trees: 14_000, rocks: 16_000, people: 80, shadowMapSize: 2048 },
};
export type WorldSize = keyof typeof worldSizes;

/** One lap of `flyTo`. */
export const FLIGHT_SECONDS = 120;
export const EYE_HEIGHT = 1.8;

export interface World {
  scene: Scene;
  camera: UniversalCamera;
  shadows: CascadedShadowGenerator;
  terrain: Mesh;
  /** The parent of all that the wind moves. */
  trees: TransformNode;
  batches: Batch[];
  /** The meshes that the houses and fences are instances of. */
  village: Mesh[];
  people: Mesh[];
  /** Sets the wind, the water and the crowd to a moment. */
  animate(seconds: number): void;
}

function addLight(scene: Scene, mapSize: number, casters: AbstractMesh[]): CascadedShadowGenerator {
  Object.assign(scene, { fogMode: Scene.FOGMODE_EXP2, fogColor: afternoon.haze, fogDensity: 0.00095 });
  const sky = new HemisphericLight("Sky light", Vector3.Up(), scene);
  Object.assign(sky, {
    diffuse: new Color3(0.44, 0.52, 0.7),
    groundColor: new Color3(0.3, 0.3, 0.3),
    specular: Color3.Black(),
  });
  const sun = new DirectionalLight("Sun", afternoon.towardSun.negate(), scene);
  sun.diffuse = sun.specular = new Color3(1, 0.78, 0.46);
  const shadows = new CascadedShadowGenerator(mapSize, sun);
  Object.assign(shadows, { numCascades: 3, shadowMaxZ: 420, lambda: 0.85, stabilizeCascades: true });
  Object.assign(shadows, { bias: 0.003, normalBias: 0.06, filteringQuality: CascadedShadowGenerator.QUALITY_MEDIUM });
  shadows.getShadowMap()!.renderList = casters;
  return shadows;
}

/** Runs `work`, letting the page draw its progress now and then. */
async function inSlices<Result>(work: Generator<number, Result>, onProgress: (done: number) => void): Promise<Result> {
  for (let pausedAt = performance.now(); ;) {
    const step = work.next();
    if (step.done) return step.value;
    if (performance.now() - pausedAt < 80) continue;
    onProgress(step.value);
    await new Promise((resolve) => setTimeout(resolve));
    pausedAt = performance.now();
  }
}

export async function buildWorld(engine: Engine, size: WorldSize, onProgress: (done: number) => void): Promise<World> {
  const counts = worldSizes[size];
  const scene = new Scene(engine);
  scene.skipPointerMovePicking = scene.skipPointerDownPicking = scene.skipPointerUpPicking = true;
  const camera = Object.assign(new UniversalCamera("Camera", Vector3.Zero(), scene), {
    fov: 0.9,
    minZ: 0.4,
    maxZ: 2000,
  });
  addSkyDome(scene, afternoon).scaling.setAll(4);
  addReflections(scene, 1, afternoon);

  const terrain = await inSlices(addTerrain(scene, counts.cells), onProgress);
  const { lake, ripples } = addLake(scene);
  const { trees, batches, winds } = addTrees(scene, counts.trees);
  batches.push(...addRocks(scene, counts.rocks));
  const village = addVillage(scene);
  const { people, walk } = addCrowd(scene, counts.people);

  const solids = [terrain, ...batches.map(({ mesh }) => mesh), ...people];
  for (const mesh of [...solids, ...village, lake, addRoad(scene)]) mesh.receiveShadows = true;
  const shadows = addLight(scene, counts.shadowMapSize, [...solids, ...village.flatMap((mesh) => mesh.instances)]);

  function animate(seconds: number): void {
    for (const wind of winds) wind.seconds = seconds;
    ripples.uOffset = seconds / 50;
    walk(seconds);
  }
  animate(0);
  return { scene, camera, shadows, terrain, trees, batches, village, people, animate };
}

/** A lap of the lake: down over the water, through the village at eye height, along the road, and up among the peaks. */
export function flyTo(camera: UniversalCamera, seconds: number): void {
  const lap = (seconds / FLIGHT_SECONDS) % 1;
  // It is slowest in the village, at angle 0.
  const angle = (lap - 0.25) * TURN - 0.6 * Math.sin((lap - 0.25) * TURN);
  const descent = ramp(0.16, -0.25, lap > 0.75 ? lap - 1 : lap);
  const aloft = Math.min(descent + (lap > 0.75 ? 0 : ramp(0.58, 0.75, lap)), 1);
  const place = onRoad(angle, 45 * aloft);
  camera.position.set(place.x, Math.max(place.y + 115 * aloft, heightAt(place.x, place.z)) + EYE_HEIGHT, place.z);
  const ahead = onRoad(angle + 0.2 + 1.2 * ramp(0, 0.5, aloft)).scale(mix(1, 0.55, ramp(0, 0.4, aloft)));
  camera.setTarget(ahead.addInPlaceFromFloats(0, 3 + 45 * aloft, 0));
}
