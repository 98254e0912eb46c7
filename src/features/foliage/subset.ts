import { NONE } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import type { CollapseSequence } from "../../decimation/collapse-sequence.js";
import { decimateSurface } from "../../decimation/decimator.js";
import type { ResolvedOptions } from "../../decimation/options.js";
import { prepareSurface } from "../../decimation/surface.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { cornersOf } from "../../mesh/source-corners.js";
import { withBackend } from "../../progressive/backend/backend.js";
import type { Level, StoredLevels } from "../../progressive/levels.js";
import { planLevels } from "../../progressive/plan-levels.js";
import { buildWhole } from "../../progressive/tasks.js";

/** What `Shapes` needs to know of a way to simplify some of a mesh's triangles. */
export interface Simplification {
  sequence: Pick<CollapseSequence, "mergedInto" | "mergeSteps" | "removalSteps">;
  levels: Pick<Level, "error" | "errors" | "step">[];
  /** Per source triangle: its number in the sequence, or `NONE`. */
  places: Int32Array;
}

/** The levels of some of a mesh's triangles, over all of its vertices. */
export type SubsetLevels = StoredLevels & Pick<Simplification, "places">;

type Build = (mesh: MeshData, options: ResolvedOptions) => Work<StoredLevels>;

export const measured: Build = function* (mesh, options) {
  return (yield* buildWhole({ mesh, polygonOf: null }, options)).built;
};

/** With the decimator's running errors alone. Samples spread over thousands of elements add nothing to the pictures. */
export const unmeasured: Build = (mesh, options) =>
  withBackend(function* (backend) {
    const surface = yield* prepareSurface(backend, { mesh, polygonOf: null }, options);
    const { record } = yield* decimateSurface(backend, surface, options, options);
    return yield* planLevels(backend, record, mesh, options);
  }, options);

/** Decimates the triangles that pass `isTaken`, as if there were no others. Null if there are none. */
export function* decimateSubset(
  mesh: MeshData,
  isTaken: (face: number) => boolean,
  options: ResolvedOptions,
  build: Build,
): Work<SubsetLevels | null> {
  const corners = cornersOf(mesh, mesh.positions.length / 3);
  const places = new Int32Array(corners.length / 3).fill(NONE);
  const indices = new Uint32Array(corners.length);
  const subMeshes = [];
  let length = 0;
  for (const range of mesh.subMeshes?.length ? mesh.subMeshes : [{ indexStart: 0, indexCount: corners.length }]) {
    const indexStart = length;
    for (let at = range.indexStart; at < range.indexStart + range.indexCount; at += 3) {
      if (!isTaken(at / 3)) continue;
      places[at / 3] = length / 3;
      for (let k = 0; k < 3; k++) indices[length++] = corners[at + k];
    }
    if (length > indexStart) subMeshes.push({ indexStart, indexCount: length - indexStart });
    yield;
  }
  if (length === 0) return null;
  const subset = { ...mesh, indices: indices.slice(0, length), subMeshes };
  const { sequence, levels } = yield* build(subset, options);
  return { sequence, levels, places };
}
