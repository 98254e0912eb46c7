import path from "node:path";
import { pathToFileURL } from "node:url";
import { buildProgressiveMesh } from "../../src/core.js";
import { listModels, loadModel, loadSurface } from "../support/load-model.js";
import { cacheMissRatio, sum } from "../support/mesh-checks.js";
import { triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { gear, scannedKnot, scannedRock } from "../support/realistic-meshes.js";
import { peerChain } from "./peer.js";
import { modelName, type Subject } from "./subjects.js";
import { fastestTimes, geometricMean, printTarget, startTable, type BenchOptions, type Suite } from "./suite.js";

const generated: Record<string, () => TestMesh> = {
  "generated scan: rock 200k": () => scannedRock(200_000),
  "generated CAD: gear 200k": () => gear(64, 8),
};
const LARGE_MESH = 150_000;

/** Positions and indices as the file has them, so welding is timed. A model of several meshes is joined into one. */
async function* largeMeshes({ models, wants }: BenchOptions): AsyncGenerator<Subject> {
  const makers = models ? generated : { ...generated, "generated scan: knot 871k": () => scannedKnot(871_000) };
  for (const [name, make] of Object.entries(makers)) if (wants(name)) yield { name, mesh: make() };
  for (const file of models ? listModels(models) : []) {
    if (!wants(modelName(file))) continue;
    const meshes = (await loadModel(file)).map(({ mesh }) => mesh);
    if (sum(meshes.map(triangleCount)) < LARGE_MESH) continue;
    const { positions, indices } = meshes.length === 1 ? meshes[0] : await loadSurface(file);
    yield { name: modelName(file), mesh: { positions, indices } };
  }
}

function missesPerTriangle(levels: ArrayLike<number>[]): number {
  return sum(levels.map((level) => cacheMissRatio(level) * level.length)) / sum(levels.map((level) => level.length));
}

/** Each model's meshes, with all their attributes and with positions alone, by this checkout's build and another's. */
async function compareWith(checkout: string, { models, wants, runs }: BenchOptions): Promise<void> {
  if (!models) throw new Error("The build suite needs a folder of models to compare with another checkout.");
  const load = async (folder: string): Promise<typeof buildProgressiveMesh> =>
    (await import(pathToFileURL(path.resolve(folder, "dist/core.js")).href)).buildProgressiveMesh;
  const builds = [await load("."), await load(checkout)];
  // So that no model pays for compiling.
  for (const build of builds) for (let round = 0; round < 3; round++) await build(scannedRock(20_000));
  const ratioOf = async (meshes: TestMesh[]): Promise<number> => {
    const jobs = builds.map((build) => async () => {
      for (const mesh of meshes) await build(mesh);
    });
    // A small model's time is noisier, and cheap to repeat.
    const [ours, theirs] = await fastestTimes(sum(meshes.map(triangleCount)) < 50_000 ? runs * 4 : runs, ...jobs);
    return ours / theirs;
  };
  console.log(`CPU time of this checkout's dist ÷ that of ${checkout}.\n`);
  const row = startTable("Model", "Triangles", "Has UVs", "Positions alone", "All attributes");
  const [plain, textured]: number[][] = [[], []];
  for (const file of listModels(models)) {
    if (!wants(modelName(file))) continue;
    const meshes = (await loadModel(file)).map(({ mesh }) => mesh);
    const hasUvs = meshes.some(({ uvs }) => uvs);
    plain.push(await ratioOf(meshes.map(({ positions, indices }) => ({ positions, indices }))));
    const whole = await ratioOf(meshes);
    if (hasUvs) textured.push(whole);
    row(modelName(file), sum(meshes.map(triangleCount)), hasUvs ? "yes" : "no", plain.at(-1)!, whole);
  }
  console.log();
  printTarget("Positions alone, geometric mean", geometricMean(plain), "<=", 1.1);
  printTarget("Models with UVs, geometric mean", geometricMean(textured), "<=", 1.25);
}

export const run: Suite = async (options) => {
  if (options.against) return compareWith(options.against, options);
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
