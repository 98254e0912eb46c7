import { ImportMeshAsync, LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { modelUrls } from "../assets.js";
import { everyFrame } from "../shell/autopilot.js";

const FINGERS = ["index", "middle", "ring", "pinky"];
const HAND_SCALE = 98;
const CONTROLLERS = 7;
const CONTROLLER_SCALE = 34;

/** WebXR joints are siblings, not a chain, so each must be carried along by the bends before it. */
function rigFinger(joints: TransformNode[]): (curl: number) => void {
  const rest = joints.map((joint) => ({ at: joint.position.clone(), turned: joint.rotationQuaternion!.clone() }));
  const bend = new Quaternion();
  return (curl) => {
    for (let index = 1; index < joints.length; index++) {
      const bone = rest[index].at.subtract(rest[index - 1].at);
      Quaternion.RotationAxisToRef(Vector3.LeftHandedForwardReadOnly, curl * (index - 1), bend);
      joints[index].position = joints[index - 1].position.add(bone.applyRotationQuaternion(bend));
      Quaternion.RotationAxisToRef(Vector3.LeftHandedForwardReadOnly, curl * index, bend);
      joints[index].rotationQuaternion = bend.multiply(rest[index].turned);
    }
  };
}

/** `side` is 1 for the right hand and -1 for the left. */
async function addHand(side: number, material: PBRMaterial, troupe: TransformNode): Promise<void> {
  const scene = troupe.getScene();
  const { meshes, transformNodes } = await ImportMeshAsync(side > 0 ? modelUrls.rightHand : modelUrls.leftHand, scene);
  const [root, skin] = meshes;
  Object.assign(skin, { material, name: side > 0 ? "Right hand" : "Left hand", alwaysSelectAsActiveMesh: true });
  const wrist = new TransformNode("Wrist", scene);
  wrist.parent = troupe;
  wrist.position.set(side * 5.5, 1, 0);
  wrist.scaling.setAll(HAND_SCALE);
  root.parent = wrist;
  root.position.set(side * 0.039, -0.066, -0.009);

  const fingers = FINGERS.map((finger) => rigFinger(transformNodes.filter(({ name }) => name.startsWith(finger))));
  everyFrame(scene, (seconds) => {
    wrist.rotation.set(Math.PI, side * (0.55 + 0.2 * Math.sin(seconds * 0.7)), side * 0.22);
    fingers.forEach((curl, finger) => curl(-side * (0.14 + 0.2 * Math.sin(seconds * 1.8 + side - finger * 0.7))));
  });
}

async function addControllers(troupe: TransformNode): Promise<void> {
  const scene = troupe.getScene();
  const model = await LoadAssetContainerAsync(modelUrls.controller, scene);
  // Their texture is nearly black, which would hide all detail against the sky.
  for (const material of model.materials as PBRMaterial[]) material.albedoColor.setAll(70);
  const holders = Array.from({ length: CONTROLLERS }, () => {
    const holder = new TransformNode("Controller", scene);
    holder.parent = troupe;
    holder.scaling.setAll(CONTROLLER_SCALE);
    model.instantiateModelsToScene((name) => name).rootNodes[0].parent = holder;
    return holder;
  });
  everyFrame(scene, (seconds) =>
    holders.forEach((holder, index) => {
      const angle = seconds * 0.5 + (index / CONTROLLERS) * 2 * Math.PI;
      holder.position.set(8 * Math.cos(angle), 23.5 + 1.5 * Math.sin(angle + 1), 8 * Math.sin(angle));
      holder.rotation.set(0.5 * Math.sin(angle * 2), -angle, seconds + index);
    }),
  );
}

/** Two skinned hands under a ring of textured controllers, all below the node returned. */
export async function addPerformers(scene: Scene): Promise<TransformNode> {
  const troupe = new TransformNode("Performers", scene);
  const gold = new PBRMaterial("Gold", scene);
  Object.assign(gold, { albedoColor: new Color3(1, 0.66, 0.16), metallic: 0.9, roughness: 0.38, directIntensity: 1.8 });
  await Promise.all([addHand(1, gold, troupe), addHand(-1, gold, troupe), addControllers(troupe)]);
  return troupe;
}
