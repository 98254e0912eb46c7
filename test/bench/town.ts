import { openPage } from "../support/browser/open-page.js";
import type { SceneName } from "./pages/town.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

type Page = typeof import("./pages/town.js");

const limits: Record<SceneName, number> = { town: 1.2, pebbles: 1 };
const FRAMES_PER_TURN = 2;

/** The bare scene and the one with the plugin have a browser each, and take turns at the same frames. */
export const run: Suite = async ({ wants, runs }) => {
  const printRow = startTable("Scene", "Technique", "Frame ms", "÷ no LOD", "Draws", "Triangles");
  const ratios: [SceneName, number][] = [];
  for (const name of (Object.keys(limits) as SceneName[]).filter(wants)) {
    const pages = [await openPage<Page>("test/bench/pages/town.ts"), await openPage<Page>("test/bench/pages/town.ts")];
    try {
      const turns: ReturnType<Page["render"]>[][] = [[], []];
      for (const [at, { call }] of pages.entries()) {
        await call.setUp(name, at === 1);
        await call.render(150);
      }
      for (let turn = 0; turn < runs * 60; turn++) {
        for (const at of turn % 2 ? [1, 0] : [0, 1]) turns[at].push(await pages[at].call.render(FRAMES_PER_TURN));
      }
      for (const [at, results] of turns.entries()) {
        const usual = (figure: keyof (typeof results)[0]): number => median(results.map((result) => result[figure]));
        const ratio = median(results.map(({ milliseconds }, turn) => milliseconds / turns[0][turn].milliseconds));
        printRow(name, at ? "plugin" : "none", usual("milliseconds"), ratio, usual("draws"), usual("triangles"));
        if (at) ratios.push([name, ratio]);
      }
    } finally {
      for (const page of pages) await page.close();
    }
  }
  for (const [name, ratio] of ratios) printTarget(`${name}, CPU time ÷ no LOD`, ratio, "<=", limits[name]);
};
