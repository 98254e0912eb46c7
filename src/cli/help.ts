import { defaultSettings } from "../decimation/options.js";
import { buildFlags, type BuildFlag } from "./build-flags.js";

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
The models are not changed.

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
