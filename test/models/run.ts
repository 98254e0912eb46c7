import { readdirSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { openPage } from "../support/browser/open-page.js";
import { comparePictures, type Picture } from "../support/browser/pictures.js";
import { saveContactSheet } from "../support/browser/save-pictures.js";
import type { ModelShots } from "./page.js";

const MAX_DIFFERING = 0.03;
const MAX_MEAN_KEPT = 0.35;
const MAX_HALVED_COVERAGE_CHANGE = 0.15;
const MODELS_PER_SHEET = 4;

const usage = `Usage: npm run test:models -- <folder> [--only <pattern>] [--pictures <folder>]

Draws each .glb, .gltf, .obj and .stl at 100 pixels, with and without the plugin, and compares the pictures.
An animated model is also drawn in three more poses from its clips.
  --only      Takes only the files whose names match this regular expression.
  --pictures  Writes contact sheets, a row per model: plain and reduced at 100 pixels, then close up
              at forced reductions of 0, 50% and 90%.`;

function stop(message: string): never {
  console.error(message);
  process.exit(2);
}

function readArguments() {
  try {
    const options = { only: { type: "string" }, pictures: { type: "string" } } as const;
    const { values, positionals } = parseArgs({ options, allowPositionals: true });
    if (positionals.length !== 1) stop(usage);
    const [folder] = positionals;
    const wanted = new RegExp(values.only ?? "", "i");
    const files = readdirSync(folder).filter((file) => /\.(glb|gltf|obj|stl)$/i.test(file) && wanted.test(file));
    if (files.length === 0) stop(`There are no models to test in ${folder}.`);
    return { folder, files: files.sort(), ...values };
  } catch (error) {
    stop(`${(error as Error).message}\n\n${usage}`);
  }
}

/** Each figure is that of the worst view. */
function judge({ views, halved, failedMeshes }: ModelShots) {
  const differences = views.map(({ plain, reduced }) => comparePictures(plain.picture, reduced.picture));
  const differing = Math.max(...differences.map(({ fraction }) => fraction));
  const kept = Math.max(
    ...views.map(({ plain, reduced }) => (plain.triangles ? reduced.triangles / plain.triangles : 1)),
  );
  const faults: string[] = [];
  if (differing >= MAX_DIFFERING) faults.push("looks different");
  if (differences.every(({ covered }) => covered === 0)) faults.push("nothing is visible");
  const [full, half] = [views[0].plain, halved].map(({ picture }) => comparePictures(picture, picture).covered);
  if (Math.abs(half - full) > MAX_HALVED_COVERAGE_CHANGE * full) faults.push(`covers ${half} of ${full} pixels at 50%`);
  if (failedMeshes > 0) faults.push(`${failedMeshes} meshes failed`);
  return { differing, kept, faults };
}

const percent = (fraction: number) => `${(fraction * 100).toFixed(1)}%`;

const { folder, files, only, pictures } = readArguments();
const nameWidth = Math.max(...files.map((file) => file.length));
const printRow = (name: string, cells: string[], note: string) =>
  console.log(`${name.padEnd(nameWidth)}${cells.map((cell) => cell.padStart(11)).join("")}  ${note}`.trimEnd());

const { call, errors, close } = await openPage<typeof import("./page.js")>("test/models/page.ts", {
  routes: { "/models/": { folder } },
});
const keptFractions: number[] = [];
const sheetRows: Picture[][] = [];
const differingFractions: number[] = [];
let failed = 0;

printRow("Model", ["Triangles", "Kept", "Differing", "Build"], "");
for (const file of files) {
  try {
    const shots = await call.shootModel(`/models/${encodeURIComponent(file)}`, pictures ? [0.5, 0.9] : []);
    const { differing, kept, faults } = judge(shots);
    faults.push(...errors.splice(0));
    const [{ plain, reduced }] = shots.views;
    const cells = [String(plain.triangles), percent(kept), percent(differing), `${shots.buildSeconds.toFixed(1)} s`];
    printRow(file, cells, faults.length > 0 ? `FAILED: ${faults.join("; ")}` : shots.reasons.join("; "));
    keptFractions.push(kept);
    differingFractions.push(differing);
    sheetRows.push([plain, reduced, ...shots.closeUps].map(({ picture }) => picture));
    if (faults.length > 0) failed++;
  } catch (error) {
    printRow(file, [], `FAILED: ${[(error as Error).message, ...errors.splice(0)].join("; ")}`);
    failed++;
  }
}
await close();

for (let sheet = 1; pictures && sheetRows.length > 0; sheet++) {
  saveContactSheet(path.join(pictures, `sheet-${sheet}.png`), sheetRows.splice(0, MODELS_PER_SHEET));
}

const meanKept = Math.exp(keptFractions.reduce((sum, kept) => sum + Math.log(kept), 0) / keptFractions.length);
console.log(`\nGeometric mean of triangles kept: ${meanKept.toFixed(3)} (limit ${MAX_MEAN_KEPT} for a whole folder)`);
const meanDiffering = differingFractions.reduce((sum, fraction) => sum + fraction, 0) / differingFractions.length;
console.log(`Mean of differing pixels: ${(meanDiffering * 100).toFixed(2)}%`);
const passed = files.length - failed;
if (!only && !(meanKept < MAX_MEAN_KEPT)) failed++;
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
