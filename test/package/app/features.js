import "@babylonjs/core/Meshes/instancedMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { CreateSphere, FreeCamera, ProgressiveLod, Scene, Vector3 } from "./imports.js";

/** Each changes a scene of one ball so that it has a use for one feature, or for none, and gives any options. */
const scenes = {
  plain(ball, scene) {
    ball.createInstance("instance").position.x = 3;
    ball.clone("clone").position.x = 3.5;
    Object.assign(ball.clone("painted"), { material: new StandardMaterial("paint", scene) }).position.x = -3;
  },
  thin: (ball) => void ball.thinInstanceAdd([Matrix.Identity(), Matrix.Translation(3, 0, 0)]),
  layers(ball, scene) {
    Object.assign(ball.clone("shell"), { material: new StandardMaterial("paint", scene) }).scaling.setAll(1.01);
  },
  specks(ball, scene) {
    (ball.material = new StandardMaterial("lamp", scene)).emissiveColor.setAll(1);
  },
  patches: () => ({ build: { patches: true } }),
  variants: () => ({ build: { contourImportance: 4 } }),
  cells(ball) {
    for (const x of [-6, -3, 3, 6]) ball.clone("clone").position.x = x;
    return { merge: true };
  },
  impostors: () => ({ impostors: true }),
  animation(ball, scene) {
    ball.skeleton = new Skeleton("skeleton", "skeleton", scene);
    return { animationLod: true };
  },
  foliage(ball, scene) {
    const pebble = (at) =>
      Object.assign(CreateSphere("pebble", { segments: 2 }, scene), { position: new Vector3(at, at % 3, 0) });
    Mesh.MergeMeshes(Array.from({ length: 40 }, (_, at) => pebble(at))).name = ball.name;
    ball.dispose();
  },
};

async function play(change) {
  const engine = new Engine(globalThis.document.querySelector("canvas"));
  const scene = new Scene(engine);
  new FreeCamera("camera", new Vector3(0, 0, -150), scene);
  const options = change(CreateSphere("ball", { segments: 16 }, scene), scene);
  const lod = new ProgressiveLod(scene, { maxScreenError: 50, ...options });
  await lod.whenReady();
  await scene.whenReadyAsync();
  let [drawn, draws] = [0, 0];
  engine.drawElementsType = (fillMode, start, count, instances) => (draws++, (drawn += (count / 3) * (instances || 1)));
  scene.render();
  const { reason } = lod.inspect(scene.getMeshByName("ball"));
  return { isReduced: drawn < lod.stats.sourceTriangles, isMerged: draws > 0 && draws < lod.stats.sourceDraws, reason };
}

globalThis.result = play(scenes[globalThis.location.hash.slice(1)]);
