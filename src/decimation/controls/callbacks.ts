import type { Candidates } from "../loop/candidates.js";
import type { CollapsePlan } from "../loop/collapse-plan.js";
import type { Control } from "./control.js";
import { fromMeshSpace, toMeshSpace } from "../../mesh/frame.js";
import { mustBe } from "../../base/input-errors.js";
import { hasCallbacks, type DecimationCallbacks, type Point } from "../options.js";
import type { WatchedOptions } from "./kept-collapses.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

type Callbacks = Required<DecimationCallbacks>;

function pointOf({ surface }: WorkingMesh, coordinate: (axis: number) => number): Point {
  return [0, 1, 2].map((axis) => toMeshSpace(surface.frame, coordinate(axis), axis)) as Point;
}

function adjust(mesh: WorkingMesh, candidates: Candidates, area: number, callback: Callbacks["adjustCollapse"]): void {
  const { from, targets, costs } = candidates;
  const { frame } = mesh.surface;
  const costPerSquare = (area || mesh.meanFaceArea) * frame.scale ** 2;
  for (let candidate = 0; candidate < candidates.count; candidate++) {
    if (costs[candidate] === Infinity) continue;
    const offered = pointOf(mesh, (axis) => candidates.coordinate(candidate, axis, mesh.points));
    const cost = costs[candidate] / costPerSquare;
    const collapse = { from, to: targets[candidate], cost, position: [...offered] as Point };
    callback(collapse);
    if (!(collapse.cost >= 0)) throw mustBe("The cost from adjustCollapse", "0 or more", collapse.cost);
    if (collapse.cost !== cost) costs[candidate] = collapse.cost * costPerSquare;
    const { position } = collapse;
    if (offered.every((value, axis) => value === position?.[axis])) continue;
    if (!offered.every((_, axis) => Number.isFinite(position?.[axis]))) {
      throw mustBe("The position from adjustCollapse", "[x, y, z]", position);
    }
    if (mesh.options.placement === "endpoint") {
      throw new TypeError('adjustCollapse moved a vertex, which needs the placement "midpoint" or "optimal".');
    }
    if (mesh.pinned[targets[candidate]]) continue;
    candidates.moves[candidate] = 1;
    for (let k = 0; k < 3; k++) candidates.positions[candidate * 3 + k] = fromMeshSpace(frame, position[k], k);
  }
}

/** The edge itself goes, and each removed face's side at `from` gives way to its side at `to`. */
function reportDeletedEdges(plan: CollapsePlan, mesh: WorkingMesh, callback: Callbacks["onEdgeDeleted"]): void {
  const { from, to, removedCount } = plan;
  const apexes = plan.apexes.subarray(0, removedCount);
  callback([from, to], null);
  for (const apex of new Set(apexes)) {
    let faces = 0;
    for (const end of [from, to]) faces += mesh.facesOnEdge(end, apex);
    const survives = faces > 2 * apexes.filter((other) => other === apex).length;
    callback([from, apex], survives ? [to, apex] : null);
    if (!survives) callback([to, apex], null);
  }
}

export function callbacks(mesh: WorkingMesh): Control | null {
  if (!hasCallbacks(mesh.options)) return null;
  const { preCollapse, adjustCollapse, onEdgeDeleted, onFaceCount } = mesh.options as WatchedOptions;
  return {
    rank: adjustCollapse && ((candidates, fan) => adjust(mesh, candidates, fan.area, adjustCollapse)),
    confirms({ from, to, position }) {
      onFaceCount?.(mesh.connectivity.faceCount);
      return preCollapse?.({ from, to, position: pointOf(mesh, (axis) => position[axis]) }) !== false;
    },
    willCollapse: onEdgeDeleted && ((plan) => reportDeletedEdges(plan, mesh, onEdgeDeleted)),
  };
}
