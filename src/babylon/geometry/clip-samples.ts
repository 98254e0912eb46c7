import type { Animation } from "@babylonjs/core/Animations/animation.js";
import type { Bone } from "@babylonjs/core/Bones/bone.js";
import type { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Work } from "../../base/work.js";
import { containerOf } from "../internals/members.js";

/** All clips together are sampled about this often, and each within these bounds. */
const SAMPLES = 384;
const [LEAST_PER_CLIP, MOST_PER_CLIP] = [6, 48];

const PROPERTIES = ["position", "rotation", "rotationQuaternion", "scaling", "_matrix"];

type Clip = { bone: Bone; animation: Animation }[];

/** The parts of one model share their skeleton, and are built at about the same time. */
const known = new WeakMap<Skeleton, { clipCount: number; samples: WeakRef<Float32Array[]> }>();

function clipsOf(mesh: Mesh, { bones }: Skeleton): Clip[] {
  const boneOf = new Map<unknown, Bone>(bones.map((bone) => [bone.getTransformNode() ?? bone, bone]));
  const groups = new Set([...(containerOf(mesh)?.animationGroups ?? []), ...mesh.getScene().animationGroups]);
  const clips = [...groups].map(({ isAdditive, targetedAnimations }) =>
    (isAdditive ? [] : targetedAnimations).flatMap(({ target, animation }) =>
      boneOf.has(target) ? [{ bone: boneOf.get(target)!, animation }] : [],
    ),
  );
  // A `.babylon` file keeps its clips on the bones.
  clips.push(bones.flatMap((bone) => bone.animations.map((animation) => ({ bone, animation }))));
  const isUsable = ({ animation }: Clip[number]): boolean =>
    PROPERTIES.includes(animation.targetProperty) && animation.getKeys()?.length > 0;
  return clips.map((clip) => clip.filter(isUsable)).filter((clip) => clip.length > 0);
}

/** The matrices that a shader would get at `share` of the way through a clip. It changes nothing in the scene. */
function poseAt({ bones }: Skeleton, clip: Clip, share: number): Float32Array {
  const parts = new Map<Bone, { scaling: Vector3; rotationQuaternion: Quaternion; position: Vector3 }>();
  for (const { bone, animation } of clip) {
    const isNew = !parts.has(bone);
    if (isNew)
      parts.set(bone, { scaling: new Vector3(), rotationQuaternion: new Quaternion(), position: new Vector3() });
    const own = parts.get(bone)!;
    const first = animation.getKeys()[0].frame;
    const value = animation.evaluate(first + share * (animation.getHighestFrame() - first));
    const name = animation.targetProperty;
    if (name === "_matrix" || isNew)
      (name === "_matrix" ? value : bone.getRestMatrix()).decompose(own.scaling, own.rotationQuaternion, own.position);
    if (name === "rotation") own.rotationQuaternion = Quaternion.FromEulerVector(value);
    else if (name !== "_matrix") Reflect.set(own, name, value);
  }
  const placed = new Map<Bone | null, Matrix>();
  const pose = new Float32Array(16 * (1 + Math.max(...bones.map((bone) => bone.getIndex()))));
  for (const bone of bones) {
    const own = parts.get(bone);
    const local = own ? Matrix.Compose(own.scaling, own.rotationQuaternion, own.position) : bone.getRestMatrix();
    const parent = placed.get(bone.getParent());
    const matrix = parent ? local.multiply(parent) : local;
    placed.set(bone, matrix);
    if (bone.getIndex() >= 0) bone.getAbsoluteInverseBindMatrix().multiplyToArray(matrix, pose, bone.getIndex() * 16);
  }
  return pose;
}

/** The bones' matrices at moments of all the clips that are loaded for a mesh's skeleton. */
export function* sampleClips(mesh: Mesh): Work<Float32Array[]> {
  const { skeleton } = mesh;
  if (!skeleton) return [];
  const clips = clipsOf(mesh, skeleton);
  const kept = known.get(skeleton)?.clipCount === clips.length && known.get(skeleton)!.samples.deref();
  if (kept) return kept;
  const count = Math.max(LEAST_PER_CLIP, Math.min(MOST_PER_CLIP, Math.floor(SAMPLES / clips.length)));
  const samples: Float32Array[] = [];
  for (const clip of clips) {
    for (let at = 0; at < count; at++) {
      samples.push(poseAt(skeleton, clip, at / (count - 1)));
      yield 0;
    }
  }
  known.set(skeleton, { clipCount: clips.length, samples: new WeakRef(samples) });
  return samples;
}
