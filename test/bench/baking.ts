import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { serialize } from "node:v8";
import type { MeshData } from "../../src/mesh/mesh-data.js";
import { listModels, loadModel } from "../support/load-model.js";
import { triangleCount, unwelded, withNormals } from "../support/mesh-edits.js";
import { scannedRock } from "../support/realistic-meshes.js";
import { modelName } from "./subjects.js";
import { startTable, type BenchOptions, type Suite } from "./suite.js";

/** Below this, fixed costs hide the ratio, and either way takes no time that anyone would notice. */
const FEWEST_TRIANGLES = 5000;
const VISITOR = path.join(import.meta.dirname, "baking-run.js");

async function* cases({ models, wants }: BenchOptions): AsyncGenerator<[string, MeshData[]]> {
  if (wants("rock 76k")) yield ["rock 76k", [withNormals(scannedRock(76_000))]];
  if (wants("rock 200k")) yield ["rock 200k", [withNormals(scannedRock(200_000))]];
  if (wants("flat-shaded rock 50k")) yield ["flat-shaded rock 50k", [withNormals(unwelded(scannedRock(50_000)))]];
  for (const file of models ? listModels(models) : []) {
    const name = modelName(file);
    if (wants(name)) yield [name, (await loadModel(file)).map(({ mesh }) => mesh)];
  }
}

/** The least wall time of each visit. They take turns, so that a slow spell of the machine hits all alike. */
function fastestVisits(runs: number, ...visits: object[]): number[] {
  const time = (visit: object) => Number(execFileSync(process.execPath, [VISITOR, JSON.stringify(visit)]));
  const rounds = Array.from({ length: runs }, () => visits.map(time));
  return visits.map((_, at) => Math.min(...rounds.map((round) => round[at])));
}

/** Times the built package from a cold start, since starting workers and compiling are part of what a user waits for. */
export const run: Suite = async (benchOptions) => {
  execFileSync(process.execPath, ["node_modules/webpack/bin/webpack.js", "--config-name", "modules"]);
  const folder = mkdtempSync(path.join(tmpdir(), "lod-baking-"));
  const [meshes, baked] = ["meshes", "levels.lod"].map((name) => path.join(folder, name));
  const times = ["Build ms", "Load ms", "Load ms, workers: 0"];
  const printRow = startTable("Model", "Placement", "Triangles", ...times, "Load ÷ build", "Bytes ÷ triangle");
  try {
    for await (const [name, data] of cases(benchOptions)) {
      const triangles = data.reduce((sum, mesh) => sum + triangleCount(mesh), 0);
      if (triangles < FEWEST_TRIANGLES) continue;
      writeFileSync(meshes, serialize(data));
      for (const placement of ["endpoint", "optimal"] as const) {
        const options = { build: { placement } };
        const [build, load, loadHere] = fastestVisits(
          benchOptions.runs,
          { meshes, options, bakeTo: baked },
          { meshes, options, baked },
          { meshes, options: { ...options, workers: 0 }, baked },
        );
        printRow(name, placement, triangles, build, load, loadHere, load / build, statSync(baked).size / triangles);
      }
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
};
