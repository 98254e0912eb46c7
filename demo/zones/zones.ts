import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import { TargetCamera } from "@babylonjs/core/Cameras/targetCamera.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import { Scene } from "@babylonjs/core/scene.js";
import { getDebugViews, ProgressiveLod } from "babylon-progressive-lod";
import { loadSuzanne } from "../assets.js";
import { matte } from "../matte.js";
import { autopilot } from "../shell/autopilot.js";
import { connectDock } from "../shell/dock.js";
import type { View } from "../view.js";

const BUSTS = 84;
const FIELD_RADIUS = 24;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));

async function scatterBusts(scene: Scene): Promise<void> {
  const bust = await loadSuzanne(scene);
  bust.material = matte("Porcelain", "#f4efe8", scene, 0.2);
  bust.isVisible = false;
  for (let index = 0; index < BUSTS; index++) {
    const radius = FIELD_RADIUS * Math.sqrt((index + 0.5) / BUSTS);
    const copy = bust.createInstance(`Bust ${index + 1}`);
    copy.position.set(1.45 * radius * Math.sin(index * GOLDEN_ANGLE), 0, 0.8 * radius * Math.cos(index * GOLDEN_ANGLE));
    copy.scaling.setAll(2);
    copy.rotationQuaternion = null;
    copy.rotation.set(-0.7, Math.PI, 0);
  }
}

/** The camera that the levels are chosen for, with a body so that it can be seen from above. */
function addWalker(scene: Scene): TargetCamera {
  const walker = new TargetCamera("Walker", Vector3.Zero(), scene);
  walker.fov = 0.6;
  const body = CreateCylinder(
    "Walker's body",
    { height: 3, diameterTop: 2.6, diameterBottom: 0.2, tessellation: 4 },
    scene,
  );
  body.rotation.x = Math.PI / 2;
  body.material = Object.assign(matte("Walker", "#ffffff", scene), { emissiveColor: Color3.Gray() });
  body.renderingGroupId = 1;
  body.parent = walker;
  const pathAt = (t: number): Vector3 => new Vector3(-17 * Math.cos(t), 2, 7 * Math.sin(2 * t));
  const walk = (seconds: number): void => {
    walker.position = pathAt(1 + seconds * 0.14);
    walker.setTarget(pathAt(1.3 + seconds * 0.14));
  };
  autopilot(scene, walk, false);
  return walker;
}

export async function createZones(engine: Engine): Promise<View> {
  const scene = new Scene(engine);
  scene.clearColor = Color4.FromHexString("#171526ff");
  new HemisphericLight("Sky light", new Vector3(0.3, 1, -0.6), scene);
  const overhead = new ArcRotateCamera("Overhead", -Math.PI / 2, 0.45, 82, new Vector3(0, 0, -2.5), scene);
  Object.assign(overhead, { fov: 0.6, upperBetaLimit: 1.4, lowerRadiusLimit: 8, upperRadiusLimit: 160 });
  overhead.attachControl();

  // Without the pixel guard, distance and direction alone decide.
  const lod = new ProgressiveLod(scene, {
    nearThreshold: 6,
    farThreshold: 26,
    nearCamDistance: 9,
    overlapAngleDegrees: 18,
    maxReduction: 0.985,
    maxScreenError: Infinity,
  });
  lod.camera = addWalker(scene);
  await scatterBusts(scene);
  await lod.whenReady();

  Object.assign(getDebugViews(lod), { tint: "zone", showZones: true });
  connectDock(lod, "zone");
  return { scenes: [scene], hint: "Detail follows the white camera. It falls with distance, and faster out of sight." };
}
