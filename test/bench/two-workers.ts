import { existsSync } from "node:fs";
import path from "node:path";
import type { MeshData } from "../../src/mesh/mesh-data.js";
import { BuildQueue } from "../../src/workers/build-queue.js";
import { loadSurface } from "../support/load-model.js";
import { triangleCount } from "../support/mesh-edits.js";
import { scannedKnot, scannedRock } from "../support/realistic-meshes.js";
import { requestFor } from "../support/stored-levels.js";
import { geometricMean, printTarget, startTable, type BenchOptions, type Suite } from "./suite.js";

async function* cases({ models, wants }: BenchOptions): AsyncGenerator<[string, MeshData]> {
  if (wants("knot 500k")) yield ["knot 500k", scannedKnot(500_000)];
  if (wants("rock 1M")) yield ["rock 1M", scannedRock(1_000_000)];
  const dragon = models && path.join(models, "StanfordDragon.glb");
  if (dragon && existsSync(dragon) && wants("StanfordDragon")) yield ["StanfordDragon", await loadSurface(dragon)];
}

/** Wall times, so they need two idle cores: of the first build, which compiles the decimator, and of the fastest. */
async function timeBuilds(mesh: MeshData, runs: number): Promise<{ first: number; fastest: number }[]> {
  const refuse = (message: string): never => {
    throw new Error(message);
  };
  const queues = [1, 2].map((workers) => ({ queue: new BuildQueue({ workers }, refuse), times: [] as number[] }));
  // In turns, so that a busy spell of the machine slows both.
  for (let run = 0; run <= runs; run++) {
    for (const { queue, times } of queues) {
      const start = performance.now();
      await queue.build(requestFor(mesh));
      times.push(performance.now() - start);
    }
  }
  for (const { queue } of queues) queue.dispose();
  return queues.map(({ times }) => ({ first: times[0], fastest: Math.min(...times) }));
}

export const run: Suite = async (options) => {
  const printRow = startTable(
    "Mesh",
    "Triangles",
    "One worker ms",
    "Two workers ms",
    "Speed-up",
    "One new worker ms",
    "Two new workers ms",
    "Speed-up",
  );
  const [warm, cold]: number[][] = [[], []];
  for await (const [name, mesh] of cases(options)) {
    const [one, two] = await timeBuilds(mesh, options.runs);
    warm.push(one.fastest / two.fastest);
    cold.push(one.first / two.first);
    printRow(name, triangleCount(mesh), one.fastest, two.fastest, warm.at(-1)!, one.first, two.first, cold.at(-1)!);
  }
  console.log();
  printTarget("Speed-up, geometric mean", geometricMean(warm), ">=", 1.5);
  printTarget("The same on new workers", geometricMean(cold), ">=", 1.5);
};
