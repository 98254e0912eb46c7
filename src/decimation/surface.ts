import { buildChannels, type Channels } from "../mesh/channels.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { ResolvedOptions } from "./options.js";
import { pairTriangles } from "./pair-triangles.js";
import type { ShapedFaces, shapeFaces } from "./shape-faces.js";
import { drawnFaces } from "../mesh/source-corners.js";
import { undoOpenedWelds } from "../mesh/morph-welds.js";
import { findWedges } from "../mesh/wedges.js";
import type { Welding, weldPositions } from "../mesh/weld.js";
import type { Work } from "../base/work.js";

/** A mesh made ready for decimation: welded and in work space. It is plain data, so it can go to a worker. */
export interface Surface extends Welding, ShapedFaces {
  wedgeOf: Int32Array;
  hasSeams: boolean;
  /** The same array as `origins` if there is no seam and no vertex moves. */
  wedges: Int32Array;
  channels: Channels;
  /** The submesh of each triangle, or `NONE` if it is in none; null if there is only one. */
  faceGroups: Int32Array | null;
  /** The source polygon of each triangle; null for triangle input. */
  polygonOf: Uint32Array | null;
  /** The same, with the quads of triangle input found again; null unless quads are to be kept. */
  quadOf: Uint32Array | Int32Array | null;
  /** The vertices that the mesh shares with others. */
  sharedVertices: Uint32Array;
}

/** A checked mesh of triangles, and the polygons that they were cut from if the input had any. */
export interface SourceMesh {
  mesh: MeshData;
  polygonOf: Uint32Array | null;
}

export function* prepareSurface(
  backend: { weldPositions: typeof weldPositions; shapeFaces: typeof shapeFaces },
  { mesh, polygonOf }: SourceMesh,
  options: ResolvedOptions,
): Work<Surface> {
  const { corners, faceGroups } = drawnFaces(mesh);
  const welding = yield* backend.weldPositions(mesh.positions, corners);
  yield* undoOpenedWelds(mesh, corners, welding);
  const { points, vertexOf, frame } = welding;
  const { wedgeOf, hasSeams } = yield* findWedges(mesh, vertexOf);
  const needsWedges = hasSeams || options.placement !== "endpoint";
  const faces = yield* backend.shapeFaces({ points, corners, vertexOf, wedgeOf: needsWedges ? wedgeOf : null });
  const { origins, area } = faces;
  const wedges = faces.wedges ?? origins;
  const channels = yield* buildChannels(mesh, { points, wedges, area, frame }, options.poseWeight > 0);
  const sharedVertices = Uint32Array.from(mesh.sharedVertices ?? [], (index) => vertexOf[index]);
  const quadOf = options.keepQuadsWeight > 0 ? (polygonOf ?? (yield* pairTriangles(points, origins))) : null;
  return { ...welding, ...faces, wedgeOf, hasSeams, wedges, channels, faceGroups, polygonOf, quadOf, sharedVertices };
}
