import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Scene } from "@babylonjs/core/scene.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { captureFrame, createEngine } from "../../support/browser/in-page.js";
import { bodyAndShirt, landAndRoad, landAndWater } from "../../support/layered-meshes.js";
import { perVertex } from "../../support/mesh-edits.js";

const shapes = { shirt: bodyAndShirt, road: landAndRoad, shore: landAndWater };
export type Shape = keyof typeof shapes;
export type Setup = "two meshes" | "one mesh" | "a scaled parent" | "a bent skeleton";

const engine = await createEngine({ width: 160, height: 160 });

function bend(meshes: Mesh[], scene: Scene): void {
  const skeleton = new Skeleton("spine", "spine", scene);
  const hips = new Bone("hips", skeleton, null, Matrix.Identity());
  new Bone("chest", skeleton, hips, Matrix.Identity()).rotation = new Vector3(0.5, 0, 0.4);
  for (const mesh of meshes) {
    const rest = { positions: mesh.getVerticesData("position")! };
    mesh.setVerticesData(
      "matricesIndices",
      perVertex(rest, () => [0, 1, 0, 0]),
    );
    mesh.setVerticesData(
      "matricesWeights",
      perVertex(rest, ([, , z]) => [0.5 - z, 0.5 + z, 0, 0]),
    );
    mesh.skeleton = skeleton;
  }
}

export async function withoutAndWith(shape: Shape, setup: Setup) {
  const scene = new Scene(engine);
  try {
    const meshes = shapes[shape]().map((data, at) => {
      const material = new StandardMaterial("paint", scene);
      material.emissiveColor = at ? Color3.Blue() : Color3.Yellow();
      return Object.assign(addMesh(scene, data), { material });
    });
    const scale = setup === "a scaled parent" ? 50 : 1;
    const parent = new TransformNode("parent", scene);
    parent.scaling.set(scale, scale * (scale > 1 ? -0.8 : 1), scale);
    for (const mesh of meshes) mesh.parent = parent;
    if (setup === "one mesh") Mesh.MergeMeshes(meshes, true, true, undefined, false, true);
    if (setup === "a bent skeleton") bend(meshes, scene);
    const eye = shape === "shirt" ? new Vector3(2, 0.3, 0.3) : new Vector3(0.2, -0.8, 2);
    const camera = new FreeCamera("camera", eye.scale(scale), scene);
    camera.setTarget(Vector3.Zero());
    camera.minZ = scale / 2;
    const plain = await captureFrame(scene);
    await new ProgressiveLod(scene, presets.screenError).whenReady();
    return { plain, reduced: await captureFrame(scene) };
  } finally {
    scene.dispose();
  }
}
