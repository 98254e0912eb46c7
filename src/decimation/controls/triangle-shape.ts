import type { Control } from "./control.js";
import { FACE_STRIDE } from "../loop/fan.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** Circumradius over twice the inradius, from the lengths of the sides: 1 when equilateral. */
export function aspectRatio(a: number, b: number, c: number): number {
  const product = (b + c - a) * (a + c - b) * (a + b - c);
  return product > 0 ? (a * b * c) / product : Infinity;
}

const NO_MOVE = new Float64Array(3);

/** The aspect ratio of a fan's or a plan's face, once its first corner has been moved by `move`. */
function faceAspect(geometry: Float64Array, face: number, move = NO_MOVE): number {
  let a = 0;
  let b = 0;
  let c = 0;
  for (let axis = 0, at = face * FACE_STRIDE; axis < 3; axis++, at++) {
    a += (geometry[at] - move[axis]) ** 2;
    b += (geometry[at + 3] - move[axis]) ** 2;
    c += (geometry[at] - geometry[at + 3]) ** 2;
  }
  return aspectRatio(Math.sqrt(a), Math.sqrt(b), Math.sqrt(c));
}

/** A flat surface has no cost to multiply, so it counts as bent by this slope, squared. */
const FLAT_COST = 1e-4;

/** Multiplies the cost of a collapse by a power of the worst aspect ratio that it would leave. */
export function compactness({ options, points }: WorkingMesh): Control | null {
  if (options.compactness === 0) return null;
  const move = new Float64Array(3);
  return {
    rank(candidates, fan) {
      for (let candidate = 0; candidate < candidates.count; candidate++) {
        const to = candidates.targets[candidate];
        for (let k = 0; k < 3; k++) move[k] = candidates.coordinate(candidate, k, points) - points[fan.vertex * 3 + k];
        let worst = 1;
        for (let face = 0; face < fan.count; face++) {
          if (fan.nextVertices[face] === to || fan.previousVertices[face] === to) continue;
          worst = Math.max(worst, Math.min(1000, faceAspect(fan.geometry, face, move)));
        }
        const floor = FLAT_COST * options.compactness * fan.area ** 2;
        candidates.costs[candidate] = (candidates.costs[candidate] + floor) * worst ** (4 * options.compactness);
      }
    },
  };
}

/** Vetoes triangles worse than both `maxAspectRatio` and those they replace, except at tiny edges and critical triangles. */
export function aspectLimit(mesh: WorkingMesh): Control | null {
  const { maxAspectRatio, criticalAspectRatio, tinyEdgeLength } = mesh.options;
  if (maxAspectRatio === Infinity) return null;
  const tinySquared = (tinyEdgeLength * mesh.surface.frame.scale) ** 2;
  return {
    allows(plan) {
      if (mesh.distanceSquared(plan.from, plan.to) <= tinySquared) return true;
      let before = 0;
      let after = 0;
      for (let face = 0; face < plan.fromFan.count; face++) {
        before = Math.max(before, faceAspect(plan.fromFan.geometry, face));
      }
      for (let face = 0; face < plan.changedCount; face++) {
        before = Math.max(before, faceAspect(plan.fanOf(face).geometry, plan.fanFaces[face]));
        after = Math.max(after, faceAspect(plan.geometry, face));
      }
      return after <= Math.max(maxAspectRatio, before) || (before >= criticalAspectRatio && before < Infinity);
    },
  };
}
