import { faceOf, nextInFace } from "../../topology/connectivity.js";
import { NONE } from "../../base/integers.js";
import { SeamStrengths } from "../loop/seams.js";
import type { Work } from "../../base/work.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** Pins the vertices of each kind of border whose weight is 1. */
export function* pinKeptBorders(mesh: WorkingMesh): Work<void> {
  const { options, surface, connectivity, pinned, wedges } = mesh;
  const { origins } = connectivity;
  const [open, hard, color, uv, material] = [
    options.keepBorderWeight,
    options.keepHardEdgeWeight,
    options.keepColorBorderWeight,
    options.keepUvBorderWeight,
    options.keepMaterialBorderWeight,
  ].map((weight) => weight === 1);
  if (!(open || hard || color || uv || material)) return;
  const seam = new SeamStrengths();
  const isKept = (edge: number, opposite: number): boolean => {
    if (opposite === NONE) return open;
    if (material && surface.faceGroups?.[faceOf(edge)] !== surface.faceGroups?.[faceOf(opposite)]) return true;
    seam.measure(mesh.channels, wedges[edge], wedges[nextInFace(opposite)]);
    return (hard && seam.hard > 0) || (color && seam.color > 0) || (uv && seam.uv > 0);
  };
  yield* mesh.eachEdge((edge) => {
    const from = origins[edge];
    const to = origins[nextInFace(edge)];
    if (isKept(edge, connectivity.findEdge(to, from))) pinned[from] = pinned[to] = 1;
  });
}
