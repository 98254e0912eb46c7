import { finish } from "../../base/work.js";
import { findElements, mayThin } from "../../decimation/elements/find-elements.js";
import type { DecimationOptions } from "../../decimation/options.js";
import { resolveOptions } from "../../decimation/resolve-options.js";
import { prepareSurface } from "../../decimation/surface.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { withBackend } from "../../progressive/backend/backend.js";
import { provideBothBackends } from "../../progressive/backend/both-backends.js";
import { Cutter, exactLevel } from "../../progressive/cut.js";
import { sourceVertices } from "../../progressive/extra-vertices.js";
import { gatherVertices } from "../../progressive/gather-vertices.js";
import type { ReducedMesh } from "../../progressive/reduced-mesh.js";
import { readSource } from "../../progressive/source-mesh.js";

/** The mesh as the plugin draws it at a forced reduction, if it would thin it. Otherwise null. */
export async function thinFoliage(mesh: MeshData, options: DecimationOptions): Promise<ReducedMesh | null> {
  resolveOptions(options);
  const { reduction, triangleCount, ...others } = options;
  if (reduction === undefined && triangleCount === undefined)
    throw new TypeError("thinFoliage needs a reduction or a triangleCount.");
  const resolved = resolveOptions(others);
  if (!mayThin(mesh, resolved)) return null;
  provideBothBackends();
  const source = finish(readSource(mesh, resolved));
  const surface = finish(withBackend((backend) => prepareSurface(backend, source, resolved), resolved));
  const elements = finish(findElements(mesh, surface));
  if (!elements) return null;

  const { build } = await import("../../features/foliage/operations.js");
  const stored = finish(build({ mesh, elements, options: resolved }), resolved);
  const { sequence, levels } = stored;
  const share = Math.min(reduction ?? 1, 1 - (triangleCount ?? 0) / levels[0].triangleCount);
  const { step, error } = share > 0 ? exactLevel(stored, share) : levels[0];
  const { indices, subMeshStarts: starts } = finish(new Cutter(sequence, mesh).cut(step, true));
  const used = [...new Set(indices)];
  const places = new Map(used.map((vertex, at) => [vertex, at]));
  const sources = sourceVertices(sequence);
  return {
    ...gatherVertices(mesh, sequence, used),
    indices: Uint32Array.from(indices, (vertex) => places.get(vertex)!),
    subMeshes: mesh.subMeshes?.map((_, at) => ({ indexStart: starts[at], indexCount: starts[at + 1] - starts[at] })),
    vertexMap: Uint32Array.from(used, (vertex) => sources[vertex]),
    error,
  };
}
