import { existsSync } from "node:fs";
import { availableParallelism, cpus, platform, totalmem } from "node:os";
import { parseArgs } from "node:util";
import type { BenchOptions, Suite } from "./suite.js";

/** Each module exports `run`. They load on demand, since some start Babylon or a browser. */
const suites: Record<string, [title: string, load: () => Promise<{ run: Suite }>]> = {
  build: ["Build time against meshoptimizer's chain of the same levels", () => import("./build-time.js")],
  distance: ["RMS distance at equal triangle count, ours ÷ meshoptimizer", () => import("./rms-distance.js")],
  truth: ["Sampled worst deviation ÷ a level's stated error", () => import("./stated-error.js")],
  image: ["Rendered image error at equal triangle count, ours ÷ meshoptimizer", () => import("./image-error.js")],
  view: ["The view-dependent terms against none, at equal triangle count", () => import("./view-terms.js")],
  simplify: ["Against Babylon's mesh.simplify", () => import("./babylon-simplify.js")],
  scaling: ["Time and peak memory at ten times the triangles", () => import("./scaling.js")],
  workers: ["One large mesh on two workers against one", () => import("./two-workers.js")],
  baking: ["Loading baked levels against building them, and the size of the file", () => import("./baking.js")],
  frame: [
    "CPU time and garbage per frame under NullEngine, with the plugin and without",
    () => import("./frame-cost.js"),
  ],
  thin: ["Thin instances against @three.ez/instanced-mesh with the same levels", () => import("./thin-instances.js")],
  town: ["CPU time of cheap scenes in Chromium, with the GL draws stubbed out", () => import("./town.js")],
  patches: ["A terrain in patches: build, memory and frames, beside 64 tiles", () => import("./patches.js")],
  field: ["A field of 100 dense meshes in Chromium", () => import("./dense-field.js")],
  world: [
    "The demo's open world: no LOD, LOD wired by hand, and the one line",
    async () => ({ run: (await import("./world.js")).compare }),
  ],
  levels: ["Whole game levels in Chromium: start-up, the longest frame and memory", () => import("./levels.js")],
  merging: ["CPU time of those levels: no LOD, merged by hand, and two presets", () => import("./merging.js")],
  crowd: ["CPU time of animated crowds: no LOD, by hand, and two presets", () => import("./crowd.js")],
  soak: [
    "Memory over 20 minutes in that world while objects come and go",
    async () => ({ run: (await import("./world.js")).soak }),
  ],
  blocking: ["The longest main-thread task while a 1M-triangle mesh builds", () => import("./main-thread.js")],
  layers: ["Looking for close surfaces under ten times the objects", () => import("./layers.js")],
};

const usage = `Usage: npm run bench -- [suite ...] [--models <folder> | --generated] [--only <pattern>] [--runs <count>]
  [--levels <folder>] [--against <built checkout>]
Suites: ${Object.keys(suites).join(", ")}`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    models: { type: "string" },
    levels: { type: "string" },
    generated: { type: "boolean" },
    only: { type: "string", default: "" },
    runs: { type: "string", default: "3" },
    against: { type: "string" },
    help: { type: "boolean" },
  },
});

function refuse(problem: string): never {
  console.error(`${problem}\n${usage}`);
  process.exit(2);
}

if (values.help) {
  console.log(usage);
  process.exit(0);
}
for (const name of positionals) if (!Object.hasOwn(suites, name)) refuse(`There is no suite "${name}".`);
for (const given of [values.models, values.levels])
  if (given && !existsSync(given)) refuse(`There is no folder "${given}".`);
if (values.against && !existsSync(`${values.against}/dist`))
  refuse(`"${values.against}" has no dist folder. Build it.`);
if (!(Number(values.runs) >= 1)) refuse(`--runs must be 1 or more, but is "${values.runs}".`);

const folder = values.models ?? "../shared/models";
const usable = (path: string): string | null => (!values.generated && existsSync(path) ? path : null);
const options: BenchOptions = {
  models: usable(folder),
  levels: usable(values.levels ?? `${folder}/games`),
  wants: (name) => new RegExp(values.only, "i").test(name),
  runs: Number(values.runs),
  against: values.against,
};

const memory = `${(totalmem() / 2 ** 30).toFixed(0)} GB`;
console.log(`${cpus()[0]?.model}, ${availableParallelism()} cores, ${memory}, ${platform()}, Node ${process.version}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(suites)) {
  const [title, load] = suites[name];
  console.log(`\n## ${name}: ${title}\n`);
  await (await load()).run(options);
}
