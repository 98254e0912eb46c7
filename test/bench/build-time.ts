import { buildProgressiveMesh } from "../../src/core.js";
import { listModels, loadModel, loadSurface } from "../support/load-model.js";
import { cacheMissRatio, sum } from "../support/mesh-checks.js";
import { triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { gear, scannedKnot, scannedRock } from "../support/realistic-meshes.js";
import { peerChain } from "./peer.js";
import { modelName, type Subject } from "./subjects.js";
import { fastestTimes, printTarget, startTable, type BenchOptions, type Suite } from "./suite.js";

const generated: Record<string, () => TestMesh> = {
  "generated scan: rock 200k": () => scannedRock(200_000),
  "generated CAD: gear 200k": () => gear(64, 8),
};
const LARGE_MESH = 150_000;

/** Positions and indices as the file has them, so welding is timed. A model of several meshes is joined into one. */
async function* largeMeshes({ models, wants }: BenchOptions): AsyncGenerator<Subject> {
  const makers = models ? generated : { ...generated, "generated scan: knot 871k": () => scannedKnot(871_000) };
  for (const [name, make] of Object.entries(makers)) if (wants(name)) yield { name, mesh: make() };
  for (const path of models ? listModels(models) : []) {
    if (!wants(modelName(path))) continue;
    const meshes = (await loadModel(path)).map(({ mesh }) => mesh);
    if (sum(meshes.map(triangleCount)) < LARGE_MESH) continue;
    const { positions, indices } = meshes.length === 1 ? meshes[0] : await loadSurface(path);
    yield { name: modelName(path), mesh: { positions, indices } };
  }
}

function missesPerTriangle(levels: ArrayLike<number>[]): number {
  return sum(levels.map((level) => cacheMissRatio(level) * level.length)) / sum(levels.map((level) => level.length));
}

export const run: Suite = async (options) => {
  console.log(`CPU time on one thread, fastest of ${options.runs}. Misses are per triangle, in a FIFO cache of 16.\n`);
  const row = startTable(
    "Mesh",
    "Triangles",
    "Levels",
    "Ours, ms",
    "Theirs, ms",
    "Ratio",
    "Our misses",
    "Their misses",
  );
  const ratios: number[] = [];
  for await (const { name, mesh } of largeMeshes(options)) {
    const progressive = await buildProgressiveMesh(mesh);
    const counts = progressive.levels.slice(1).map((level) => level.triangleCount);
    const ourLevels = counts.map((_, at) => progressive.levelIndices(at + 1));
    const misses = [ourLevels, peerChain(mesh, counts)].map(missesPerTriangle);
    const [ours, theirs] = await fastestTimes(
      options.runs,
      () => buildProgressiveMesh(mesh),
      () => peerChain(mesh, counts),
    );
    ratios.push(ours / theirs);
    row(name, triangleCount(mesh), counts.length, ours, theirs, ours / theirs, ...misses);
  }
  console.log();
  printTarget("Largest ratio", Math.max(...ratios), "<=", 1.5);
};
