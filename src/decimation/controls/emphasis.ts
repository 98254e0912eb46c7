import type { Control } from "./control.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** Keeps a factor on cost within what a float32 cost can bear. */
const MOST_FACTOR = 1e12;
/** At full sharpness, a right-angled corner of average size costs about half this many times more. */
const SHARPNESS_GAIN = 1000;

export function sharpness(mesh: WorkingMesh): Control | null {
  const strength = mesh.options.sharpness;
  if (strength === 0) return null;
  // Judged once, in the source. Later the large shape is as angular as any detail.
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

export function areaInfluence({ options, meanFaceArea }: WorkingMesh): Control | null {
  if (options.areaInfluence === 0) return null;
  return {
    weigh({ area, count }) {
      const factor = (area / count / meanFaceArea) ** options.areaInfluence;
      return Math.min(MOST_FACTOR, Math.max(1 / MOST_FACTOR, factor || 0));
    },
  };
}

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
