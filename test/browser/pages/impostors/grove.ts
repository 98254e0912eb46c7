import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { HemisphericLight } from "@babylonjs/core/Lights/hemisphericLight.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Scene } from "@babylonjs/core/scene.js";
import { addMesh } from "../../../support/babylon-meshes.js";
import { crown } from "../../../support/foliage-meshes.js";
import { moved } from "../../../support/mesh-edits.js";

export const TREES = 25;

export interface Grove {
  scene: Scene;
  camera: FreeCamera;
  sun: DirectionalLight;
  trunk: Mesh;
  leaves: Mesh;
  leafMaterial: StandardMaterial;
}

export function paint(scene: Scene, texel: (u: number, v: number) => number[]): RawTexture {
  return RawTexture.CreateRGBATexture(texelsOf(texel), 16, 16, scene, false);
}

export function texelsOf(texel: (u: number, v: number) => number[]): Uint8Array {
  const all = Array.from({ length: 256 }, (_, at) => texel(((at % 16) + 0.5) / 16, ((at >> 4) + 0.5) / 16));
  return Uint8Array.from(all.flat(), (value) => value * 255);
}

export const roundLeaf = (rgb: number[]) => (u: number, v: number) => [...rgb, +(Math.hypot(u - 0.5, v - 0.5) < 0.45)];

export function physicalLeaves({ scene, leaves, leafMaterial }: Grove): PBRMaterial {
  const options = { metallic: 0, roughness: 0.8, backFaceCulling: false, twoSidedLighting: true, transparencyMode: 1 };
  const material = Object.assign(new PBRMaterial("leaves", scene), options, {
    albedoTexture: leafMaterial.diffuseTexture,
  });
  return (leaves.material = material);
}

/** A lopsided tree, 4 units high, so that a view from the wrong side shows. It has no copies yet. */
export function plantTree(engine: AbstractEngine, isRightHanded = false): Grove {
  const scene = Object.assign(new Scene(engine), {
    clearColor: new Color4(0, 0, 0, 1),
    useRightHandedSystem: isRightHanded,
  });
  const camera = Object.assign(new FreeCamera("camera", new Vector3(8, 30, -42), scene), { minZ: 5, maxZ: 400 });
  camera.setTarget(Vector3.Zero());
  new HemisphericLight("sky", Vector3.Up(), scene).intensity = 0.4;
  const sun = new DirectionalLight("sun", new Vector3(-0.7, -0.7, 0.2), scene);
  sun.position = sun.direction.scale(-50);
  const matte = (name: string, more: Partial<StandardMaterial>): StandardMaterial =>
    Object.assign(new StandardMaterial(name, scene), { specularColor: Color3.Black() }, more);
  const trunk = CreateCylinder("trunk", { height: 2.6, diameter: 0.5, tessellation: 24, subdivisions: 4 }, scene);
  trunk.bakeTransformIntoVertices(Matrix.Translation(0, 1.3, 0));
  trunk.material = matte("bark", { diffuseColor: new Color3(0.8, 0.5, 0.3) });
  const leaves = addMesh(
    scene,
    moved(crown(900, 0.3), ([x, y, z]) => [1.4 * x + 0.5 * y, y + 3, z]),
    "leaves",
  );
  const diffuseTexture = Object.assign(paint(scene, roundLeaf([0.4, 0.9, 0.3])), { hasAlpha: true });
  const leafMaterial = (leaves.material = matte("leaves", {
    diffuseTexture,
    backFaceCulling: false,
    twoSidedLighting: true,
  }));
  return { scene, camera, sun, trunk, leaves, leafMaterial };
}

function placeOf(tree: number): [scaling: Vector3, turn: Quaternion, position: Vector3] {
  const position = new Vector3((tree % 5) * 7 - 14, 0, Math.floor(tree / 5) * 8 - 16);
  return [new Vector3(1, 0.85 + 0.05 * (tree % 4), 1), Quaternion.FromEulerAngles(0, tree * 2.4, 0), position];
}

export function scatter(parts: Mesh[], as: "thin instances" | "instances" | "clones"): TransformNode[] {
  if (as === "thin instances") {
    const matrices = Array.from({ length: TREES }, (_, tree) => [...Matrix.Compose(...placeOf(tree)).asArray()]);
    for (const part of parts) part.thinInstanceSetBuffer("matrix", Float32Array.from(matrices.flat()));
    return [];
  }
  return Array.from({ length: TREES }, (_, tree) => {
    const [scaling, rotationQuaternion, position] = placeOf(tree);
    const root = Object.assign(new TransformNode("tree", parts[0].getScene()), {
      scaling,
      rotationQuaternion,
      position,
    });
    for (const part of parts)
      (tree === 0 ? part : as === "clones" ? part.clone(part.name) : part.createInstance(part.name)).parent = root;
    return root;
  });
}
