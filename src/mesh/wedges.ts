import { attributeNames, type MeshData } from "./mesh-data.js";
import type { NumberArray } from "../base/number-array.js";
import { inChunks, type Work } from "../base/work.js";

/** Bounds the search at a hub. A copy that is missed only acts as a seam with no difference across it. */
const MOST_WEDGES_COMPARED = 16;

function attributeArrays(mesh: MeshData): NumberArray[] {
  const morphed = (mesh.morphTargets ?? []).flatMap((target) => [target.normals, target.uvs, target.positions]);
  const all = [...attributeNames.map((name) => mesh[name]), ...Object.values(mesh.customAttributes ?? {}), ...morphed];
  return all.filter((values) => values != null);
}

function sameAttributes(arrays: NumberArray[], vertexCount: number, a: number, b: number): boolean {
  for (const values of arrays) {
    const size = values.length / vertexCount;
    for (let k = 0; k < size; k++) if (values[a * size + k] !== values[b * size + k]) return false;
  }
  return true;
}

/** `nextWedge` lists the wedges of each vertex. A list ends in 0, which no wedge but a vertex's first can be. */
function findOrAddWedge(arrays: NumberArray[], nextWedge: Int32Array, vertex: number, index: number): number {
  for (let wedge = vertex, compared = 0; compared < MOST_WEDGES_COMPARED; compared++) {
    if (sameAttributes(arrays, nextWedge.length, wedge, index)) return wedge;
    if ((wedge = nextWedge[wedge]) === 0) break;
  }
  nextWedge[index] = nextWedge[vertex];
  return (nextWedge[vertex] = index);
}

/**
 * A *wedge* is one set of attributes at a vertex, named by the lowest source index that has them. A vertex on a seam
 * has several.
 */
export function* findWedges(mesh: MeshData, vertexOf: Int32Array): Work<{ wedgeOf: Int32Array; hasSeams: boolean }> {
  const arrays = attributeArrays(mesh);
  const wedgeOf = vertexOf.slice();
  const nextWedge = new Int32Array(vertexOf.length);
  let hasSeams = false;
  const findRange = (start: number, end: number): void => {
    for (let index = start; index < end; index++) {
      if (vertexOf[index] === index) continue;
      wedgeOf[index] = findOrAddWedge(arrays, nextWedge, vertexOf[index], index);
      hasSeams ||= wedgeOf[index] === index;
    }
  };
  if (arrays.length > 0) yield* inChunks(vertexOf.length, findRange, 4096);
  return { wedgeOf, hasSeams };
}
