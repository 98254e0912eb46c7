import { availableParallelism } from "node:os";
import path from "node:path";
import { parseArgs, type ParseArgsConfig } from "node:util";
import { isList, mustBe, nearestName } from "../base/input-errors.js";
import type { DecimationOptions } from "../decimation/options.js";
import { resolveOptions } from "../decimation/resolve-options.js";
import { buildFlags, coreOnlyOptions, flagValue, kebabCase } from "./build-flags.js";
import { parseJson, readBytes, reasonOf } from "./read-file.js";

/** The command line is at fault, not a model. */
export class UsageError extends Error {}

export interface BakeCommand {
  /** Per file to write: the models that go into it. */
  outputs: Map<string, string[]>;
  build: DecimationOptions;
  workers: number;
  minTriangles?: number;
  rightHanded: boolean;
  quiet: boolean;
}

type Values = Record<string, string | boolean | undefined>;

const MOST_WORKERS = 256;
const MODEL_EXTENSION = /\.(glb|gltf|obj|stl)$/i;

const flags: NonNullable<ParseArgsConfig["options"]> = {
  output: { type: "string", short: "o" },
  options: { type: "string" },
  "right-handed": { type: "boolean" },
  "min-triangles": { type: "string" },
  workers: { type: "string" },
  quiet: { type: "boolean", short: "q" },
  help: { type: "boolean", short: "h" },
  version: { type: "boolean", short: "v" },
};
for (const { flag, rule } of buildFlags) flags[flag] = { type: rule.kind === "boolean" ? "boolean" : "string" };

function parseFlags(given: string[]): { values: Values; positionals: string[] } {
  // People copy option names from code, so `--levelRatio` works too.
  const args = given.map((arg) => arg.replace(/^--\w+/, kebabCase));
  const config = { args, options: flags, allowPositionals: true, allowNegative: true };
  for (const token of parseArgs({ ...config, strict: false, tokens: true }).tokens) {
    if (token.kind !== "option" || Object.hasOwn(flags, token.name)) continue;
    throw new Error(`Unknown option ${token.rawName}. Did you mean --${nearestName(token.name, Object.keys(flags))}?`);
  }
  return parseArgs(config) as { values: Values; positionals: string[] };
}

function wholeNumber(values: Values, flag: string, most: number): number | undefined {
  if (values[flag] === undefined) return;
  const value = flagValue(String(values[flag]));
  if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= most) return value;
  throw mustBe(`--${flag}`, `a whole number from 0 to ${most}`, value);
}

async function readOptionsFile(file: string): Promise<object> {
  try {
    const options = parseJson(await readBytes(file));
    if (typeof options !== "object" || !options || isList(options)) throw mustBe("it", "an object", options);
    const misplaced = coreOnlyOptions.find((name) => name in options);
    if (misplaced) throw new Error(`${misplaced} is not an option of the plugin's builds.`);
    return options;
  } catch (cause) {
    throw new Error(`Cannot use the options file ${file}: ${reasonOf(cause)}`, { cause });
  }
}

async function readBuildOptions(values: Values): Promise<DecimationOptions> {
  const options: Record<string, unknown> = {};
  if (typeof values.options === "string") Object.assign(options, await readOptionsFile(values.options));
  for (const { flag, option } of buildFlags) {
    const value = values[flag];
    if (value !== undefined) options[option] = typeof value === "string" ? flagValue(value) : value;
  }
  resolveOptions(options);
  return options;
}

function planOutputs(models: string[], output: string | undefined): Map<string, string[]> {
  if (models.length === 0) throw new Error("Name at least one model to bake.");
  if (output === "") throw new Error("The output needs a file name.");
  if (output && MODEL_EXTENSION.test(output)) {
    throw new Error(`The output ${output} is named like a model. Levels go in a file of their own, such as model.lod.`);
  }
  const outputs = new Map<string, string[]>();
  for (const model of new Set(models.map(path.normalize))) {
    if (!MODEL_EXTENSION.test(model)) throw new Error(`${model} is not a .glb, .gltf, .obj or .stl file.`);
    const file = output ?? model.replace(MODEL_EXTENSION, ".lod");
    outputs.set(file, [...(outputs.get(file) ?? []), model]);
  }
  return outputs;
}

/** Throws a `UsageError` that names what is wrong. */
export async function parseCommand(args: string[]): Promise<BakeCommand | "help" | "version"> {
  try {
    const { values, positionals } = parseFlags(args);
    const [command, ...models] = positionals;
    if (values.help || command === "help") return "help";
    if (values.version) return "version";
    if (command !== "bake") throw new Error(`${command ? `Unknown command "${command}"` : "No command"}; use "bake".`);
    return {
      outputs: planOutputs(models, values.output as string | undefined),
      build: await readBuildOptions(values),
      workers: wholeNumber(values, "workers", MOST_WORKERS) ?? Math.min(availableParallelism(), MOST_WORKERS),
      minTriangles: wholeNumber(values, "min-triangles", 2 ** 31),
      rightHanded: values["right-handed"] === true,
      quiet: values.quiet === true,
    };
  } catch (cause) {
    throw new UsageError(reasonOf(cause), { cause });
  }
}
