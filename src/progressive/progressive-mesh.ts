import { copyData } from "../base/copy-data.js";
import { mustBe } from "../base/input-errors.js";
import { finish, finishInSlices, type Work } from "../base/work.js";
import { targetNames, type DecimationOptions, type ResolvedOptions, type Target } from "../decimation/options.js";
import { checkOption, resolveOptions } from "../decimation/resolve-options.js";
import type { IndexRange, MeshData } from "../mesh/mesh-data.js";
import { drawnFaces, rangesOf } from "../mesh/source-corners.js";
import { triangulate } from "../mesh/triangulate.js";
import { withBackend } from "./backend/backend.js";
import { provideBothBackends } from "./backend/both-backends.js";
import { cutLevels } from "./cut.js";
import { Extractor } from "./extractor.js";
import { gatherVertices } from "./gather-vertices.js";
import type { ReducedMesh, ReducedVertices } from "./reduced-mesh.js";
import { readSource } from "./source-mesh.js";
import { buildWhole } from "./tasks.js";

export interface ProgressiveLevel {
  readonly triangleCount: number;
  /** The deviation from the source, in mesh units. It never falls from one level to the next. */
  readonly error: number;
}

/** A mesh's collapse sequence, and a chain of levels cut from it. */
export interface ProgressiveMesh {
  /** The source first, then ever fewer triangles. */
  readonly levels: readonly ProgressiveLevel[];
  /** With `symmetry`: the plane that was used, or null if `"auto"` found none. */
  readonly symmetryPlane?: ReducedMesh["symmetryPlane"];
  /** A level's triangles, as indices into `vertices()`. Those after level 0 are ordered for the vertex cache. */
  levelIndices(level: number): Uint32Array;
  /** The range of `levelIndices(level)` that each submesh has. */
  levelSubMeshes(level: number): IndexRange[];
  /** The vertices that all levels share: the source's, then any that midpoint or optimal placement added. */
  vertices(): ReducedVertices;
  /** The mesh at any point of the sequence, by replay. It is the one that `decimate` gives for the same target. */
  extract(target: Target): ReducedMesh;
}

function checkTarget(target: Target): void {
  if (typeof target !== "object" || target === null) throw mustBe("target", "an object", target);
  for (const [name, value] of Object.entries(target)) {
    if (!targetNames.includes(name as keyof Target)) throw mustBe("A target", `one of ${targetNames.join(", ")}`, name);
    checkOption(name, value);
  }
}

/** The submeshes' ranges once the triangles that are in none have been left out. */
function drawnRanges(subMeshes: readonly IndexRange[]): IndexRange[] {
  const drawnBefore = (start: number): number =>
    subMeshes.reduce((sum, other) => sum + Math.max(0, Math.min(other.indexCount, start - other.indexStart)), 0);
  return subMeshes.map((range) => ({ indexStart: drawnBefore(range.indexStart), indexCount: range.indexCount }));
}

function* build(input: MeshData, options: ResolvedOptions): Work<ProgressiveMesh> {
  const source = yield* readSource(input, options, triangulate);
  const { mesh } = source;
  const { record, built } = yield* buildWhole(source, options);
  const { sequence, levels, symmetryPlane } = built;
  const cuts = yield* cutLevels(built, mesh);
  const limited = targetNames.some((name) => options[name] !== undefined);

  const checkLevel = (level: number): void => {
    if (!Number.isInteger(level) || !levels[level]) throw mustBe("level", `from 0 to ${levels.length - 1}`, level);
  };
  return {
    levels: levels.map(({ triangleCount, error }) => ({ triangleCount, error })),
    ...(symmetryPlane !== undefined && { symmetryPlane }),
    levelIndices(level) {
      checkLevel(level);
      return new Uint32Array(level > 0 ? cuts[level - 1].indices : drawnFaces(mesh).corners.filter((at) => at >= 0));
    },
    levelSubMeshes(level) {
      checkLevel(level);
      if (level === 0) return drawnRanges(rangesOf(mesh, levels[0].triangleCount * 3));
      const starts = cuts[level - 1].subMeshStarts;
      return Array.from(starts.subarray(1), (end, at) => ({ indexStart: starts[at], indexCount: end - starts[at] }));
    },
    vertices: () => gatherVertices(mesh, sequence, [...sequence.mergedInto.keys()]),
    extract(target) {
      checkTarget(target);
      if (options.strategy === "shortestEdge" && target.maxError !== undefined) {
        throw new TypeError('With strategy "shortestEdge", maxError is an edge length. Give it to the build instead.');
      }
      const lastStep = limited ? levels[levels.length - 1].step : Infinity;
      return finish(
        withBackend((backend) =>
          new Extractor(backend, source, { record, symmetryPlane }, options).extract(target, lastStep),
        ),
      );
    },
  };
}

/**
 * Decimates a mesh once and keeps the sequence. It runs on the calling thread, in slices of a few milliseconds. A
 * target among the options ends the sequence there.
 *
 * @example
 * const progressive = await buildProgressiveMesh(meshData);
 * const half = progressive.extract({ reduction: 0.5 });
 */
export async function buildProgressiveMesh(mesh: MeshData, options: DecimationOptions = {}): Promise<ProgressiveMesh> {
  const { signal, ...resolved } = resolveOptions(options);
  provideBothBackends();
  // The caller may change its arrays while the build runs, or before an `extract`.
  const work = build(copyData(mesh), copyData(resolved));
  return finishInSlices(work, { signal, onProgress: resolved.onProgress });
}
