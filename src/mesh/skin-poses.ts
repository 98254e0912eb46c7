import type { Frame } from "./frame.js";
import type { MeshData } from "./mesh-data.js";
import { inChunks, type Work } from "../base/work.js";

/** About as far as an elbow or a knee bends. Selection scales the error by how far the joints really go. */
export const BEND = (80 * Math.PI) / 180;

/** Poses from a skeleton's clips, to order and measure a mesh's collapses by. */
export interface ClipPoses {
  /** Each holds a matrix for every bone, as a shader gets them. */
  poses: Float32Array[];
  /** What is stored with the levels, so that selection knows how far those poses go. */
  section: Uint8Array;
}

/** The poses are no part of a build's key: levels fit a mesh whichever clips it has. */
export interface PosedMesh extends MeshData {
  clipPoses?: ClipPoses | null;
}

type Vector = [number, number, number];

/** Where two bones share vertices. */
interface Joint {
  bones: [number, number];
  strength: number;
  /** The mean of the shared vertices, times `strength`. */
  moment: Vector;
}

/** The images of the origin and of the three axes. */
type Motion = [origin: Vector, x: Vector, y: Vector, z: Vector];

const REST: Motion = [
  [0, 0, 0],
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** Writes the bones that move `vertex`, and their weights, and returns how many there are. */
export function readInfluences(skin: Partial<MeshData>, vertex: number, bones: number[], weights: number[]): number {
  let count = 0;
  for (let slot = 0; slot < 8; slot++) {
    const at = vertex * 4 + (slot & 3);
    const weight = (slot < 4 ? skin.matricesWeights : skin.matricesWeightsExtra)?.[at] ?? 0;
    if (!(weight > 0)) continue;
    bones[count] = (slot < 4 ? skin.matricesIndices : skin.matricesIndicesExtra)?.[at] ?? 0;
    weights[count++] = weight;
  }
  return count;
}

/** Blended vertices show where joints are. So do edges from one bone to another, which is all a rigid skin has. */
function* findJoints(mesh: MeshData, points: Float32Array, corners: Int32Array): Work<Joint[]> {
  const joints = new Map<number, Joint>();
  const [bones, weights, otherBones, otherWeights]: number[][] = [[], [], [], []];
  const visitCorners = (start: number, end: number): void => {
    for (let corner = start; corner < end; corner++) {
      const from = corners[corner];
      if (from < 0) continue;
      const to = corners[corner % 3 === 2 ? corner - 2 : corner + 1];
      const count = readInfluences(mesh, from, bones, weights);
      const otherCount = readInfluences(mesh, to, otherBones, otherWeights);
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < otherCount; j++) {
          if (bones[i] === otherBones[j]) continue;
          const key = Math.min(bones[i], otherBones[j]) * 65536 + Math.max(bones[i], otherBones[j]);
          let joint = joints.get(key);
          if (!joint) joints.set(key, (joint = { bones: [bones[i], otherBones[j]], strength: 0, moment: [0, 0, 0] }));
          const share = weights[i] * otherWeights[j];
          joint.strength += share;
          for (let k = 0; k < 3; k++) joint.moment[k] += (share * (points[from * 3 + k] + points[to * 3 + k])) / 2;
        }
      }
    }
  };
  yield* inChunks(corners.length, visitCorners, 2048);
  return [...joints.values()].sort((a, b) => b.strength - a.strength);
}

function move(motion: Motion, x: number, y: number, z: number, axis: number): number {
  return motion[0][axis] + motion[1][axis] * x + motion[2][axis] * y + motion[3][axis] * z;
}

/** `parent`, after a bend about `axis` at the joint. */
function bend(parent: Motion, { moment, strength }: Joint, axis: number): Motion {
  const [i, j] = [(axis + 1) % 3, (axis + 2) % 3];
  const image = (point: Vector): Vector => {
    const [u, v] = [point[i] - moment[i] / strength, point[j] - moment[j] / strength];
    const bent: Vector = [...point];
    bent[i] += u * Math.cos(BEND) - v * Math.sin(BEND) - u;
    bent[j] += u * Math.sin(BEND) + v * Math.cos(BEND) - v;
    return bent.map((_, k) => move(parent, ...bent, k)) as Vector;
  };
  const [origin, ...tips] = REST.map(image);
  return [origin, ...tips.map((tip) => tip.map((value, k) => value - origin[k]))] as Motion;
}

/** Grows a skeleton along `joints`, which come strongest first. Each is given after the one that places its parent. */
export function* jointTree<Pair extends { bones: readonly number[] }>(
  joints: readonly Pair[],
): Generator<[joint: Pair, parent: number, child: number]> {
  const reached = new Set<number>();
  for (;;) {
    const joint = joints.find(({ bones }) => reached.has(bones[0]) !== reached.has(bones[1]));
    if (joint) {
      const [parent, child] = reached.has(joint.bones[0]) ? joint.bones : [joint.bones[1], joint.bones[0]];
      reached.add(child);
      yield [joint, parent, child];
      continue;
    }
    const unreached = joints.find(({ bones }) => !reached.has(bones[0]));
    if (!unreached) return;
    reached.add(unreached.bones[0]);
  }
}

/** Bends each joint about `axis`. A root has no motion. */
function poseBones(joints: Joint[], axis: number): Map<number, Motion> {
  const motions = new Map<number, Motion>();
  for (const [joint, parent, child] of jointTree(joints))
    motions.set(child, bend(motions.get(parent) ?? REST, joint, axis));
  return motions;
}

/** A pose's matrices as motions of work space. */
function motionsOf(matrices: Float32Array, { center, scale }: Frame): Map<number, Motion> {
  const motions = new Map<number, Motion>();
  for (let at = 0; at < matrices.length; at += 16) {
    const motion = [12, 0, 4, 8].map((row) => [...matrices.subarray(at + row, at + row + 3)]) as Motion;
    motion[0] = Array.from(
      center,
      (value, k) => (move(motion, center[0], center[1], center[2], k) - value) * scale,
    ) as Vector;
    motions.set(at / 16, motion);
  }
  return motions;
}

/**
 * The mesh in the poses from its clips. Without any, every joint is bent about x, about y and about z, in a skeleton
 * that is inferred from the weights. Empty when nothing bends.
 */
export function* skinPoses(
  mesh: PosedMesh,
  points: Float32Array,
  corners: Int32Array,
  frame: Frame,
): Work<Float32Array[]> {
  if (!mesh.matricesWeights) return [];
  const joints = mesh.clipPoses ? [] : yield* findJoints(mesh, points, corners);
  const motions =
    mesh.clipPoses?.poses.map((pose) => motionsOf(pose, frame)) ??
    (joints.length > 0 ? [0, 1, 2].map((axis) => poseBones(joints, axis)) : []);
  const poses = motions.map(() => new Float32Array(points.length));
  const [bones, weights]: number[][] = [[], []];
  const poseVertices = (start: number, end: number): void => {
    for (let at = start * 3; at < end * 3; at += 3) {
      const count = readInfluences(mesh, at / 3, bones, weights);
      let total = 0;
      for (let i = 0; i < count; i++) total += weights[i];
      for (let pose = 0; pose < poses.length; pose++) {
        for (let i = 0; i < count; i++) {
          const motion = motions[pose].get(bones[i]) ?? REST;
          for (let k = 0; k < 3; k++)
            poses[pose][at + k] += (weights[i] / total) * move(motion, points[at], points[at + 1], points[at + 2], k);
        }
      }
    }
  };
  yield* inChunks(points.length / 3, poseVertices, 1024);
  return poses;
}
