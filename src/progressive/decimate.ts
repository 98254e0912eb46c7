import { asStage, finish, type Work } from "../base/work.js";
import { reportingKeptCollapses } from "../decimation/controls/kept-collapses.js";
import { decimateSurface } from "../decimation/decimator.js";
import type { DecimationOptions, ResolvedOptions } from "../decimation/options.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import { prepareSurface } from "../decimation/surface.js";
import type { MeshData } from "../mesh/mesh-data.js";
import { triangulate } from "../mesh/triangulate.js";
import { withBackend } from "./backend/backend.js";
import { provideBothBackends } from "./backend/both-backends.js";
import { pick } from "./extra-vertices.js";
import { Extractor } from "./extractor.js";
import { isFlatShaded } from "./facets.js";
import { targetOf } from "./plan-levels.js";
import type { ReducedMesh } from "./reduced-mesh.js";
import { readSource, type Triangulate } from "./source-mesh.js";

function* reduce(mesh: MeshData, options: ResolvedOptions, cutPolygons?: Triangulate): Work<ReducedMesh> {
  const source = yield* readSource(mesh, options, cutPolygons);
  // Facets get vertices of their own only in the result, so the decimator cannot tell when there are few enough.
  const goal = isFlatShaded(source.mesh) ? { ...options, vertexCount: undefined } : options;
  return yield* withBackend(function* (backend) {
    const surface = yield* prepareSurface(backend, source, options);
    const decimation = yield* asStage(decimateSurface(backend, surface, options, goal), 0, 0.9);
    const result = yield* new Extractor(backend, source, decimation, options).extract(targetOf(options));
    const { quadrics } = decimation;
    return quadrics ? { ...result, quadrics: pick(quadrics, 10, result.vertexMap) } : result;
  }, options);
}

function trianglesOf({ indices, faceSizes }: ReducedMesh): number {
  return faceSizes ? indices.length - 2 * faceSizes.length : indices.length / 3;
}

/** `decimate`, for triangles alone unless it is given a way to cut polygons. */
export function decimateWith(mesh: MeshData, options: DecimationOptions, cutPolygons?: Triangulate): ReducedMesh {
  const resolved = resolveOptions(options);
  provideBothBackends();
  const run = (chosen: ResolvedOptions): Work<ReducedMesh> => reduce(mesh, chosen, cutPolygons);
  const { maxError, vertexCount, maxDeletedVertices } = targetOf(resolved);
  const mayOvershoot = (maxError ?? vertexCount ?? maxDeletedVertices) !== undefined;
  return finish(mayOvershoot ? reportingKeptCollapses(resolved, run, trianglesOf) : run(resolved), resolved);
}

/**
 * Reduces a mesh to a target, or as far as the controls allow if there is none. It is synchronous.
 * The input is left as it is.
 *
 * @example
 * const { positions, indices, error } = decimate(meshData, { triangleCount: 500, placement: "optimal" });
 */
export function decimate(mesh: MeshData, options: DecimationOptions): ReducedMesh {
  return decimateWith(mesh, options, triangulate);
}
