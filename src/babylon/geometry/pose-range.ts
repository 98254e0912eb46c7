import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { inChunks, type Work } from "../../base/work.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { BEND, readInfluences } from "../../mesh/skin-poses.js";
import { lastInfluence } from "../internals/members.js";
import { readAttribute, vertexKinds } from "./read-mesh.js";
import { uploadedIndices } from "./uploaded-data.js";

/** The Frobenius distance between the rotations of two bones in the poses that a skin's error is measured in. */
const BENT_DISTANCE = Math.sqrt(8) * Math.sin(BEND / 2);
/** A bone that never has this much of a vertex makes a joint that counts for less. */
const FULL_WEIGHT = 0.25;
/** A joint's pivot is taken to lie within this many radii of the vertices that it bends. */
const PIVOT_RADII = 2;
/** As a share of the mesh's size: the radius of a joint whose vertices are all in one place. */
const LEAST_RADIUS = 0.05;

/** The layout of a joint: where its two bones' matrices start, how much it counts, and its vertices' middle and radius. */
const [FIRST, SECOND, SHARE, MIDDLE, RADIUS, STRIDE] = [0, 1, 2, 3, 6, 7];

/** As a share of `BEND`: levels that are made for clips allow for this much at every joint. */
export const LEAST_REACH = 0.25;
/** A stored reach counts in these parts of `BEND`. */
const REACH_STEPS = 1024;

const keyOf = (first: number, second: number): number => Math.min(first, second) * 65536 + Math.max(first, second);

/** The content of a build's `POSE` section: for each joint, its two bones and how far the clips bend it. */
export function encodeReaches(reaches: [first: number, second: number, reach: number][]): Uint8Array {
  const view = new DataView(new ArrayBuffer(reaches.length * 6));
  const words = reaches.flatMap(([first, second, reach]) => [first, second, Math.ceil(reach * REACH_STEPS)]);
  words.forEach((word, at) => view.setUint16(at * 2, Math.min(word, 0xffff), true));
  return new Uint8Array(view.buffer);
}

const skinArrays = ["matricesIndices", "matricesWeights", "matricesIndicesExtra", "matricesWeightsExtra"] as const;

/** Sums up the vertices at which pairs of bones meet. */
class JointSums {
  readonly #joints = new Map<number, { bones: number[]; share: number; count: number; sums: Float64Array }>();

  constructor(private readonly positions: Float32Array) {}

  add(first: number, second: number, share: number, vertex: number): void {
    if (first === second) return;
    const key = keyOf(first, second);
    let joint = this.#joints.get(key);
    if (!joint) this.#joints.set(key, (joint = { bones: [first, second], share, count: 0, sums: new Float64Array(4) }));
    joint.share = Math.max(joint.share, share);
    joint.count++;
    for (let k = 0; k < 3; k++) {
      joint.sums[k] += this.positions[vertex * 3 + k];
      joint.sums[3] += this.positions[vertex * 3 + k] ** 2;
    }
  }

  table(leastRadius: number): Float64Array {
    const strongestFirst = [...this.#joints.values()].sort((a, b) => b.share * b.count - a.share * a.count);
    const rows = strongestFirst.flatMap(({ bones, share, count, sums }) => {
      const [x, y, z, squared] = sums.map((sum) => sum / count);
      return [
        bones[0] * 16,
        bones[1] * 16,
        share,
        x,
        y,
        z,
        Math.sqrt(Math.max(leastRadius ** 2, squared - x * x - y * y - z * z)),
      ];
    });
    return Float64Array.from(rows);
  }
}

/** The pairs of bones between which a mesh's surface bends. They come from the weights, whatever the hierarchy. */
export class SkinJoints {
  private constructor(private readonly joints: Float64Array) {}

  /** Null for a mesh without a skin. */
  static *read(mesh: Mesh): Work<SkinJoints | null> {
    const buffers = { ...mesh.geometry!.getVertexBuffers() };
    if (!buffers[vertexKinds.matricesIndices] || !buffers[vertexKinds.matricesWeights]) return null;
    const count = mesh.getTotalVertices();
    const indices = mesh.isUnIndexed ? null : uploadedIndices(mesh.geometry!);
    const positions = yield* readAttribute(buffers[vertexKinds.positions], count);
    const sums = new JointSums(positions);
    const [low, high] = [[...positions.subarray(0, 3)], [...positions.subarray(0, 3)]];
    const skin: Partial<MeshData> = {};
    for (const name of skinArrays) {
      if (buffers[vertexKinds[name]]) skin[name] = yield* readAttribute(buffers[vertexKinds[name]], count);
    }
    const strongest = new Uint16Array(count);
    const [bones, weights]: number[][] = [[], []];
    const visitVertices = (start: number, end: number): void => {
      for (let vertex = start; vertex < end; vertex++) {
        const used = readInfluences(skin, vertex, bones, weights);
        for (let k = 0; k < 3; k++) {
          low[k] = Math.min(low[k], positions[vertex * 3 + k]);
          high[k] = Math.max(high[k], positions[vertex * 3 + k]);
        }
        let best = 0;
        for (let at = 1; at < used; at++) if (weights[at] > weights[best]) best = at;
        strongest[vertex] = bones[best];
        for (let at = 0; at < used; at++)
          sums.add(bones[best], bones[at], Math.min(1, weights[at] / FULL_WEIGHT), vertex);
      }
    };
    yield* inChunks(count, visitVertices, 2048);
    // A rigid skin bends only along the edges from one bone's vertices to another's.
    yield* inChunks(indices?.length || count, (start, end) => {
      for (let corner = Math.max(1, start); corner < end; corner++) {
        if (corner % 3 === 0) continue;
        const from = indices?.[corner - 1] ?? corner - 1;
        const to = indices?.[corner] ?? corner;
        sums.add(strongest[from], strongest[to], 1, from);
        sums.add(strongest[from], strongest[to], 1, to);
      }
    });
    return new SkinJoints(sums.table(LEAST_RADIUS * Math.hypot(...high.map((end, k) => end - low[k]))));
  }

  /** Each joint's number, its bones, and the middle of its vertices. The strongest come first. */
  pairs(): { joint: number; bones: number[]; middle: number[] }[] {
    return Array.from({ length: this.joints.length / STRIDE }, (_, joint) => {
      const row = this.joints.subarray(joint * STRIDE);
      return { joint, bones: [row[FIRST] / 16, row[SECOND] / 16], middle: [...row.subarray(MIDDLE, MIDDLE + 3)] };
    });
  }

  /** The bend that each joint's error was measured at, from a build's `POSE` section. */
  reachesIn(section: Uint8Array): Float32Array {
    const view = new DataView(section.buffer, section.byteOffset, section.length);
    const stored = new Map<number, number>();
    for (let at = 0; at + 6 <= section.length; at += 6)
      stored.set(keyOf(view.getUint16(at, true), view.getUint16(at + 2, true)), view.getUint16(at + 4, true));
    const reachOf = ([a, b]: number[]): number => Math.max(LEAST_REACH, (stored.get(keyOf(a, b)) ?? 0) / REACH_STEPS);
    return Float32Array.from(this.pairs(), ({ bones }) => reachOf(bones));
  }

  /** How far the most bent joint is from the bind pose, where 1 is the bend that its error was measured at. */
  rangeOf(matrices: ArrayLike<number>, reaches: Float32Array | null): number {
    const { joints } = this;
    let range = 0;
    for (let joint = 0, at = 0; at < joints.length; joint++, at += STRIDE) {
      const bend = this.bendOf(joint, matrices, joints[at + FIRST], matrices, joints[at + SECOND]);
      const share = reaches ? bend / reaches[joint] : bend;
      if (share > range) range = share;
    }
    return range;
  }

  /** As a share of `BEND`: how far a joint is bent if its bones have the matrices that start at `a` and `b`. */
  bendOf(joint: number, first: ArrayLike<number>, a: number, second: ArrayLike<number>, b: number): number {
    const { joints } = this;
    const at = joint * STRIDE;
    let turn = 0;
    let size = 0;
    let apart = 0;
    for (let axis = 0; axis < 3; axis++) {
      let gap = second[b + 12 + axis] - first[a + 12 + axis];
      for (let k = 0; k < 3; k++) {
        const difference = second[b + k * 4 + axis] - first[a + k * 4 + axis];
        turn += difference ** 2;
        size += first[a + k * 4 + axis] ** 2 + second[b + k * 4 + axis] ** 2;
        gap += difference * joints[at + MIDDLE + k];
      }
      apart += gap ** 2;
    }
    // Bones that part by more than a turn explains have slid, as those of a piston or a stretched limb do.
    const slide = Math.sqrt(apart) / (joints[at + RADIUS] * PIVOT_RADII);
    return (joints[at + SHARE] * Math.max(Math.sqrt(turn), slide)) / Math.sqrt(size / 6) / BENT_DISTANCE;
  }
}

/** The strongest influence of any target, where 1 is what the morphs' error was measured at. */
export function morphRangeOf(manager: MorphTargetManager): number {
  let range = 0;
  for (let at = 0; at < manager.numTargets; at++)
    range = Math.max(range, Math.abs(lastInfluence(manager.getTarget(at))));
  return range;
}
