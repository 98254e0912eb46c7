import { checkMesh } from "../mesh/check-mesh.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { ResolvedOptions } from "../decimation/options.js";
import { checkMeshControls, checkViewPosition } from "../decimation/resolve-options.js";
import type { SourceMesh } from "../decimation/surface.js";
import type { Work } from "../base/work.js";

/** Only the core's entry points take polygons. They hand this in, which keeps it out of the plugin's bundle. */
export type Triangulate = (polygons: MeshData) => SourceMesh;

export function* readSource(mesh: MeshData, options: ResolvedOptions, triangulate?: Triangulate): Work<SourceMesh> {
  checkViewPosition(options);
  yield* checkMesh(mesh);
  const vertexCount = mesh.positions.length / 3;
  checkMeshControls(options, vertexCount, mesh.faceSizes?.length ?? (mesh.indices?.length ?? vertexCount) / 3);
  return mesh.faceSizes ? triangulate!(mesh) : { mesh, polygonOf: null };
}
