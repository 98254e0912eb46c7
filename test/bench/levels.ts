import { basename } from "node:path";
import { openPage } from "../support/browser/open-page.js";
import { listModels } from "../support/load-model.js";
import type { Level } from "./pages/level-scene.js";
import type { Visit } from "./pages/levels.js";
import { modelName } from "./subjects.js";
import { printTarget, startTable, type BenchOptions, type Suite } from "./suite.js";

const ROCKS = 1500;

const growing: [name: string, figure: keyof Visit][] = [
  ["time until ready", "ready"],
  ["time until nine tenths of the saving", "nineTenths"],
  ["longest frame", "longestFrame"],
  ["GPU memory", "gpuBytes"],
  ["script memory", "scriptBytes"],
];

/** The least of each figure over the runs, each of which has a new browser. */
async function measure(level: Level, { levels, runs }: BenchOptions): Promise<Visit> {
  const visits: Visit[] = [];
  for (let run = 0; run < runs; run++) {
    const { call, errors, close } = await openPage<typeof import("./pages/levels.js")>("test/bench/pages/levels.ts", {
      routes: levels ? { "/models/": { folder: levels } } : {},
    });
    try {
      visits.push(await call.visit(level));
      if (errors.length > 0) throw new Error(errors.join("\n"));
    } finally {
      await close();
    }
  }
  const [least] = visits;
  for (const figure of Object.keys(least) as (keyof Visit)[])
    least[figure] = Math.min(...visits.map((visit) => visit[figure]));
  return least;
}

export const run: Suite = async (options) => {
  const { levels, wants } = options;
  if (!levels) console.log("Game levels were skipped: there is no folder of them. Name one with --levels.\n");
  const printRow = startTable(
    "Level",
    "Triangles kept",
    "Wrong pixels, %",
    "Ready, s",
    "÷ meshoptimizer",
    "Nine tenths, s",
    "Longest frame, ms",
    "Without LOD",
    "GPU, MB",
    "Script, MB",
  );
  const report = async (name: string, level: Level): Promise<Visit> => {
    const visit = await measure(level, options);
    const { kept, ready, peer, nineTenths, longestFrame, longestPlainFrame, gpuBytes, scriptBytes } = visit;
    const startUp = [ready / 1000, ready / peer, Number.isNaN(nineTenths) ? "no saving" : nineTenths / 1000];
    printRow(
      name,
      kept,
      100 * visit.wrongPixels,
      ...startUp,
      longestFrame,
      longestPlainFrame,
      gpuBytes / 1e6,
      scriptBytes / 1e6,
    );
    return visit;
  };

  for (const file of levels ? listModels(levels) : []) {
    if (wants(modelName(file))) await report(modelName(file), { url: `/models/${encodeURIComponent(basename(file))}` });
  }
  const pairs: [name: string, few: Visit, many: Visit][] = [];
  for (const name of ["placed rocks", "sibling rocks"].filter(wants)) {
    const field = (rocks: number): Promise<Visit> =>
      report(`${rocks} ${name}`, { rocks, areSiblings: name === "sibling rocks" });
    pairs.push([name, await field(ROCKS), await field(10 * ROCKS)]);
  }
  console.log();
  for (const [name, few, many] of pairs) {
    for (const [label, figure] of growing) {
      const [measure, ratio] = [`Ten times the ${name}, ${label}`, many[figure] / few[figure]];
      if (Number.isNaN(ratio)) console.log(`- ${measure}: no ratio, since one of the fields saves nothing`);
      else printTarget(measure, ratio, "<=", 13);
    }
  }
};
