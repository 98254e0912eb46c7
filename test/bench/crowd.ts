import { openPage, type TestPage } from "../support/browser/open-page.js";
import type { Way } from "./pages/crowd.js";
import { startTable, type Suite } from "./suite.js";
import { takeTurns } from "./take-turns.js";

const ways: Way[] = ["no LOD", "by hand", "openWorld", "game"];

export const run: Suite = async ({ wants, runs }) => {
  const printRow = startTable("Characters", "No LOD, ms", "By hand ÷", "openWorld ÷", "game ÷");
  for (const count of [100, 1000].filter((each) => wants(String(each)))) {
    const pages: TestPage<typeof import("./pages/crowd.js")>[] = [];
    try {
      for (const way of ways) {
        pages.push(await openPage("test/bench/pages/crowd.ts"));
        await pages.at(-1)!.call.load(count, way);
      }
      const [plain, ...others] = (await takeTurns(pages, runs)).map(({ milliseconds }) => milliseconds);
      const errors = pages.flatMap((page) => page.errors);
      if (errors.length > 0) throw new Error(errors.join("\n"));
      printRow(String(count), plain, ...others.map((milliseconds) => milliseconds / plain));
    } finally {
      for (const page of pages) await page.close();
    }
  }
};
