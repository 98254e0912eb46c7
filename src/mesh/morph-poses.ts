import type { MeshData } from "./mesh-data.js";
import { inChunks, type Work } from "../base/work.js";

/** Bounds the cost of a face rig. Beyond it, a pose shows several targets at once. */
const MOST_MORPH_POSES = 12;

/** The mesh in work space under each morph target in full, and under all of them together. */
export function* morphPoses(mesh: MeshData, points: Float32Array, scale: number): Work<Float32Array[]> {
  const targets = mesh.morphTargets ?? [];
  const separate = Math.min(targets.length, MOST_MORPH_POSES);
  const poses = Array.from({ length: separate > 1 ? separate + 1 : separate }, () => points.slice());
  for (const [index, { positions }] of targets.entries()) {
    for (const pose of separate > 1 ? [poses[index % separate], poses[separate]] : poses) {
      yield* inChunks(points.length, (start, end) => {
        for (let at = start; at < end; at++) pose[at] += (positions[at] - mesh.positions[at]) * scale;
      });
    }
  }
  return poses;
}
