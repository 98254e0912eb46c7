import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { Scene } from "@babylonjs/core/scene.js";
import { ProgressiveLod, reduceMesh } from "../../../src/index.js";
import { addMesh, ball, translations } from "../../support/babylon-meshes.js";
import { captureFrame, createEngine } from "../../support/browser/in-page.js";
import { perVertex } from "../../support/mesh-edits.js";

const engine = await createEngine({ width: 128, height: 128 });

function addMorph(mesh: Mesh, useTextureToStoreTargets: boolean): void {
  const manager = Object.assign(new MorphTargetManager(mesh.getScene()), { useTextureToStoreTargets });
  const target = new MorphTarget("tall", 1, mesh.getScene());
  target.setPositions(perVertex(ball(), ([x, y, z]) => [x / 2, y * 2, z]));
  manager.addTarget(target);
  mesh.morphTargetManager = manager;
  mesh.clone("untouched").position.x = 2;
}

const setups = {
  submeshes(mesh) {
    const paints = [Color3.Red(), Color3.Green()].map((diffuseColor) =>
      Object.assign(new StandardMaterial("paint"), { diffuseColor }),
    );
    mesh.material = Object.assign(new MultiMaterial("two"), { subMaterials: paints });
    const half = mesh.getTotalIndices() / 2;
    mesh.subMeshes = [];
    for (const part of [0, 1]) SubMesh.CreateFromIndices(1 - part, part * half, half, mesh);
    mesh.position.x = -1.5;
  },
  instances(mesh) {
    mesh.registerInstancedBuffer("color", 3);
    mesh.instancedBuffers.color = Color3.Red();
    Object.assign(mesh.createInstance("green"), { position: new Vector3(2, 0, 0) }).instancedBuffers.color =
      Color3.Green();
  },
  "thin instances"(mesh) {
    mesh.thinInstanceSetBuffer(
      "matrix",
      translations([
        [-1.5, 0, 0],
        [1.5, 0, 0],
      ]),
    );
    mesh.thinInstanceSetBuffer("color", Float32Array.of(1, 0, 0, 1, 0, 1, 0, 1), 4);
  },
  skin(mesh) {
    const skeleton = (mesh.skeleton = new Skeleton("rig", "rig", mesh.getScene()));
    [new Bone("low", skeleton), new Bone("high", skeleton)][1].position = new Vector3(2, 0, 0);
    mesh.setVerticesData(
      "matricesIndices",
      perVertex(ball(), () => [0, 1, 0, 0]),
    );
    mesh.setVerticesData(
      "matricesWeights",
      perVertex(ball(), ([, y]) => [(1 - y) / 2, (1 + y) / 2, 0, 0]),
    );
  },
  "morph textures": (mesh) => addMorph(mesh, true),
  "morph buffers": (mesh) => addMorph(mesh, false),
} satisfies Record<string, (mesh: Mesh) => void>;

export type Setup = keyof typeof setups;

/** A frame before and after a mesh is reduced in place. With `underPlugin`, the plugin halves whatever is there. */
export async function beforeAndAfter(setup: Setup, underPlugin: boolean) {
  const scene = new Scene(engine);
  new FreeCamera("camera", new Vector3(0, 0, -8), scene);
  new HemisphericLight("sky", new Vector3(0, 1, -1), scene);
  const mesh = addMesh(scene);
  setups[setup](mesh);
  const lod = underPlugin ? new ProgressiveLod(scene, { forcedReduction: 0.5, workers: 0 }) : null;
  const shoot = async () => {
    await lod?.whenReady();
    return captureFrame(scene);
  };
  const before = await shoot();
  reduceMesh(mesh, { reduction: 0.5 });
  const after = await shoot();
  scene.dispose();
  return { before, after };
}
