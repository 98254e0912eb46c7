import { TriangleProbe } from "../../spatial/triangle-probe.js";
import { FACE_STRIDE, NEXT, PREVIOUS, type Fan } from "../loop/fan.js";
import { isBorderEdge } from "../loop/topology-check.js";
import type { WorkingMesh } from "../loop/working-mesh.js";
import type { Control } from "./control.js";

/** Vetoes creating a longer edge. One that is too long already may be replaced, but by none that is longer. */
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

type Place = ArrayLike<number>;

/** Limits how far the open border before a collapse and the one after it lie from each other. */
export function maxBoundaryShift(mesh: WorkingMesh): Control | null {
  if (mesh.options.maxBoundaryShift === Infinity) return null;
  const mostSquared = (mesh.options.maxBoundaryShift * mesh.surface.frame.scale) ** 2;
  const probe = new TriangleProbe();
  const segment = new Float64Array(6);
  const placeOf = (vertex: number): Place => mesh.points.subarray(vertex * 3, vertex * 3 + 3);
  const isNear = (point: Place, start: Place, end: Place): boolean => {
    for (let axis = 0; axis < 3; axis++) {
      probe.point[axis] = point[axis] - start[axis];
      segment[axis] = segment[axis + 3] = end[axis] - start[axis];
    }
    probe.measure(segment, 0);
    return probe.distanceSquared <= mostSquared;
  };
  const borderEdges = ({ vertex, count, nextVertices, previousVertices }: Fan): [number, number][] =>
    [...nextVertices.subarray(0, count), ...previousVertices.subarray(0, count)]
      .filter((tip) => isBorderEdge(mesh, vertex, tip))
      .map((tip) => [vertex, tip]);

  return {
    allows({ fromFan, toFan, moves, from, to, position }) {
      const shifted = (moves ? [fromFan, toFan] : [fromFan]).filter(({ open }) => open);
      if (shifted.length === 0) return true;
      const before = shifted.flatMap(borderEdges);
      const tips = before.map(([, tip]) => tip).filter((tip) => tip !== from && tip !== to);
      return (
        before.some(([vertex, tip]) => isNear(position, placeOf(vertex), placeOf(tip))) &&
        shifted.every(({ vertex }) => tips.some((tip) => isNear(placeOf(vertex), position, placeOf(tip))))
      );
    },
  };
}
