import { jest } from "@jest/globals";
import { WorkerPool } from "../../src/workers/worker-pool.js";

/** The operations that baked files and the cache are there to spare. Only a new build packs levels. */
const KINDS: Record<string, string> = { packLevels: "levels", "patches/build": "patches", "layers/survey": "layers" };

/** Lists the slow work that any plugin starts, until mocks are restored. */
export function watchSlowWork(): string[] {
  const work: string[] = [];
  const run = WorkerPool.prototype.run;
  jest.spyOn(WorkerPool.prototype, "run").mockImplementation(function (this: WorkerPool, ...job) {
    if (KINDS[job[0]]) work.push(KINDS[job[0]]);
    return run.apply(this, job) as never;
  });
  return work;
}
