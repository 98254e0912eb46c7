import { openPage } from "../support/browser/open-page.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

/** Wall time in Chromium, so it needs two idle cores. The copy is of the mesh's positions, normals and indices. */
export const run: Suite = async ({ wants, runs }) => {
  const { call, close } = await openPage<typeof import("./pages/main-thread.js")>("test/bench/pages/main-thread.ts");
  const printRow = startTable("Placement", "Copy and upload ms", "Longest task ms", "Ratio");
  const ratios: [string, number][] = [];
  try {
    for (const placement of (["endpoint", "optimal"] as const).filter(wants)) {
      const results = [];
      for (let run = 0; run < runs; run++) results.push(await call.measure(placement));
      const [plain, longest] = [median(results.map((each) => each.plain)), median(results.map((each) => each.longest))];
      printRow(placement, plain, longest, longest / plain);
      ratios.push([placement, longest / plain]);
    }
  } finally {
    await close();
  }
  for (const [placement, ratio] of ratios) printTarget(placement, ratio, "<=", 2);
};
