import { faceOf } from "../../topology/connectivity.js";
import { NONE } from "../../base/integers.js";
import type { Control } from "./control.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/**
 * At a weight of 1, each halved quad adds this many times a collapse's own cost. The charge is relative and bounded: a
 * fixed one would outgrow the cost of pinching or denting the surface, and those would be preferred.
 */
const HALVING_FACTOR = 3;
/** A flat surface has no cost to multiply, so it counts as bent by this slope, squared. */
const FLAT_COST = 1e-4;

/**
 * Charges for each quad that a collapse would leave half of. A collapse across a quad's diagonal takes that quad whole
 * and leaves its neighbours quads, so it is free.
 */
export function keepQuads({ options, surface, connectivity, sourceFaces }: WorkingMesh): Control | null {
  const { quadOf } = surface;
  if (!quadOf) return null;
  const factor = HALVING_FACTOR * options.keepQuadsWeight ** 2;
  const otherHalf = (face: number): number => {
    const isHalf = (other: number): boolean =>
      connectivity.origins[other * 3] >= 0 && quadOf[sourceFaces[other]] === quadOf[sourceFaces[face]];
    return face === NONE ? NONE : isHalf(face + 1) ? face + 1 : isHalf(face - 1) ? face - 1 : NONE;
  };
  const hasCorner = (face: number, vertex: number): boolean =>
    face !== NONE && connectivity.origins.subarray(face * 3, face * 3 + 3).includes(vertex);
  const isInQuad = (a: number, b: number): boolean => otherHalf(faceOf(connectivity.findEdge(a, b))) !== NONE;
  return {
    rank({ from, count, targets, costs }, fan) {
      for (let candidate = 0; candidate < count; candidate++) {
        const to = targets[candidate];
        let halved = 0;
        for (let face = 0; face < fan.count; face++) {
          if (fan.nextVertices[face] !== to && fan.previousVertices[face] !== to) continue;
          const other = otherHalf(faceOf(fan.edges[face]));
          if (other !== NONE && !(hasCorner(other, from) && hasCorner(other, to))) halved++;
        }
        if (halved > 0) costs[candidate] += (costs[candidate] + FLAT_COST * fan.area ** 2) * factor * halved;
      }
    },
    allowsFlip: (a, b) => !isInQuad(a, b) && !isInQuad(b, a),
  };
}
