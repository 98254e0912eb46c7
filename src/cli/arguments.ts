import { existsSync } from "node:fs";
import { availableParallelism } from "node:os";
import path from "node:path";
import { parseArgs, type ParseArgsConfig } from "node:util";
import { globSync } from "tinyglobby";
import { didYouMean, isList, mustBe } from "../base/input-errors.js";
import { optionRules, type OptionRule } from "../decimation/option-rules.js";
import { defaultSettings } from "../decimation/options.js";
import { resolveBuild } from "../selection/live-settings.js";
import type { BuildOptions } from "../selection/settings.js";
import { parseJson, readBytes, reasonOf } from "./files.js";

/** The command line is at fault, not a model. */
export class UsageError extends Error {}

export interface BakeCommand {
  /** Per file to write: the models that go into it. */
  outputs: Map<string, string[]>;
  build: BuildOptions;
  workers: number;
  minTriangles?: number;
  rightHanded: boolean;
  quiet: boolean;
}

type Values = Record<string, string | boolean | undefined>;

const MOST_WORKERS = 256;
const MODEL_EXTENSION = /\.(glb|gltf|obj|stl)$/i;

/** Options that the plugin's `build` does not take. */
const coreOnlyOptions = ["viewPosition", "pack", "returnQuadrics", "onProgress", "signal"];

interface BuildFlag {
  /** In kebab case, without the dashes in front. */
  flag: string;
  option: string;
  rule: OptionRule;
}

function kebabCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The build options that fit on a command line. Lists need the options file. */
const buildFlags: BuildFlag[] = Object.entries(optionRules)
  .filter(([option]) => !coreOnlyOptions.includes(option))
  .filter(([, { kind }]) => ["number", "choice", "boolean", "symmetry"].includes(kind))
  .map(([option, rule]) => ({ flag: kebabCase(option), option, rule }));

/** What is not understood stays text, so that the error can quote it. */
function flagValue(text: string): unknown {
  if (text === "null") return null;
  return text.trim() !== "" && !Number.isNaN(Number(text)) ? Number(text) : text;
}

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
    throw new Error(
      `Unknown option ${token.rawName}.${didYouMean(token.name, Object.keys(flags), (flag) => `--${flag}`)}`,
    );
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

async function readBuildOptions(values: Values): Promise<BuildOptions> {
  const options: Record<string, unknown> = {};
  if (typeof values.options === "string") Object.assign(options, await readOptionsFile(values.options));
  for (const { flag, option } of buildFlags) {
    const value = values[flag];
    if (value !== undefined) options[option] = typeof value === "string" ? flagValue(value) : value;
  }
  resolveBuild(options);
  return options;
}

/** The models that `*`, `**` and `?` stand for. Windows' shells leave that to the program. */
function expand(pattern: string): string[] {
  if (!/[*?]/.test(pattern) || existsSync(pattern)) return [pattern];
  // The folder before the first wildcard is taken as it is, whatever brackets its name has.
  const [, folder, rest] = /^((?:[^*?]*[\\/])?)(.*)$/s.exec(pattern)!;
  const escaped = rest.replaceAll(path.sep, "/").replace(/[()[\]{}!+@|]/g, "\\$&");
  const options = { cwd: path.resolve(folder), caseSensitiveMatch: false, expandDirectories: false };
  const models = globSync(escaped, options).filter((file) => MODEL_EXTENSION.test(file));
  if (models.length === 0) throw new Error(`No .glb, .gltf, .obj or .stl file matches ${pattern}.`);
  return models.sort().map((file) => path.join(folder, file));
}

function planOutputs(models: string[], output: string | undefined): Map<string, string[]> {
  if (models.length === 0) throw new Error("Name at least one model to bake.");
  if (output === "") throw new Error("The output needs a file name.");
  if (output && MODEL_EXTENSION.test(output)) {
    throw new Error(`The output ${output} is named like a model. Levels go in a file of their own, such as model.lod.`);
  }
  const outputs = new Map<string, string[]>();
  for (const model of new Set(models.flatMap(expand).map(path.normalize))) {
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

function describeFlag({ flag, option, rule }: BuildFlag): string {
  let usage = `--${flag} auto`;
  if (rule.kind === "boolean") usage = `--[no-]${flag}`;
  else if (rule.kind === "choice") usage = `--${flag} ${rule.choices.join("|")}`;
  else if (rule.kind === "number") usage = `--${flag} <${rule.min}..${rule.max === Infinity ? "" : rule.max}>`;
  const standard = (defaultSettings as Record<string, unknown>)[option];
  return `  ${usage.padEnd(48)}${standard === undefined ? "" : `default ${standard}`}`.trimEnd();
}

export function helpText(): string {
  return `Usage: progressive-lod bake <model>... [-o <file>] [options]

Builds the levels of .glb, .gltf, .obj and .stl models ahead of time, for lod.loadBaked().
The models are not changed. A name may be a pattern, such as *.glb or "models/**/*.glb".

  -o, --output <file>    One file for all the models. Default: model.lod beside each model.
  --options <file>       Build options as JSON, such as { "placement": "optimal" }. Flags override it.
  --right-handed         The scene sets useRightHandedSystem, which changes how .obj files load.
  --min-triangles <n>    Skip smaller meshes, as the plugin's minTriangles does.
  --workers <n>          Default: one for each core.
  -q, --quiet            Print only warnings and errors.
  -h, --help             Print this text.
  -v, --version          Print the version.

Build options, which must be those that the plugin is given as "build":

${buildFlags.map(describeFlag).join("\n")}

Exit codes: 0 baked; 1 a model could not be baked or a file written; 2 wrong arguments or options.`;
}
