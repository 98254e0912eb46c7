import type { MeshData } from "../../src/mesh/mesh-data.js";
import type { DecimationOptions } from "../../src/decimation/options.js";
import { BuildQueue, type Build } from "../../src/workers/build-queue.js";
import { listModels, loadModel } from "../support/load-model.js";
import { triangleCount, unwelded, withNormals } from "../support/mesh-edits.js";
import { scannedRock } from "../support/realistic-meshes.js";
import { requestFor } from "../support/stored-levels.js";
import { modelName } from "./subjects.js";
import { fastestTimes, geometricMean, printTarget, startTable, type BenchOptions, type Suite } from "./suite.js";

/** Below this, fixed costs hide the ratio, and either way takes no time that anyone would notice. */
const FEWEST_TRIANGLES = 5000;

async function* cases({ models, wants }: BenchOptions): AsyncGenerator<[string, MeshData[]]> {
  if (wants("rock 200k")) yield ["rock 200k", [withNormals(scannedRock(200_000))]];
  if (wants("flat-shaded rock 50k")) yield ["flat-shaded rock 50k", [withNormals(unwelded(scannedRock(50_000)))]];
  for (const file of models ? listModels(models) : []) {
    const name = modelName(file);
    if (wants(name)) yield [name, (await loadModel(file)).map(({ mesh }) => mesh)];
  }
}

/** All that a page does to get levels for `meshes`, on one thread: reading, hashing, and building or restoring. */
async function obtain(meshes: MeshData[], options: DecimationOptions, file?: Uint8Array): Promise<Build[]> {
  const queue = new BuildQueue({ workers: 0 }, (message) => {
    throw new Error(message);
  });
  if (file) await queue.loadBaked(file);
  return Promise.all(meshes.map((mesh) => queue.build(requestFor(mesh, { options }))));
}

export const run: Suite = async (benchOptions) => {
  const printRow = startTable(
    "Model",
    "Placement",
    "Triangles",
    "Build ms",
    "Load ms",
    "Load ÷ build",
    "Bytes ÷ triangle",
  );
  const ratios: number[] = [];
  const sizes = { endpoint: [0], optimal: [0] };
  for await (const [name, meshes] of cases(benchOptions)) {
    const triangles = meshes.reduce((sum, mesh) => sum + triangleCount(mesh), 0);
    if (triangles < FEWEST_TRIANGLES) continue;
    for (const placement of ["endpoint", "optimal"] as const) {
      const file = await new BuildQueue({ workers: 0 }, console.warn).exportBaked(await obtain(meshes, { placement }));
      const [build, load] = await fastestTimes(
        benchOptions.runs,
        () => obtain(meshes, { placement }),
        () => obtain(meshes, { placement }, file),
      );
      printRow(name, placement, triangles, build, load, load / build, file.length / triangles);
      ratios.push(load / build);
      sizes[placement].push(file.length / triangles);
    }
  }
  console.log();
  printTarget("Load ÷ build, geometric mean", geometricMean(ratios), "<=", 0.1);
  printTarget("Load ÷ build, worst", Math.max(...ratios), "<=", 0.25);
  printTarget("Bytes a triangle, endpoint, worst", Math.max(...sizes.endpoint), "<=", 20);
  printTarget("Bytes a triangle, optimal, worst", Math.max(...sizes.optimal), "<=", 20);
};
