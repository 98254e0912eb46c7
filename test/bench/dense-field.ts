import { openPage } from "../support/browser/open-page.js";
import type { Layout, Technique } from "./pages/dense-field.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

const layouts: Layout[] = ["clones", "instances", "thin instances", "instances with shadows"];
const techniques: Technique[] = ["none", "plugin", "addLODLevel"];

/** Chromium draws in software here, so triangles weigh more in a frame than they would on a GPU. */
export const run: Suite = async ({ wants, runs }) => {
  const { call, close } = await openPage<typeof import("./pages/dense-field.js")>("test/bench/pages/dense-field.ts");
  const printRow = startTable("Field", "Technique", "Triangles", "Kept", "Frame ms", "Speed-up", "Pixels differing %");
  const outcomes: [Layout, kept: number, speedUp: number][] = [];
  try {
    for (const layout of layouts.filter(wants)) {
      let plain: { triangles: number; time: number } | undefined;
      for (const technique of techniques) {
        const { milliseconds, triangles, difference } = await call.measure(layout, technique, runs * 2 + 1);
        const time = median(milliseconds);
        plain ??= { triangles, time };
        printRow(layout, technique, triangles, triangles / plain.triangles, time, plain.time / time, difference * 100);
        if (technique === "plugin") outcomes.push([layout, triangles / plain.triangles, plain.time / time]);
      }
    }
  } finally {
    await close();
  }
  for (const [layout, kept, speedUp] of outcomes) {
    printTarget(`${layout}, triangles kept`, kept, "<=", 0.15);
    printTarget(`${layout}, speed-up`, speedUp, ">=", 5);
  }
};
