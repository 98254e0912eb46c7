import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { addReflections, evening } from "../sky.js";
import { RIM_RADIUS, STAGE_RADIUS } from "./architecture.js";

function addSun(scene: Scene, name: string, casters: AbstractMesh[], radius: number, mapSize: number): ShadowGenerator {
  const sun = new DirectionalLight(name, evening.towardSun.negate(), scene);
  sun.position = evening.towardSun.scale(150);
  sun.diffuse = new Color3(0.8, 0.64, 0.42);
  Object.assign(sun, { shadowFrustumSize: 2 * radius, shadowMinZ: 20, shadowMaxZ: 260 });
  const shadows = new ShadowGenerator(mapSize, sun);
  Object.assign(shadows, { usePercentageCloserFiltering: true, filteringQuality: ShadowGenerator.QUALITY_LOW });
  Object.assign(shadows, { bias: 0.001, normalBias: 0.12 });
  shadows.getShadowMap()!.renderList = casters;
  return shadows;
}

/**
 * One sun in two lights. The stands never move, so their large shadow map is drawn once; only the stage's small one
 * is drawn every frame.
 */
export function lightTheatre(
  scene: Scene,
  stands: AbstractMesh[],
  stage: AbstractMesh,
  performers: AbstractMesh[],
): void {
  addReflections(scene);
  Object.assign(scene, { fogMode: Scene.FOGMODE_EXP2, fogColor: evening.haze, fogDensity: 0.0034 });
  const sky = new HemisphericLight("Sky light", Vector3.Up(), scene);
  Object.assign(sky, {
    diffuse: new Color3(0.5, 0.5, 0.72),
    groundColor: new Color3(0.36, 0.24, 0.26),
    specular: Color3.Black(),
  });

  const onStage = [stage, ...performers];
  const still = addSun(scene, "Sun", stands, RIM_RADIUS + 6, 4096);
  still.getLight().excludedMeshes = [...onStage];
  still.getShadowMap()!.refreshRate = 0;
  addSun(scene, "Sun on stage", [...onStage], STAGE_RADIUS + 2, 1024).getLight().includedOnlyMeshes = [...onStage];
}
