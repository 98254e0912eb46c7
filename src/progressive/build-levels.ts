import { copyData } from "../base/copy-data.js";
import type { MeshData } from "../mesh/mesh-data.js";
import type { DecimationOptions, ResolvedOptions } from "../decimation/options.js";
import { partCount } from "../decimation/parts/split-surface.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import type { BuiltLevels } from "./levels.js";
import { withinMaxError, type Outputs, type Task, type TaskKind, type TaskResult } from "./tasks.js";

/** Runs a task somewhere. It may take the task's buffers away. */
export type Execute = (task: Task, onProgress: (fraction: number) => void) => Promise<TaskResult>;

/** Runs a task that is `share` of the whole build. */
type Run = <Kind extends TaskKind>(task: Task<Kind>, share: number) => Promise<Outputs[Kind]>;

async function buildInParts(mesh: MeshData, options: ResolvedOptions, run: Run, threads: number): Promise<BuiltLevels> {
  const { parts, surface, shape } = await run<"split">(
    { kind: "split", mesh, options: copyData(options), threads },
    0.1,
  );
  const results = await Promise.all(
    parts.map((part) => run<"part">({ kind: "part", part, options: copyData(options) }, 0.6 / parts.length)),
  );
  const { measure, cut } = await run<"join">(
    { kind: "join", surface, shape, results, options: copyData(options) },
    0.1,
  );
  const [built, fineCuts] = await Promise.all([
    run<"measure">({ kind: "measure", ...measure }, 0.1),
    run<"cut">({ kind: "cut", ...cut }, 0.1),
  ]);
  return withinMaxError({ ...built, cuts: [...fineCuts, ...built.cuts] }, options);
}

/**
 * Builds a mesh's levels through `execute`, doing no heavy work itself. With several `threads`, a large mesh goes to
 * several tasks at once. The first task is given `mesh`'s own arrays.
 */
export async function buildLevels(
  mesh: MeshData,
  options: DecimationOptions,
  execute: Execute,
  threads: number,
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
    report(1);
    return result;
  }) as Run;

  const faceCount = (mesh.indices?.length ?? mesh.positions?.length / 3) / 3;
  const built = await (threads > 1 && partCount(faceCount, resolved, threads) > 1
    ? buildInParts(mesh, resolved, run, threads)
    : run<"build">({ kind: "build", mesh, options: copyData(resolved) }, 1));
  onProgress?.(1);
  return built;
}
