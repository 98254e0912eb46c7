import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreatePlane } from "@babylonjs/core/Meshes/Builders/planeBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh, translations } from "../../support/babylon-meshes.js";
import { captureFrame, createEngine } from "../../support/browser/in-page.js";
import { crown, fence, grass } from "../../support/foliage-meshes.js";

const engine = await createEngine({ width: 160, height: 160, antialias: true });
const SPOTS = Array.from({ length: 9 }, (_, at) => [(at % 3) * 4 - 4, Math.floor(at / 3) * 4 - 4, 0]);

function white(scene: Scene, more: Partial<StandardMaterial> = {}): StandardMaterial {
  const unlit = { disableLighting: true, emissiveColor: Color3.White(), backFaceCulling: false };
  return Object.assign(new StandardMaterial("white", scene), unlit, more);
}

/** Cards that each show a round leaf. */
function addBush(scene: Scene, more?: Partial<StandardMaterial>): Mesh {
  const isLeaf = (texel: number): boolean => Math.hypot((texel % 16) - 7.5, (texel >> 4) - 7.5) < 7;
  const texels = Uint8Array.from({ length: 1024 }, (_, at) => (at % 4 < 3 || isLeaf(at >> 2) ? 255 : 0));
  const diffuseTexture = Object.assign(RawTexture.CreateRGBATexture(texels, 16, 16, scene), { hasAlpha: true });
  return Object.assign(addMesh(scene, crown(600, 0.3)), { material: white(scene, { diffuseTexture, ...more }) });
}

const setups = {
  "alpha-tested instances"(scene) {
    const bush = addBush(scene);
    SPOTS.forEach((spot, at) => (at ? bush.createInstance("bush") : bush).position.fromArray(spot));
  },
  "blended thin instances"(scene) {
    addBush(scene, { useAlphaFromDiffuseTexture: true, alpha: 0.7 }).thinInstanceSetBuffer(
      "matrix",
      translations(SPOTS),
    );
  },
  grass(scene) {
    const tuft = Object.assign(addMesh(scene, grass(150, 2)), { material: white(scene) });
    tuft.thinInstanceSetBuffer("matrix", translations(SPOTS));
  },
  "a fence"(scene) {
    Object.assign(addMesh(scene, fence()), { material: white(scene) }).scaling.setAll(3);
  },
  /** Black bushes before a lit wall, so that the picture is what they and their shadows take from it. */
  shadows(scene) {
    const bush = addBush(scene, { emissiveColor: Color3.Black() });
    bush.thinInstanceSetBuffer("matrix", translations(SPOTS));
    const wall = Object.assign(CreatePlane("wall", { size: 40 }, scene), { receiveShadows: true });
    wall.position.z = 2;
    const sun = new DirectionalLight("sun", new Vector3(1, 1, 1), scene);
    Object.assign(sun, { intensity: 4, position: new Vector3(-20, -20, -20), specular: Color3.Black() });
    new ShadowGenerator(256, sun).addShadowCaster(bush);
  },
} satisfies Record<string, (scene: Scene) => void>;

export type Setup = keyof typeof setups;

/** Per frame, without the plugin and with it: the triangles drawn, and how far the picture is from its backdrop. */
export async function beforeAndAfter(setup: Setup): Promise<{ triangles: number; coverage: number }[]> {
  const scene = Object.assign(new Scene(engine), { clearColor: new Color4(0, 0, 0, 1) });
  new FreeCamera("camera", new Vector3(3, 2, -24), scene).setTarget(Vector3.Zero());
  setups[setup](scene);
  const before = await captureFrame(scene);
  const lod = new ProgressiveLod(scene, presets.screenError);
  await lod.whenReady();
  await captureFrame(scene);
  const after = await captureFrame(scene);
  scene.dispose();
  return [before, after].map(({ triangles, picture: { data } }) => ({
    triangles,
    coverage: data.reduce((sum, value, at) => (at % 4 ? sum : sum + Math.abs(value - data[0]) / 255), 0),
  }));
}
