import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Work } from "../../base/work.js";
import { BEND, jointTree, type ClipPoses } from "../../mesh/skin-poses.js";
import { sampleClips } from "./clip-samples.js";
import { encodeReaches, LEAST_REACH, type SkinJoints } from "./pose-range.js";

/** As many as a build without clips has, so that it takes no longer. */
const POSE_COUNT = 3;

/** How a joint's `child` lies against its `parent`, which is nothing in the bind pose. */
function relativeMotion(sample: Float32Array, parent: number, child: number): Matrix {
  return Matrix.FromArray(sample, child * 16).multiply(Matrix.FromArray(sample, parent * 16).invert());
}

/** A joint that the clips hardly move is still bent a little, about each axis. */
function leastBends(middle: number[]): Matrix[] {
  const pivot = Vector3.FromArray(middle);
  const angle = 2 * Math.asin(LEAST_REACH * Math.sin(BEND / 2));
  return [Vector3.Right(), Vector3.Up(), Vector3.Forward()].map((axis) => {
    const turn = Matrix.RotationAxis(axis, angle);
    return turn.setTranslation(pivot.subtract(Vector3.TransformCoordinates(pivot, turn)));
  });
}

/** Those of `motions` that are furthest from the bind pose and from each other. */
function extremesOf(motions: Matrix[], joints: SkinJoints, joint: number): Matrix[] {
  const gaps = motions.map(() => Infinity);
  const chosen = [Matrix.Identity()];
  while (chosen.length <= POSE_COUNT) {
    let furthest = 0;
    motions.forEach((motion, at) => {
      gaps[at] = Math.min(gaps[at], joints.bendOf(joint, chosen.at(-1)!.asArray(), 0, motion.asArray(), 0) || 0);
      if (gaps[at] > gaps[furthest]) furthest = at;
    });
    chosen.push(motions[furthest]);
  }
  return chosen.slice(1);
}

/**
 * A few poses in which every joint is at the extremes that the skeleton's clips take it to. No clip has them all at
 * once, but a level's error at one joint does not depend on the others. Null without joints or clips.
 */
export function* readClipPoses(mesh: Mesh, joints: SkinJoints | null): Work<ClipPoses | null> {
  const pairs = joints?.pairs() ?? [];
  const samples = pairs.length > 0 ? yield* sampleClips(mesh) : [];
  const boneCount = (samples[0]?.length ?? 0) / 16;
  if (!joints || samples.length === 0 || pairs.some(({ bones }) => Math.max(...bones) >= boneCount)) return null;

  // The strongest joints make a tree. The others bend as much as those make them.
  const placed = new Map<number, Matrix[]>();
  for (const [pair, parent, child] of jointTree(pairs)) {
    // A bone that is scaled to nothing hides its vertices, and would hide all that follow it here.
    const isWhole = (motion: Matrix): boolean => Math.abs(Math.log2(Math.abs(motion.determinant()))) < 6;
    const motions = samples.map((sample) => relativeMotion(sample, parent, child)).filter(isWhole);
    const extremes = extremesOf([...motions, ...leastBends(pair.middle)], joints, pair.joint);
    placed.set(
      child,
      extremes.map((motion, pose) => motion.multiply(placed.get(parent)?.[pose] ?? Matrix.IdentityReadOnly)),
    );
    yield 0;
  }

  const poses = Array.from({ length: POSE_COUNT }, () => new Float32Array(boneCount * 16));
  poses.forEach((pose, at) => {
    for (let bone = 0; bone < boneCount; bone++)
      (placed.get(bone)?.[at] ?? Matrix.IdentityReadOnly).copyToArray(pose, bone * 16);
  });
  const reaches: [number, number, number][] = [];
  for (const {
    joint,
    bones: [a, b],
  } of pairs) {
    const bends = samples.map((sample) => joints.bendOf(joint, sample, a * 16, sample, b * 16) || 0);
    reaches.push([a, b, Math.max(...bends)]);
    yield 0;
  }
  return { poses, section: encodeReaches(reaches) };
}
