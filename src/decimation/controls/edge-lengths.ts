import type { Control } from "./control.js";
import { FACE_STRIDE, NEXT, PREVIOUS } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** An edge that is too long already may be replaced, but by none that is longer. */
export function maxEdgeLength(mesh: WorkingMesh): Control | null {
  if (mesh.options.maxEdgeLength === Infinity) return null;
  const mostSquared = (mesh.options.maxEdgeLength * mesh.surface.frame.scale) ** 2;
  return {
    allows(plan) {
      const { geometry } = plan;
      for (let corner = 0; corner < plan.changedCount * 2; corner++) {
        const face = corner >> 1;
        const side = corner & 1 ? NEXT : PREVIOUS;
        const at = face * FACE_STRIDE + side;
        const squared = geometry[at] ** 2 + geometry[at + 1] ** 2 + geometry[at + 2] ** 2;
        if (squared <= mostSquared || squared <= plan.fanOf(face).spokeSquared(plan.fanFaces[face], side)) continue;
        if (plan.moves || !plan.isApex((corner & 1 ? plan.nextVertices : plan.previousVertices)[face])) return false;
      }
      return true;
    },
    allowsFlip: (a, b, c, d) => mesh.distanceSquared(c, d) <= Math.max(mostSquared, mesh.distanceSquared(a, b)),
  };
}

/** Ranks by length. The deviation, which is far smaller except at corners, is added to choose the end that stays. */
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
