import { faceOf, nextInFace } from "../../topology/connectivity.js";
import { NONE } from "../../base/integers.js";
import { type Control, banTargets } from "./control.js";
import { faceFlags } from "../face-flags.js";
import type { Work } from "../../base/work.js";
import type { WorkingMesh } from "../loop/working-mesh.js";

/** The given boundary vertices, or else those of open borders and those that are outside the region or on its edge. */
function* findBoundary(mesh: WorkingMesh, outside: Uint8Array): Work<Uint8Array> {
  const { connectivity, options, surface } = mesh;
  const { origins } = connectivity;
  if (options.boundaryVertices) {
    const given = new Uint8Array(outside.length);
    for (let at = 0; at < options.boundaryVertices.length; at++)
      given[surface.vertexOf[options.boundaryVertices[at]]] = 1;
    return given;
  }
  const boundary = outside.slice();
  yield* mesh.eachEdge((edge) => {
    const to = origins[nextInFace(edge)];
    if (connectivity.findEdge(to, origins[edge]) === NONE) boundary[origins[edge]] = boundary[to] = 1;
  });
  return boundary;
}

/** Pins the vertices outside `region`, and applies `touchBoundaryVertices` and `touchNearBoundaryEdges`. */
export function* regionAndBoundary(mesh: WorkingMesh): Work<Control | null> {
  const { options, surface, pinned, connectivity } = mesh;
  const { region, touchBoundaryVertices, touchNearBoundaryEdges } = options;
  if (!region && touchBoundaryVertices && touchNearBoundaryEdges) return null;
  const outside = new Uint8Array(pinned.length);
  if (region) {
    const inside = faceFlags(surface, region);
    yield* mesh.eachEdge((edge) => {
      if (!inside[faceOf(edge)]) pinned[connectivity.origins[edge]] = outside[connectivity.origins[edge]] = 1;
    });
  }
  if (touchBoundaryVertices && touchNearBoundaryEdges) return null;
  const boundary = yield* findBoundary(mesh, outside);
  boundary.forEach((flag, vertex) => (pinned[vertex] |= flag));
  if (touchNearBoundaryEdges) return null;
  return { rank: banTargets((_, to) => boundary[to] === 1), allowsFlip: (a, b) => !boundary[a] && !boundary[b] };
}
