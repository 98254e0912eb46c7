import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Scene } from "@babylonjs/core/scene.js";
import { presets, ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { captureFrame, createEngine } from "../../support/browser/in-page.js";
import type { Picture } from "../../support/browser/pictures.js";
import { mountainHeight, terrain } from "../../support/landscapes.js";

const engine = await createEngine({ width: 400, height: 225 });
const scene = new Scene(engine);
scene.clearColor = new Color4(0, 0, 0, 1);
const camera = Object.assign(new FreeCamera("camera", Vector3.Zero(), scene), { minZ: 0.5, maxZ: 2000 });
const sun = new DirectionalLight("sun", new Vector3(1, -0.45, 0.3), scene);
const ground = addMesh(scene, terrain(300, 1000), "ground");
ground.material = Object.assign(new StandardMaterial("ground", scene), {
  emissiveColor: new Color3(0.1, 0.15, 0.2),
  specularColor: Color3.Black(),
});

/** The camera stays level, so that each column of pixels is an upright plane. */
function fly(time: number): void {
  const [x, z] = [250 * Math.sin(time), -250 * Math.cos(time)];
  camera.position.set(x, mountainHeight(x, z) + 14 + 10 * Math.sin(3 * time), z);
  camera.rotation.set(0, 0.6 * Math.sin(2 * time) - time, 0);
}

/** The background pixels that have ground above them. */
function countHoles({ width, height, data }: Picture): number {
  let holes = 0;
  for (let x = 0; x < width; x++) {
    for (let y = 0, isGround = false; y < height; y++) {
      const isBackground = data[(y * width + x) * 4 + 2] === 0;
      if (isGround && isBackground) holes++;
      isGround ||= !isBackground;
    }
  }
  return holes;
}

let lod: ProgressiveLod | undefined;

async function start(options: LodOptions): Promise<ProgressiveLod> {
  lod ??= new ProgressiveLod(scene, presets.screenError);
  Object.assign(lod.settings, options);
  await lod.whenReady();
  return lod;
}

/** The stops are so far apart that each is a camera cut. Each is drawn at once, and again when its pages are there. */
export async function flight(options: LodOptions, frames: number) {
  fly(0);
  const lod = await start(options);
  const shoot = async () => {
    const { picture, triangles } = await captureFrame(scene);
    return { holes: countHoles(picture), triangles, isPatched: lod.inspect(ground).patches !== null };
  };
  const results = [];
  for (let frame = 0; frame < frames; frame++) {
    fly((frame * 2 * Math.PI) / frames);
    const atOnce = await shoot();
    await lod.whenReady();
    results.push({ atOnce, ...(await shoot()) });
  }
  return results;
}

/** The ground under its own shadow, in full and then in patches. */
export async function selfShadowed(options: LodOptions) {
  fly(1);
  sun.position = sun.direction.scale(-800);
  sun.autoCalcShadowZBounds = true;
  const shadows = Object.assign(new ShadowGenerator(1024, sun), { bias: 0.002 }).addShadowCaster(ground);
  ground.receiveShadows = true;
  await start({ ...options, enabled: false });
  const full = await captureFrame(scene);
  await start({ enabled: true });
  const patched = await captureFrame(scene);
  shadows.dispose();
  return { full, patched };
}
