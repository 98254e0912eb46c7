import { packLevels } from "../../progressive/packed-levels.js";
import type { Work } from "../../base/work.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { BackendModules } from "../../progressive/backend/backend.js";
import { cutSets } from "../../progressive/cut-sets.js";
import { buildKey } from "../../progressive/format/build-key.js";
import { openLevels, findExactLevels } from "../../progressive/packed-levels.js";
import { runTask, type Task, type TaskResult } from "../../progressive/tasks.js";

/** What every worker can do: plain data in, plain data out. The main thread runs the same in slices. */
export const operations = {
  runTask: (task: Task): Work<TaskResult> => runTask(task),

  /** Hands the mesh back, since it was transferred. */
  *findKey({ mesh, optionsKey }: { mesh: MeshData; optionsKey: string }): Work<{ mesh: MeshData; key: string }> {
    return { mesh, key: yield* buildKey(mesh, optionsKey) };
  },

  packLevels,
  openLevels,
  findExactLevels,
  cutSets,
};

/** The exports of those modules of `on-demand.ts` that a thread has, by name. */
export type LoadedModules = Record<string, object> & BackendModules;

/** `name` is that of one of `operations`, or `"module/export"`. */
export function startOperation(name: string, input: unknown, modules: LoadedModules): Work<unknown> {
  const [first, exported] = name.split("/");
  const holder = (exported ? modules[first] : operations) as Record<string, (input: unknown) => Work<unknown>>;
  return holder[exported ?? first](input);
}
