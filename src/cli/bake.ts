import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { setMaxListeners } from "node:events";
import { finish } from "../base/work.js";
import type { ProgressiveLod } from "../index.js";
import { readBakedFile, writeBakedFile } from "../progressive/format/baked-file.js";
import { Slots } from "../workers/slots.js";
import type { BakeCommand } from "./arguments.js";
import { checkOutput, reasonOf, writeFiles } from "./files.js";
import { loadModel } from "./load-model.js";
import { formatCount, printable, ProgressBar, resultTable, type BakedModel, type MeshResult } from "./report.js";

/** Babylon's .obj loader gives a mesh with no name a random one. */
const RANDOM_NAME = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}/;

function resultOf(lod: ProgressiveLod, mesh: Mesh): MeshResult {
  const { state, reason, sourceTriangles } = lod.inspect(mesh);
  const levels = lod.getLevels(mesh).map((level) => level.triangleCount);
  const name = mesh.name.replace(RANDOM_NAME, "(unnamed)");
  return { name, triangles: sourceTriangles, levels: levels.slice(1), reason, failed: state === "failed" };
}

/** Leaves out Babylon's own warnings, and those of failed meshes, which are listed with their model at the end. */
function printPluginWarning(message: unknown): void {
  const text = /^ProgressiveLod: (.*)/s.exec(String(message))?.[1];
  if (text && !text.includes("drawn in full")) console.error(printable(`Warning: ${text}`));
}

/** Runs the plugin itself on the model, so that it is read and keyed exactly as it will be in a browser. */
async function runPlugin(
  model: string,
  command: BakeCommand,
  onProgress: (fraction: number) => void,
): Promise<BakedModel> {
  // Loaded on demand, so that --help is quick and a missing peer gets a message.
  const { NullEngine } = await import("@babylonjs/core/Engines/nullEngine.js");
  const { Logger } = await import("@babylonjs/core/Misc/logger.js");
  const { Scene } = await import("@babylonjs/core/scene.js");
  const { ProgressiveLod } = await import("../index.js");
  Logger.LogLevels = Logger.NoneLogLevel;
  Logger.Warn = printPluginWarning;
  const engine = new NullEngine();
  try {
    const scene = new Scene(engine);
    scene.useRightHandedSystem = command.rightHanded;
    await loadModel(model, scene);
    const { build, workers, minTriangles } = command;
    // With a maximum of 1 there is no exact level to cut, which a file would not hold.
    const lod = new ProgressiveLod(scene, { build, workers, minTriangles, maxReduction: 1 });
    lod.onBuildProgressObservable.add((fraction) => onProgress(fraction));
    const bytes = await lod.exportBaked();
    const meshes = lod.meshes.filter((mesh) => mesh.getTotalVertices() > 0).map((mesh) => resultOf(lod, mesh));
    const failure = meshes.find((mesh) => mesh.failed);
    if (failure && meshes.every((mesh) => mesh.levels.length === 0))
      throw new Error(`${failure.name}: ${failure.reason}`);
    return { model, meshes, bytes };
  } finally {
    engine.dispose();
  }
}

async function bakeModel(
  model: string,
  command: BakeCommand,
  onProgress: (fraction: number) => void,
): Promise<BakedModel> {
  try {
    return await runPlugin(model, command, onProgress);
  } catch (cause) {
    const missing = /Cannot find package '(@babylonjs\/\w+)'/.exec(reasonOf(cause))?.[1];
    const reason = missing ? `${missing} is not installed. Run: npm install --save-dev ${missing}` : reasonOf(cause);
    throw new Error(`Cannot bake ${model}: ${reason}`, { cause });
  }
}

/** Each model has a pool of its own. A second and third keep the cores busy while one loads or runs out of meshes. */
const MODELS_AT_ONCE = 3;

function mergeFiles(files: Uint8Array[]): Uint8Array {
  const entries = new Map<string, Uint8Array>();
  for (const file of files) {
    for (const { key, start, end } of finish(readBakedFile(file))) entries.set(key, file.subarray(start, end));
  }
  return finish(writeBakedFile([...entries.keys()].sort().map((key) => ({ key, bytes: entries.get(key)! }))));
}

/** The first failure stops the models that have not started. */
async function bakeAll(models: string[], command: BakeCommand): Promise<BakedModel[]> {
  const bar = new ProgressBar(!command.quiet);
  const slots = new Slots(Math.max(1, Math.min(MODELS_AT_ONCE, command.workers)));
  const failure = new AbortController();
  setMaxListeners(0, failure.signal);
  const fractions = models.map(() => 0);
  const bakeOne = async (model: string, at: number): Promise<BakedModel> => {
    const report = (fraction: number): void => {
      fractions[at] = Math.max(fractions[at], fraction);
      if (!failure.signal.aborted) bar.show(fractions.reduce((sum, part) => sum + part) / models.length);
    };
    report(0);
    const baked = await bakeModel(model, command, report);
    report(1);
    return baked;
  };
  try {
    return await Promise.all(
      models.map((model, at) =>
        slots.run(
          () => bakeOne(model, at),
          () => 0,
          failure.signal,
        ),
      ),
    );
  } finally {
    failure.abort();
    bar.clear();
  }
}

/** Writes nothing unless every model could be baked. */
export async function bake(command: BakeCommand): Promise<void> {
  const { outputs, quiet } = command;
  for (const file of outputs.keys()) checkOutput(file);
  const baked = await bakeAll([...outputs.values()].flat(), command);
  const files = new Map<string, Uint8Array>();
  for (const [file, models] of outputs) {
    files.set(file, mergeFiles(baked.filter(({ model }) => models.includes(model)).map(({ bytes }) => bytes)));
  }
  writeFiles(files);

  for (const { model, meshes } of baked) {
    for (const { name, reason } of meshes.filter((mesh) => mesh.failed)) {
      console.error(printable(`Warning: "${name}" in ${model} has no levels: ${reason}`));
    }
  }
  if (quiet) return;
  console.log(`${resultTable(baked)}\n`);
  for (const [file, bytes] of files) console.log(`Wrote ${printable(file)} (${formatCount(bytes.length)} bytes)`);
}
