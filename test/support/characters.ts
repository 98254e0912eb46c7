import "@babylonjs/core/Animations/animatable.js";
import { Animation } from "@babylonjs/core/Animations/animation.js";
import { AnimationGroup } from "@babylonjs/core/Animations/animationGroup.js";
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateCylinder } from "@babylonjs/core/Meshes/Builders/cylinderBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";

/** A stalk two units high, rigged as the glTF loader does it: each bone follows a node, and clips move the nodes. */
export interface Character {
  root: TransformNode;
  mesh: Mesh;
  skeleton: Skeleton;
  /** From the hips up. A tail hangs from the hips too. */
  nodes: TransformNode[];
  /** A clip of one second that bends each joint to and fro by `angle`. */
  clip(angle?: number, axis?: Vector3): AnimationGroup;
}

export function addCharacter(scene: Scene, place: Vector3, { linked = true, joints = 4, rings = 16 } = {}): Character {
  const length = 2 / joints;
  const root = new TransformNode("character", scene);
  root.position.copyFrom(place);
  const skeleton = new Skeleton("skeleton", "skeleton", scene);
  const nodes: TransformNode[] = [];
  for (let at = 0; at <= joints; at++) {
    const parent = at === joints ? 0 : at - 1;
    const node = Object.assign(new TransformNode(`joint ${at}`, scene), { parent: nodes[parent] ?? root });
    node.position.y = at === 0 ? 0 : length;
    node.rotationQuaternion = Quaternion.Identity();
    const bone = new Bone(node.name, skeleton, skeleton.bones[parent], Matrix.Translation(0, node.position.y, 0));
    if (linked) bone.linkTransformNode(node);
    nodes.push(node);
  }
  const mesh = CreateCylinder("body", { height: 2, diameter: 0.3, subdivisions: rings, tessellation: 12 }, scene);
  mesh.bakeTransformIntoVertices(Matrix.Translation(0, 1, 0));
  const [indices, weights]: number[][] = [[], []];
  mesh.getVerticesData("position")!.forEach((height, at) => {
    if (at % 3 !== 1) return;
    const along = Math.min(joints - 1, Math.max(0, height / length - 0.5));
    indices.push(Math.floor(along), Math.ceil(along), 0, 0);
    weights.push(1 - (along % 1), along % 1, 0, 0);
  });
  mesh.setVerticesData("matricesIndices", indices);
  mesh.setVerticesData("matricesWeights", weights);
  Object.assign(mesh, { skeleton, parent: root });

  function clip(angle = 0.3, axis = Vector3.Forward()): AnimationGroup {
    const group = new AnimationGroup("clip", scene);
    for (let at = 0; at < joints; at++) {
      const type = linked ? Animation.ANIMATIONTYPE_QUATERNION : Animation.ANIMATIONTYPE_MATRIX;
      const animation = new Animation("bend", linked ? "rotationQuaternion" : "_matrix", 60, type);
      animation.setKeys(
        [0, 1, 0, -1, 0].map((share, key) => {
          const turn = Quaternion.RotationAxis(axis, share * angle);
          return {
            frame: key * 15,
            value: linked ? turn : Matrix.Compose(Vector3.One(), turn, new Vector3(0, at && length, 0)),
          };
        }),
      );
      group.addTargetedAnimation(animation, linked ? nodes[at] : skeleton.bones[at]);
    }
    return group;
  }
  return { root, mesh, skeleton, nodes, clip };
}
