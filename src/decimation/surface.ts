import type { Int } from "../topology/int.js";
import { NONE } from "../topology/connectivity.js";
import { buildChannels, type Channels } from "./channels.js";
import { frameOf, toWorkSpace, type Frame } from "./frame.js";
import type { MeshData } from "./mesh-data.js";
import type { ResolvedOptions } from "./options.js";
import { pairTriangles } from "./pair-triangles.js";
import { weld, type Welding } from "./weld.js";
import { inChunks, type Work } from "./work.js";

/** A mesh made ready for decimation: welded and in work space. It is plain data, so it can go to a worker. */
export interface Surface extends Welding {
  frame: Frame;
  /** Three per source vertex. */
  points: Float32Array;
  /** Per vertex, the unit normal of the source's shape. A face that turns against it is turning over. */
  outward: Float32Array;
  channels: Channels;
  /** Per corner: its vertex and its wedge, or `NONE` if the triangle takes no part. One array if there is no seam. */
  origins: Int32Array;
  wedges: Int32Array;
  /** Triangles with two corners at one position. They draw nothing, so they go first. */
  degenerateFaces: Int[];
  /** Triangles in no submesh, as flags; null if there are none. */
  undrawnFaces: Uint8Array | null;
  /** The submesh of each triangle; null if there is only one. */
  faceGroups: Int32Array | null;
  /** The source polygon of each triangle; null for triangle input. */
  polygonOf: Uint32Array | null;
  /** The same, with the quads of triangle input found again; null unless quads are to be kept. */
  quadOf: Uint32Array | Int32Array | null;
  /** The vertices that the mesh shares with others. */
  sharedVertices: Uint32Array;
  area: number;
}

export function* readCorners({ indices, positions }: MeshData): Work<Int32Array> {
  const corners = new Int32Array(indices ? indices.length : positions.length / 3);
  yield* inChunks(corners.length, (start, end) => {
    for (let corner = start; corner < end; corner++) corners[corner] = indices ? indices[corner] : corner;
  });
  return corners;
}

/** Also blanks the corners of triangles that no submesh draws. */
export function groupFaces({ subMeshes }: MeshData, corners: Int32Array): Pick<Surface, "faceGroups" | "undrawnFaces"> {
  if (!subMeshes?.length || subMeshes[0].indexCount === corners.length) return { faceGroups: null, undrawnFaces: null };
  const faceGroups = new Int32Array(corners.length / 3).fill(NONE);
  subMeshes.forEach(({ indexStart, indexCount }, group) => {
    faceGroups.fill(group, indexStart / 3, (indexStart + indexCount) / 3);
  });
  if (!faceGroups.includes(NONE)) return { faceGroups, undrawnFaces: null };
  const undrawnFaces = new Uint8Array(faceGroups.length);
  for (let face = 0; face < faceGroups.length; face++) {
    if (faceGroups[face] !== NONE) continue;
    undrawnFaces[face] = 1;
    corners.fill(NONE, face * 3, face * 3 + 3);
  }
  return { faceGroups, undrawnFaces };
}

/** Turns source indices in `wedges` into wedges, fills `origins`, and returns the faces that welding closed up. */
function* weldCorners(wedges: Int32Array, origins: Int32Array, { vertexOf, wedgeOf }: Welding): Work<number[]> {
  const degenerate: number[] = [];
  yield* inChunks(wedges.length / 3, (start, end) => {
    for (let first = start * 3; first < end * 3; first += 3) {
      let blank = wedges[first] === NONE;
      if (!blank) {
        const a = vertexOf[wedges[first]];
        const b = vertexOf[wedges[first + 1]];
        const c = vertexOf[wedges[first + 2]];
        blank = a === b || b === c || c === a;
        if (blank) degenerate.push(first / 3);
      }
      for (let corner = first; corner < first + 3; corner++) {
        const index = wedges[corner];
        origins[corner] = blank ? NONE : vertexOf[index];
        wedges[corner] = blank ? NONE : wedgeOf[index];
      }
    }
  });
  return degenerate;
}

function* measureShape(points: Float32Array, origins: Int32Array): Work<Pick<Surface, "outward" | "area">> {
  const outward = new Float32Array(points.length);
  let area = 0;
  yield* inChunks(origins.length / 3, (start, end) => {
    let doubled = 0;
    for (let first = start * 3; first < end * 3; first += 3) {
      if (origins[first] === NONE) continue;
      const o = origins[first] * 3;
      const a = origins[first + 1] * 3;
      const b = origins[first + 2] * 3;
      const ax = points[a] - points[o];
      const ay = points[a + 1] - points[o + 1];
      const az = points[a + 2] - points[o + 2];
      const bx = points[b] - points[o];
      const by = points[b + 1] - points[o + 1];
      const bz = points[b + 2] - points[o + 2];
      const nx = ay * bz - az * by;
      const ny = az * bx - ax * bz;
      const nz = ax * by - ay * bx;
      doubled += Math.sqrt(nx * nx + ny * ny + nz * nz);
      for (let corner = first; corner < first + 3; corner++) {
        const at = origins[corner] * 3;
        outward[at] += nx;
        outward[at + 1] += ny;
        outward[at + 2] += nz;
      }
    }
    area += doubled / 2;
  });
  yield* inChunks(points.length / 3, (start, end) => {
    for (let at = start * 3; at < end * 3; at += 3) {
      const length = Math.sqrt(outward[at] ** 2 + outward[at + 1] ** 2 + outward[at + 2] ** 2);
      // The two sides of a doubled sheet cancel, and what rounding leaves of them points nowhere in particular.
      const scale = length > (area / origins.length) * 1e-4 ? 1 / length : 0;
      for (let k = 0; k < 3; k++) outward[at + k] *= scale;
    }
  });
  return { outward, area };
}

/** `mesh` is checked and made of triangles. */
export function* prepareSurface(
  mesh: MeshData,
  options: ResolvedOptions,
  polygonOf: Uint32Array | null,
): Work<Surface> {
  const wedges = yield* readCorners(mesh);
  const groups = groupFaces(mesh, wedges);
  const frame = yield* frameOf(mesh.positions, wedges);
  const points = yield* toWorkSpace(mesh.positions, frame);
  const welding = yield* weld(mesh, points);
  const origins = welding.hasSeams || options.placement !== "endpoint" ? new Int32Array(wedges.length) : wedges;
  const degenerateFaces = yield* weldCorners(wedges, origins, welding);
  const { outward, area } = yield* measureShape(points, origins);
  const channels = yield* buildChannels(mesh, { points, wedges, area, scale: frame.scale }, options.poseWeight > 0);
  const sharedVertices = Uint32Array.from(mesh.sharedVertices ?? [], (index) => welding.vertexOf[index]);
  const quadOf = options.keepQuadsWeight > 0 ? (polygonOf ?? (yield* pairTriangles(points, origins))) : null;
  const shape = { frame, points, outward, area, channels, origins, wedges };
  return { ...welding, ...groups, ...shape, degenerateFaces, polygonOf, quadOf, sharedVertices };
}
