import { NONE } from "../topology/connectivity.js";
import { attributeNames, type MeshData, type NumberArray } from "./mesh-data.js";
import { PointGrid } from "./point-grid.js";
import { inChunks, type Work } from "./work.js";

/** A few float32 roundings in work space: the two sides of a generated seam often differ by that much. */
const WELD_TOLERANCE = 2 ** -22;
const WELD_CELL = 2 ** -17;
/** Bounds the search at a hub. A copy that is missed only acts as a seam with no difference across it. */
const MOST_WEDGES_COMPARED = 16;

/**
 * A *vertex* is a position, named by the lowest source index there. A *wedge* is one set of attributes at a vertex,
 * named by the lowest source index that has them. A vertex on a seam has several wedges.
 */
export interface Welding {
  vertexOf: Int32Array;
  wedgeOf: Int32Array;
  hasSeams: boolean;
}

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

export function* weld(mesh: MeshData, points: Float32Array): Work<Welding> {
  const count = points.length / 3;
  const grid = new PointGrid(points, WELD_TOLERANCE, WELD_CELL);
  const arrays = attributeArrays(mesh);
  const welding = { vertexOf: new Int32Array(count), wedgeOf: new Int32Array(count), hasSeams: false };
  const nextWedge = new Int32Array(count).fill(NONE);

  const findOrAddWedge = (vertex: number, index: number): number => {
    let wedge = vertex;
    for (let compared = 0; wedge !== NONE && compared < MOST_WEDGES_COMPARED; compared++) {
      if (sameAttributes(arrays, count, wedge, index)) return wedge;
      wedge = nextWedge[wedge];
    }
    nextWedge[index] = nextWedge[vertex];
    nextWedge[vertex] = index;
    welding.hasSeams = true;
    return index;
  };
  const weldRange = (start: number, end: number): void => {
    for (let index = start; index < end; index++) {
      const vertex = grid.find(points[index * 3], points[index * 3 + 1], points[index * 3 + 2]);
      if (vertex === NONE) grid.add(index);
      welding.vertexOf[index] = vertex === NONE ? index : vertex;
      welding.wedgeOf[index] = vertex === NONE ? index : findOrAddWedge(vertex, index);
    }
  };
  yield* inChunks(count, weldRange, 4096);
  return welding;
}
