import { basename } from "node:path";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { listModels } from "../support/load-model.js";
import type { Level } from "./pages/level-scene.js";
import type { Cost } from "./pages/frame-cost.js";
import type { Way } from "./pages/merging.js";
import { modelName } from "./subjects.js";
import { startTable, type Suite } from "./suite.js";
import { takeTurns } from "./take-turns.js";

type Page = TestPage<typeof import("./pages/merging.js")>;
type PrintRow = ReturnType<typeof startTable>;

const ways: Way[] = ["no LOD", "by hand", "openWorld", "game"];
const figures = { milliseconds: "CPU, ms", draws: "Draws", triangles: "Triangles" };
/** As shares of the flight through a level. */
const viewpoints = { "from above": 0, "on the ground": 0.5 };

/** Prints a level's rows, and says whether most of its nodes are instances. */
async function report(pages: Page[], name: string, level: Level, runs: number, printRow: PrintRow): Promise<boolean> {
  const isInstanced: boolean[] = [];
  for (const [at, { page, call }] of pages.entries()) {
    await page.reload();
    isInstanced.push(await call.load(level, ways[at]));
  }
  for (const [viewpoint, share] of Object.entries(viewpoints)) {
    for (const { call } of pages) await call.standAt(share);
    const [plain, ...others] = await takeTurns(pages, runs);
    const errors = pages.flatMap((page) => page.errors);
    if (errors.length > 0) throw new Error(errors.join("\n"));
    for (const [figure, label] of Object.entries(figures) as [keyof Cost, string][])
      printRow(name, viewpoint, label, plain[figure], ...others.map((cost) => cost[figure] / plain[figure]));
  }
  return isInstanced[0];
}

export const run: Suite = async ({ levels, wants, runs }) => {
  const files = levels ? listModels(levels).filter((file) => wants(modelName(file))) : [];
  if (files.length === 0) return console.log("Skipped: there are no game levels. Name a folder of them with --levels.");
  const printRow = startTable("Level", "Viewpoint    ", "Figure   ", "No LOD", "By hand ÷", "openWorld ÷", "game ÷");
  const pages: Page[] = [];
  try {
    while (pages.length < ways.length)
      pages.push(await openPage("test/bench/pages/merging.ts", { routes: { "/models/": { folder: levels! } } }));
    for (const file of files) {
      const [name, url] = [modelName(file), `/models/${encodeURIComponent(basename(file))}`];
      const isInstanced = await report(pages, name, { url }, runs, printRow);
      if (isInstanced) await report(pages, `${name} as clones`, { url, asClones: true }, runs, printRow);
    }
  } finally {
    for (const page of pages) await page.close();
  }
};
