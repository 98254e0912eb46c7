import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { ScalingRun, Shape } from "./scaling-run.js";
import { printTarget, startTable, type Suite } from "./suite.js";

const cases: [Shape, number][] = [
  ["scan", 100_000],
  ["scan", 500_000],
  ["fan", 10_000],
  ["flat grid", 100_000],
  ["one point", 100_000],
];

function fastestRun(shape: Shape, triangles: number, runs: number): ScalingRun {
  const script = fileURLToPath(new URL("./scaling-run.ts", import.meta.url));
  const command = [...process.execArgv, "--expose-gc", script, shape, String(triangles)];
  const results = Array.from({ length: runs }, (): ScalingRun =>
    JSON.parse(execFileSync(process.execPath, command, { encoding: "utf8" })),
  );
  return results.sort((a, b) => a.milliseconds - b.milliseconds)[0];
}

export const run: Suite = async ({ wants, runs }) => {
  console.log(
    "CPU time of the whole build. Memory is the peak resident size of the larger one, less that before it.\n",
  );
  const row = startTable("Mesh", "Triangles", "Time, ms", "Ten times, ms", "Ratio", "Bytes a triangle");
  const ratios: number[] = [];
  const sizes: number[] = [];
  for (const [shape, triangles] of cases) {
    const name = `${shape} ${triangles / 1000}k`;
    if (!wants(name)) continue;
    const [small, large] = [1, 10].map((times) => fastestRun(shape, triangles * times, runs));
    ratios.push((10 * (large.milliseconds / large.triangles)) / (small.milliseconds / small.triangles));
    sizes.push(large.peakBytes / large.triangles);
    row(name, small.triangles, small.milliseconds, large.milliseconds, ratios.at(-1)!, sizes.at(-1)!);
  }
  console.log();
  printTarget("Largest ratio", Math.max(...ratios), "<=", 13);
  printTarget("Most bytes a triangle", Math.max(...sizes), "<=", 300);
};
