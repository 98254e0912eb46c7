import { copyData } from "../base/copy-data.js";
import { mayThin, type ElementTask } from "../decimation/elements/find-elements.js";
import type { DecimationOptions, ResolvedOptions } from "../decimation/options.js";
import { partCount } from "../decimation/parts/split-surface.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import type { PosedMesh } from "../mesh/skin-poses.js";
import type { BuiltLevels } from "./levels.js";
import type { Outputs, Task, TaskKind, TaskResult } from "./tasks.js";

/** Runs a task somewhere. It may take the task's buffers away. */
export type Execute = (task: Task, onProgress: (fraction: number) => void) => Promise<TaskResult>;

/** The same for a mesh in which the first task has found elements. */
export type BuildElements = (task: ElementTask, onProgress: (fraction: number) => void) => Promise<BuiltLevels>;

/** Runs a task that is `share` of the whole build. */
type Run = <Kind extends TaskKind>(task: Task<Kind>, share: number) => Promise<Outputs[Kind]>;

async function buildInParts(first: Task<"split">, options: ResolvedOptions, run: Run): Promise<Outputs["build"]> {
  const split = await run<"split">(first, 0.1);
  if ("elements" in split) return split;
  const { parts, surface, shape } = split;
  const results = await Promise.all(
    parts.map((part) => run<"part">({ kind: "part", part, options: copyData(options) }, 0.6 / parts.length)),
  );
  return run<"join">({ kind: "join", surface, shape, results, options: copyData(options) }, 0.3);
}

/**
 * Builds a mesh's levels through `execute`, doing no heavy work itself. With several `threads`, a large mesh goes to
 * several tasks at once. The first task is given `mesh`'s own arrays. Without `buildElements`, every mesh is only
 * decimated.
 */
export async function buildLevels(
  mesh: PosedMesh,
  options: DecimationOptions,
  execute: Execute,
  threads: number,
  buildElements?: BuildElements,
): Promise<BuiltLevels> {
  const { onProgress, signal, ...resolved } = resolveOptions(options);
  let done = 0;
  const run = (async (task: Task, share: number) => {
    signal?.throwIfAborted();
    let reported = 0;
    const report = (fraction: number): void => {
      if (fraction <= reported) return;
      done += (fraction - reported) * share;
      reported = fraction;
      onProgress?.(Math.min(done, 0.999));
    };
    const result = await execute(task, report);
    signal?.throwIfAborted();
    if (!("elements" in result)) report(1);
    return result;
  }) as Run;

  const faceCount = (mesh.indices?.length ?? mesh.positions?.length / 3) / 3;
  const section = mesh.clipPoses?.section.slice();
  const input = { mesh, options: copyData(resolved), findsElements: !!buildElements && mayThin(mesh, resolved) };
  const first = await (threads > 1 && partCount(faceCount, resolved, threads) > 1
    ? buildInParts({ kind: "split", ...input, threads }, resolved, run)
    : run<"build">({ kind: "build", ...input }, 1));
  const reportRest = (fraction: number): void => onProgress?.(Math.min(done + (1 - done) * fraction, 0.999));
  // Thinning makes meshes of its own, which would not all be measured in the same poses.
  const built =
    "elements" in first
      ? await buildElements!({ ...first, mesh: { ...first.mesh, clipPoses: null } as PosedMesh }, reportRest)
      : { ...first, ...(section && { sections: { POSE: section } }) };
  onProgress?.(1);
  return built;
}
