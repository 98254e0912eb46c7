import earcut from "earcut";
import type { IndexRange, MeshData } from "./mesh-data.js";
import type { NumberArray } from "../base/number-array.js";

export interface Triangulation {
  /** The same vertices, with triangle `indices`, `subMeshes` counted in those, and no `faceSizes`. */
  mesh: MeshData;
  /** Per triangle: the source face it is cut from. A face of `n` corners gives `n - 2` triangles in a row. */
  polygonOf: Uint32Array;
}

/** The polygon as x, y pairs, seen along the axis nearest to its normal, which Newell's sum gives even if it is bent. */
function flatten(positions: NumberArray, corners: number[]): number[] {
  const offset = (corner: number, axis: number): number =>
    positions[corners[corner % corners.length] * 3 + (axis % 3)] - positions[corners[0] * 3 + (axis % 3)];
  const areas = [0, 1, 2].map((axis) => {
    let area = 0;
    for (let at = 1; at < corners.length; at++) {
      area += offset(at, axis + 1) * offset(at + 1, axis + 2) - offset(at, axis + 2) * offset(at + 1, axis + 1);
    }
    return Math.abs(area);
  });
  const axis = areas.indexOf(Math.max(...areas));
  return corners.flatMap((_, at) => [offset(at, axis + 1), offset(at, axis + 2)]);
}

/**
 * Earcut skips corners that lie on a straight line, which would leave a crack beside the neighbour that uses them.
 * Each is put back by splitting the triangle whose side passes over it.
 */
function restoreSkippedCorners(triangles: number[][], size: number): void {
  const used = new Set(triangles.flat());
  const following = (corner: number): number => (corner + 1) % size;
  // Splitting appends triangles, which this loop then visits too.
  for (const triangle of triangles) {
    for (let side = 0; side < 3; side++) {
      const [from, to, apex] = [0, 1, 2].map((step) => triangle[(side + step) % 3]);
      const skipped = following(from);
      let end = skipped;
      while (!used.has(end)) end = following(end);
      if (end !== to || skipped === to) continue;
      triangle[(side + 1) % 3] = skipped;
      triangles.push([skipped, to, apex]);
      used.add(skipped);
      side = -1;
    }
  }
}

/** Triples of places in `corners`. Sorting a triple gives it the polygon's own winding. */
function cutPolygon(positions: NumberArray, corners: number[]): number[][] {
  const size = corners.length;
  const cut = size > 3 ? earcut(flatten(positions, corners)) : [];
  const triangles = Array.from({ length: cut.length / 3 }, (_, at) =>
    cut.slice(at * 3, at * 3 + 3).sort((a, b) => a - b),
  );
  if (triangles.length < size - 2) restoreSkippedCorners(triangles, size);
  if (triangles.length === size - 2) return triangles;
  // A polygon that crosses itself or has no area has no right answer; a fan at least keeps the surface closed.
  return Array.from({ length: size - 2 }, (_, at) => [0, at + 1, at + 2]);
}

/** Cuts the polygons of a checked mesh into triangles with the same winding. They may be concave or bent. */
export function triangulate(mesh: MeshData): Triangulation {
  const { faceSizes, ...rest } = mesh;
  const cornerCount = mesh.indices?.length ?? mesh.positions.length / 3;
  const faceCount = faceSizes?.length ?? cornerCount / 3;
  const polygonOf = new Uint32Array(cornerCount - 2 * faceCount);
  const indices = new Uint32Array(polygonOf.length * 3);
  const indexAtCorner = new Uint32Array(cornerCount + 1);
  for (let face = 0, corner = 0, written = 0; face < faceCount; face++) {
    const corners = Array.from(
      { length: faceSizes?.[face] ?? 3 },
      (_, at) => mesh.indices?.[corner + at] ?? corner + at,
    );
    for (const triangle of cutPolygon(mesh.positions, corners)) {
      polygonOf[written / 3] = face;
      for (const place of triangle) indices[written++] = corners[place];
    }
    corner += corners.length;
    indexAtCorner[corner] = written;
  }
  const remap = ({ indexStart, indexCount }: IndexRange): IndexRange => ({
    indexStart: indexAtCorner[indexStart],
    indexCount: indexAtCorner[indexStart + indexCount] - indexAtCorner[indexStart],
  });
  return { mesh: { ...rest, indices, subMeshes: mesh.subMeshes?.map(remap) }, polygonOf };
}
