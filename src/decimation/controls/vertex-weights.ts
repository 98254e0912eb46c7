import type { Control } from "./control.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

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
