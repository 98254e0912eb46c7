import { NONE } from "../base/integers.js";
import type { GrowingConnectivity as Mesh } from "./growing-connectivity.js";
import { faceEdges, facesHole, opposite } from "./half-edges.js";

/** Indexed by the old number, each gives the new one, or -1. */
export interface TopologyMaps {
  vertexMap: Int32Array;
  faceMap: Int32Array;
  /** A half-edge maps to the one between the same vertices, in the same direction. */
  edgeMap: Int32Array;
}

export interface FaceCopy {
  /** In the order in which they are to be numbered. */
  faces: number[];
  /** The vertices to number, in order. Those already in `joined`, or in none of `faces`, are passed over. */
  vertices: number[];
  /** From vertices of the source to vertices that the target has. */
  joined?: ReadonlyMap<number, number>;
  flipOrientation?: boolean;
}

function mapVertices(target: Mesh, source: Mesh, { faces, vertices, joined }: FaceCopy): Int32Array {
  const vertexMap = new Int32Array(source.vertexSlots).fill(NONE);
  const isUsed = new Uint8Array(source.vertexSlots);
  for (const face of faces) for (const vertex of source.faceVertices(face)) isUsed[vertex] = 1;
  for (const vertex of vertices) if (isUsed[vertex]) vertexMap[vertex] = joined?.get(vertex) ?? target.addVertex();
  return vertexMap;
}

/** Appends faces of `source` to `target`, which is another object. */
export function copyFaces(target: Mesh, source: Mesh, copy: FaceCopy): TopologyMaps {
  const vertexMap = mapVertices(target, source, copy);
  const faceMap = new Int32Array(source.faceSlots).fill(NONE);
  for (const face of copy.faces) {
    const [a, b, c] = source.faceVertices(face).map((vertex) => vertexMap[vertex]);
    faceMap[face] = copy.flipOrientation ? target.addFace(a, c, b) : target.addFace(a, b, c);
  }

  const edgeMap = new Int32Array(source.faceSlots * 6).fill(NONE);
  for (const face of copy.faces) {
    const copies = faceEdges(faceMap[face]);
    faceEdges(face).forEach((edge, side) => {
      edgeMap[edge] = copy.flipOrientation ? opposite(target, copies[2 - side]) : copies[side];
      const twin = opposite(source, edge);
      if (facesHole(twin) || faceMap[Math.floor(twin / 6)] === NONE) edgeMap[twin] = opposite(target, edgeMap[edge]);
    });
  }
  return { vertexMap, faceMap, edgeMap };
}
