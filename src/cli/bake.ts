import { setMaxListeners } from "node:events";
import { finish } from "../base/work.js";
import { readBakedFile, writeBakedFile } from "../progressive/format/baked-file.js";
import { Slots } from "../workers/slots.js";
import type { BakeCommand } from "./arguments.js";
import { bakeModel, type BakedModel } from "./bake-model.js";
import { formatCount, printable, ProgressBar, resultTable } from "./report.js";
import { checkOutput, writeFiles } from "./write-files.js";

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
  for (const [file, bytes] of files) console.log(`Wrote ${file} (${formatCount(bytes.length)} bytes)`);
}
