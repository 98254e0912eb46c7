import { fromMeshSpace } from "../../mesh/frame.js";
import { FACE_STRIDE, NORMAL } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import { dependsOnView } from "../options.js";
import type { Surface } from "../surface.js";
import type { Control } from "./control.js";

/** Keeps a factor on cost within what a float32 cost can bear. */
const MOST_FACTOR = 1e12;
/** At full sharpness, a right-angled corner of average size costs about half this many times more. */
const SHARPNESS_GAIN = 1000;

/** Raises the cost of vertices whose faces are small and point in different directions. */
export function sharpness(mesh: WorkingMesh): Control | null {
  const strength = mesh.options.sharpness;
  if (strength === 0) return null;
  // Each weight is kept from its first use, since on a coarse mesh every vertex would look like a sharp detail.
  const weights = new Float32Array(mesh.pinned.length);
  return {
    weigh({ vertex, sum, area }) {
      if (weights[vertex] > 0) return weights[vertex];
      const spread = 1 - Math.hypot(sum[0], sum[1], sum[2]) / sum[3] || 0;
      const smallness = Math.min(100, (6 * mesh.meanFaceArea) / area);
      weights[vertex] = (1 + SHARPNESS_GAIN * Math.max(0, spread) * smallness) ** strength;
      return weights[vertex];
    },
  };
}

/** Raises the cost where faces are larger than average. */
export function areaInfluence({ options, meanFaceArea }: WorkingMesh): Control | null {
  if (options.areaInfluence === 0) return null;
  return {
    weigh({ area, count }) {
      const factor = (area / count / meanFaceArea) ** options.areaInfluence;
      return Math.min(MOST_FACTOR, Math.max(1 / MOST_FACTOR, factor || 0));
    },
  };
}

/** Multiplies the cost of vertices next to an earlier collapse. */
export function redoMultiplier({ options, pinned }: WorkingMesh): Control | null {
  if (options.redoMultiplier === 1) return null;
  const redone = new Uint8Array(pinned.length);
  return {
    weigh: ({ vertex }) => (redone[vertex] ? options.redoMultiplier : 1),
    willCollapse({ to, count, nextVertices, previousVertices }) {
      redone[to] = 1;
      for (let face = 0; face < count; face++) redone[nextVertices[face]] = redone[previousVertices[face]] = 1;
    },
  };
}

/** Ranks by edge length. The quadric error is added only to choose which end stays: it is small, except at corners. */
export function shortestEdgeFirst(mesh: WorkingMesh): Control | null {
  const { strategy, maxError = Infinity } = mesh.options;
  if (strategy !== "shortestEdge") return null;
  const longestSquared = (maxError * mesh.surface.frame.scale) ** 2;
  const area = mesh.meanFaceArea;
  return {
    rank({ from, count, targets, costs }, fan) {
      for (let candidate = 0; candidate < count; candidate++) {
        const squared = mesh.distanceSquared(from, targets[candidate]);
        costs[candidate] = squared > longestSquared ? Infinity : area * (squared + (costs[candidate] / fan.area || 0));
      }
    },
  };
}

/** Raises the cost of each vertex by its weight, and pins those of weight 1. */
export function vertexWeights({ options, surface, pinned }: WorkingMesh): Control | null {
  const { vertexWeights: given, invertVertexWeights, vertexWeightCoefficient } = options;
  if (!given || vertexWeightCoefficient === 0) return null;
  const factors = new Float32Array(pinned.length).fill(1);
  for (let index = 0; index < given.length; index++) {
    const weight = (invertVertexWeights ? 1 - given[index] : given[index]) * vertexWeightCoefficient;
    const vertex = surface.vertexOf[index];
    if (weight >= 1) pinned[vertex] = 1;
    // Cost goes with the sixth power of edge length, so a weight of 0.5 keeps about 2.5 times the triangles.
    factors[vertex] = Math.max(factors[vertex], Math.max(1 - weight, 1e-3) ** -4);
  }
  return {
    weigh: ({ vertex }) => factors[vertex],
    rank({ from, count, targets, moves, costs }) {
      for (let candidate = 0; candidate < count; candidate++) {
        if (moves[candidate]) costs[candidate] *= Math.max(1, factors[targets[candidate]] / factors[from]);
      }
    },
  };
}

/**
 * 1 if counter-clockwise faces face out, or else -1. Babylon's own meshes and glTF's differ in this. The normals tell,
 * or without them the side that faces away from the middle.
 */
function outwardSign({ outward, points, channels }: Surface): number {
  const [values, stride] = channels.normalEnd > 0 ? [channels.values, channels.count] : [points, 3];
  let agreement = 0;
  for (let at = 0; at < outward.length; at++) agreement += outward[at] * values[((at / 3) | 0) * stride + (at % 3)];
  return agreement < 0 ? -1 : 1;
}

/** Weighs the silhouette and the back faces, as seen from `viewPosition`. */
export function viewTerms({ options, surface, points }: WorkingMesh): Control | null {
  const { viewPosition, contourImportance, backFacingMultiplier } = options;
  if (!viewPosition || !dependsOnView(options)) return null;
  const eye = viewPosition.map((value, axis) => fromMeshSpace(surface.frame, value, axis));
  const sign = outwardSign(surface);
  const threshold = (options.contourThresholdDegrees * Math.PI) / 180;
  return {
    weigh({ vertex, count, geometry, sum }) {
      const x = sign * (eye[0] - points[vertex * 3]);
      const y = sign * (eye[1] - points[vertex * 3 + 1]);
      const z = sign * (eye[2] - points[vertex * 3 + 2]);
      let facing = 0;
      for (let at = NORMAL; at < count * FACE_STRIDE; at += FACE_STRIDE) {
        if (geometry[at] * x + geometry[at + 1] * y + geometry[at + 2] * z > 0) facing++;
      }
      if (facing > 0 && facing < count) return contourImportance;
      const sine = (sum[0] * x + sum[1] * y + sum[2] * z) / (Math.hypot(sum[0], sum[1], sum[2]) * Math.hypot(x, y, z));
      const fromEdgeOn = Math.asin(Math.min(1, Math.abs(sine)));
      if (fromEdgeOn < threshold) return contourImportance + ((1 - contourImportance) * fromEdgeOn) / threshold;
      return facing === 0 ? 1 / backFacingMultiplier : 1;
    },
  };
}
