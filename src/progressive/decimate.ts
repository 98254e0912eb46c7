import { decimateSurface } from "../decimation/decimator.js";
import { provideScriptEngine, withEngine } from "./engine/engine.js";
import { scriptEngine } from "./engine/script-engine.js";
import type { MeshData } from "../decimation/mesh-data.js";
import type { DecimationOptions, ResolvedOptions } from "../decimation/options.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import { prepareSurface } from "../decimation/surface.js";
import { triangulate } from "../decimation/triangulate.js";
import { asStage, finish, type Work } from "../decimation/work.js";
import { Extractor } from "./extractor.js";
import { isFlatShaded } from "./facets.js";
import { pick } from "./gather-vertices.js";
import { targetOf } from "./ladder.js";
import type { ReducedMesh } from "./reduced-mesh.js";
import { readSource, type Triangulate } from "./source-mesh.js";

function* reduce(mesh: MeshData, options: ResolvedOptions, cutPolygons?: Triangulate): Work<ReducedMesh> {
  const source = yield* readSource(mesh, options, cutPolygons);
  // Facets get vertices of their own only in the result, so the decimator cannot tell when there are few enough.
  const goal = isFlatShaded(source.mesh) ? { ...options, vertexCount: undefined } : options;
  return yield* withEngine(function* (engine) {
    const surface = yield* prepareSurface(engine, source, options);
    const decimation = yield* asStage(decimateSurface(engine, surface, options, goal), 0, 0.9);
    const result = yield* new Extractor(engine, source, decimation, options).extract(targetOf(options));
    const { quadrics } = decimation;
    return quadrics ? { ...result, quadrics: pick(quadrics, 10, result.vertexMap) } : result;
  }, options);
}

/** `decimate`, for triangles alone unless it is given a way to cut polygons. */
export function decimateWith(mesh: MeshData, options: DecimationOptions, cutPolygons?: Triangulate): ReducedMesh {
  const resolved = resolveOptions(options);
  provideScriptEngine(scriptEngine);
  return finish(reduce(mesh, resolved, cutPolygons), resolved);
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
