import { existsSync } from "node:fs";
import path from "node:path";
import type { MeshData } from "../../src/decimation/mesh-data.js";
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

/** Wall time, so it needs two idle cores. The workers are new each time, as they are when a page loads. */
async function timeBuild(mesh: MeshData, workers: number): Promise<number> {
  const queue = new BuildQueue({ workers }, (message) => {
    throw new Error(message);
  });
  const start = performance.now();
  await queue.build(requestFor(mesh));
  const time = performance.now() - start;
  queue.dispose();
  return time;
}

export const run: Suite = async (options) => {
  const printRow = startTable("Mesh", "Triangles", "One worker ms", "Two workers ms", "Speed-up");
  const speedUps: number[] = [];
  for await (const [name, mesh] of cases(options)) {
    const times = [Infinity, Infinity];
    for (let run = 0; run < options.runs; run++) {
      for (const at of [0, 1]) times[at] = Math.min(times[at], await timeBuild(mesh, at + 1));
    }
    speedUps.push(times[0] / times[1]);
    printRow(name, triangleCount(mesh), ...times, times[0] / times[1]);
  }
  console.log();
  printTarget("Speed-up, geometric mean", geometricMean(speedUps), ">=", 1.5);
};
