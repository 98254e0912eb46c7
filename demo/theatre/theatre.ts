import { ArcRotateCamera } from "@babylonjs/core/Cameras/arcRotateCamera.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Scene } from "@babylonjs/core/scene.js";
import { presets, ProgressiveLod } from "babylon-progressive-lod";
import { autopilot, everyFrame } from "../shell/autopilot.js";
import { connectDock } from "../shell/dock.js";
import { spareWeakGpus } from "../shell/weak-gpu.js";
import { addSkyDome } from "../sky.js";
import type { View } from "../view.js";
import { buildArchitecture, rowHeight, rowRadius } from "./architecture.js";
import { seatAudience, watchCamera } from "./audience.js";
import { lightTheatre } from "./lighting.js";
import { addPerformers } from "./performers.js";

/** Circles the stage, skimming the heads of the audience and then climbing for a view of them all. */
function fly(camera: ArcRotateCamera, seconds: number): void {
  const angle = -0.35 - seconds * 0.06;
  const climb = (1 - Math.cos(seconds * 0.2)) / 2;
  const row = 13 + 10 * climb;
  const onCircle = (turn: number, radius: number, height: number): Vector3 =>
    new Vector3(radius * Math.sin(angle + turn), height, radius * Math.cos(angle + turn));
  camera.setTarget(onCircle(-1.2, 17 - 13 * climb, 10.5));
  camera.setPosition(onCircle(0, rowRadius(row), rowHeight(row) + 2.9 + 12 * climb));
}

export async function createTheatre(engine: Engine): Promise<View> {
  const scene = new Scene(engine);
  scene.skipPointerMovePicking = true;

  // This is all it takes. Meshes added below are reduced in the background and drawn within a pixel of their source.
  const lod = new ProgressiveLod(scene, presets.screenError);

  const camera = new ArcRotateCamera("Camera", 0, 1, 1, Vector3.Zero(), scene);
  Object.assign(camera, {
    fov: 0.9,
    minZ: 0.5,
    maxZ: 600,
    upperBetaLimit: 1.75,
    lowerRadiusLimit: 2,
    upperRadiusLimit: 180,
  });
  Object.assign(camera, { wheelDeltaPercentage: 0.01, panningSensibility: 60 });
  camera.attachControl();
  autopilot(scene, (seconds) => fly(camera, seconds), true);

  const { stage, terraces, columns, cornice } = buildArchitecture(scene);
  // The building is always too close to the camera to be reduced, so its levels would be built for nothing.
  for (const mesh of [addSkyDome(scene), stage, terraces, cornice]) lod.exclude(mesh);
  const [audience, performers] = await Promise.all([seatAudience(scene), addPerformers(scene)]);
  everyFrame(scene, () => watchCamera(audience, camera.position));
  lightTheatre(scene, [terraces, columns, cornice, ...audience], stage, performers.getChildMeshes());

  // Meshes draw in full until their levels are built, and a weak GPU should not have to do that even once.
  await Promise.all([lod.whenReady(), scene.whenReadyAsync(true)]);
  connectDock(lod, "level");
  spareWeakGpus(lod);
  const count = audience.length.toLocaleString("en");
  return {
    scenes: [scene],
    hint: `${count} busts, each at its own level. Switch LOD off to compare; drag to look around.`,
  };
}
