import { NONE } from "../base/integers.js";
import type { GrowingConnectivity as Mesh } from "./growing-connectivity.js";

/** The first face that has neither three different vertices nor none, in words; null if there is none. */
export function findFaceFault(origins: Int32Array, vertexSlots: number): string | null {
  for (let corner = 0; corner < origins.length; corner += 3) {
    const vertices = [origins[corner], origins[corner + 1], origins[corner + 2]];
    if (vertices.every((vertex) => vertex === NONE)) continue;
    const isSound = vertices.every(
      (vertex, at) => vertex >= 0 && vertex < vertexSlots && vertex !== vertices[(at + 1) % 3],
    );
    if (!isSound) return `face ${corner / 3} has the vertices ${vertices.join(", ")}`;
  }
  return null;
}

function findListFault({ origins, firstOutgoing, nextOutgoing, faceDegrees }: Mesh, vertex: number): string | null {
  let listed = 0;
  let steps = 0;
  for (let corner = firstOutgoing[vertex]; corner !== NONE; corner = nextOutgoing[corner]) {
    if (++steps > origins.length) return `the list of vertex ${vertex} has no end`;
    if (origins[corner] === vertex) listed++;
    else if (origins[corner] !== NONE) return `vertex ${vertex} lists a corner of vertex ${origins[corner]}`;
  }
  return listed === faceDegrees[vertex] ? null : `vertex ${vertex} lists ${listed} of ${faceDegrees[vertex]} faces`;
}

/** The first disagreement among the arrays and counts, in words; null if there is none. */
export function findFault(mesh: Mesh): string | null {
  let fault = findFaceFault(mesh.usedOrigins(), mesh.vertexSlots);
  for (let vertex = 0; vertex < mesh.vertexSlots; vertex++) fault ??= findListFault(mesh, vertex);
  const cornerCount = mesh.faceDegrees.reduce((sum, degree) => sum + degree, 0);
  if (mesh.faces().length !== mesh.faceCount || cornerCount !== mesh.faceCount * 3) fault ??= "the face count is wrong";
  if (mesh.vertices().length !== mesh.vertexCount) fault ??= "the vertex count is wrong";
  return fault;
}
