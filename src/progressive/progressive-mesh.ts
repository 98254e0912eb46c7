import { copyData } from "../decimation/copy-data.js";
import { provideScriptEngine } from "../decimation/engine/engine.js";
import { scriptEngine } from "../decimation/engine/script-engine.js";
import { mustBe } from "../decimation/input-errors.js";
import type { IndexRange, MeshData } from "../decimation/mesh-data.js";
import { targetNames, type DecimationOptions, type ResolvedOptions, type Target } from "../decimation/options.js";
import { checkOption, resolveOptions } from "../decimation/resolve-options.js";
import { triangulate } from "../decimation/triangulate.js";
import { finish, finishInSlices, type Work } from "../decimation/work.js";
import { Extractor } from "./extractor.js";
import { gatherVertices } from "./gather-vertices.js";
import type { ReducedMesh, ReducedVertices } from "./reduced-mesh.js";
import { replayTo } from "./replay.js";
import { readSource } from "./source-mesh.js";
import { buildWhole } from "./tasks.js";

export interface ProgressiveLevel {
  readonly triangleCount: number;
  /** The deviation from the source, in mesh units. It never falls from one level to the next. */
  readonly error: number;
}

/** A mesh's collapse sequence, and a ladder of levels cut from it. */
export interface ProgressiveMesh {
  /** The source first, then ever fewer triangles. */
  readonly levels: readonly ProgressiveLevel[];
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

function* build(input: MeshData, options: ResolvedOptions): Work<ProgressiveMesh> {
  const source = yield* readSource(input, options, triangulate);
  const { mesh } = source;
  const { record, built } = yield* buildWhole(source, options);
  const { sequence, levels, cuts } = built;
  const limited = targetNames.some((name) => options[name] !== undefined);
  let extractor: Extractor | undefined;

  const checkLevel = (level: number): void => {
    if (!Number.isInteger(level) || !levels[level]) throw mustBe("level", `from 0 to ${levels.length - 1}`, level);
  };
  return {
    levels: levels.map(({ triangleCount, error }) => ({ triangleCount, error })),
    levelIndices(level) {
      checkLevel(level);
      return new Uint32Array(level > 0 ? cuts[level - 1].indices : finish(replayTo(sequence, mesh, 0)).corners);
    },
    levelSubMeshes(level) {
      checkLevel(level);
      const starts = cuts[level - 1]?.subMeshStarts;
      const ranges = starts
        ? Array.from(starts.subarray(1), (end, index) => [starts[index] / 3, end / 3])
        : finish(replayTo(sequence, mesh, 0)).subMeshRanges();
      return ranges.map(([start, end]) => ({ indexStart: start * 3, indexCount: (end - start) * 3 }));
    },
    vertices: () => gatherVertices(mesh, sequence, [...sequence.mergedInto.keys()]),
    extract(target) {
      checkTarget(target);
      if (options.strategy === "shortestEdge" && target.maxError !== undefined) {
        throw new TypeError('With strategy "shortestEdge", maxError is an edge length. Give it to the build instead.');
      }
      extractor ??= new Extractor(scriptEngine, source, { record }, options);
      return finish(extractor.extract(target, limited ? levels[levels.length - 1].step : Infinity));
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
  provideScriptEngine(scriptEngine);
  // The caller may change its arrays while the build runs, or before an `extract`.
  const work = build(copyData(mesh), copyData(resolved));
  return finishInSlices(work, { signal, onProgress: resolved.onProgress });
}
