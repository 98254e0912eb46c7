import { openPage, type TestPage } from "../support/browser/open-page.js";
import type { SceneName } from "./pages/town.js";
import { keepOnCore } from "./scene-processes.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

type Page = typeof import("./pages/town.js");
type Turn = ReturnType<Page["render"]>;

const names: SceneName[] = ["town", "pebbles", "clones"];
const limits: Partial<Record<SceneName, number>> = { town: 1.2, pebbles: 1 };
const FRAMES_PER_TURN = 2;
const TURNS_PER_RUN = 60;

/** Both scenes' scripts get the same core, and the rest of each browser another. */
async function openScene(name: SceneName, withLod: boolean): Promise<TestPage<Page>> {
  const tab = await openPage<Page>("test/bench/pages/town.ts");
  await tab.call.setUp(name, withLod);
  await tab.call.render(150);
  const session = await tab.page.context().browser()!.newBrowserCDPSession();
  const { processInfo } = await session.send("SystemInfo.getProcessInfo");
  for (const { id, type } of processInfo) keepOnCore(id, type === "renderer" ? 0 : 1);
  return tab;
}

/**
 * The bare scene and the one with the plugin have a browser each, and take turns at the same frames. One browser can be
 * a fifth slower than the next, so each run has new ones, opened in the other order.
 */
async function timeScene(name: SceneName, runs: number): Promise<Turn[][]> {
  const turns: Turn[][] = [[], []];
  for (let run = 0; run < runs; run++) {
    const pages: TestPage<Page>[] = [];
    try {
      for (const at of run % 2 ? [1, 0] : [0, 1]) pages[at] = await openScene(name, at === 1);
      for (let turn = 0; turn < TURNS_PER_RUN; turn++) {
        for (const at of turn % 2 ? [1, 0] : [0, 1]) turns[at].push(await pages[at].call.render(FRAMES_PER_TURN));
      }
    } finally {
      for (const page of pages) await page?.close();
    }
  }
  return turns;
}

export const run: Suite = async ({ wants, runs }) => {
  const printRow = startTable("Scene", "Technique", "Frame ms", "÷ no LOD", "Draws", "Triangles");
  const ratios: [SceneName, number][] = [];
  for (const name of names.filter(wants)) {
    const turns = await timeScene(name, runs);
    for (const [at, results] of turns.entries()) {
      const usual = (figure: keyof Turn): number => median(results.map((result) => result[figure]));
      const ratio = median(results.map(({ milliseconds }, turn) => milliseconds / turns[0][turn].milliseconds));
      printRow(name, at ? "plugin" : "none", usual("milliseconds"), ratio, usual("draws"), usual("triangles"));
      if (at && limits[name]) ratios.push([name, ratio]);
    }
  }
  for (const [name, ratio] of ratios) printTarget(`${name}, CPU time ÷ no LOD`, ratio, "<=", limits[name]!);
};
