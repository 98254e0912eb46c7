import { readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { openPage } from "../support/browser/open-page.js";
import { saveContactSheet } from "../support/browser/save-pictures.js";
import { listModels } from "../support/load-model.js";
import { modelName } from "./subjects.js";
import { geometricMean, printTarget, startTable, type Suite } from "./suite.js";

const FRACTIONS = [0.25, 0.1];
const profiles = "node_modules/@webxr-input-profiles/assets/dist/profiles";
const packagedModels = {
  hand: `${profiles}/generic-hand/right.glb`,
  controller: `${profiles}/generic-trigger-squeeze-thumbstick/right.glb`,
};

export const run: Suite = async ({ models, wants }) => {
  const files = models ? listModels(models).map((file) => [modelName(file), file]) : Object.entries(packagedModels);
  const chosen = files.filter(([name, file]) => wants(name) && /\.glb$/i.test(file));
  const routes = Object.fromEntries(
    chosen.map(([, file], at) => [`/model-${at}.glb`, { content: readFileSync(file) }]),
  );
  const pictureFolder = path.join(tmpdir(), "progressive-lod-image-error");
  const { call, close } = await openPage<typeof import("./pages/image-error.js")>("test/bench/pages/image-error.ts", {
    routes,
  });

  console.log("Textured and skinned models, posed, in three views; RMS colour difference from the source, out of 255.");
  console.log("We use the defaults. `simplifyWithAttributes` gets the best of up to 15 setups for each row.");
  console.log(`Pictures (source, ours, theirs) go to ${pictureFolder}.\n`);
  const row = startTable(
    "Model",
    "Kept",
    "Our triangles",
    "Their triangles",
    "Ours",
    "Theirs",
    "Ratio",
    "Their best setup",
  );
  const ratios: number[] = [];
  try {
    for (const [at, [name]] of chosen.entries()) {
      const comparisons = await call.compareModel(`/model-${at}.glb`, FRACTIONS);
      if (comparisons.length === 0) continue;
      for (const { fraction, ours, theirs } of comparisons) {
        row(
          name,
          `${fraction * 100}%`,
          ours.triangles,
          theirs.triangles,
          ours.error,
          theirs.error,
          ours.error / theirs.error,
          theirs.setup,
        );
      }
      ratios.push(geometricMean(comparisons.map(({ ours, theirs }) => ours.error / theirs.error)));
      saveContactSheet(
        path.join(pictureFolder, `${name}.png`),
        comparisons.map(({ source, ours, theirs }) => [source, ours.picture, theirs.picture]),
      );
    }
  } finally {
    await close();
  }
  console.log();
  printTarget("Geometric mean", geometricMean(ratios), "<=", 1);
  printTarget("Worst model", Math.max(...ratios), "<=", 1.2);
};
