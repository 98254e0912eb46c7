import { bundleScene, timeScenes } from "./scene-processes.js";
import type { Frame } from "./serve-frames.js";
import { printTarget, startTable, type Suite } from "./suite.js";
import type { Motion } from "./thin-scenes.js";

const motions: Motion[] = ["walking", "flying"];

/** Means, since work that follows what changed comes unevenly. */
function meanOf(frames: Frame[], figure: keyof Frame): number {
  return frames.reduce((sum, frame) => sum + frame[figure], 0) / frames.length;
}

export const run: Suite = async ({ wants, runs, against }) => {
  const script = await bundleScene("./thin-scenes.ts");
  const rivals = [
    ["plugin", script, "plugin"],
    ["three.ez", script, "three.ez"],
  ];
  if (against) rivals.push(["plugin, other", await bundleScene("./thin-scenes.ts", against), "plugin"]);

  const printRow = startTable(
    "Instances, camera",
    "Technique",
    "CPU ms",
    "÷ three.ez",
    "Uploaded kB",
    "Triangles",
    "Draws",
  );
  const ratios: [string, number][] = [];
  for (const [count, motion] of [100_000, 1_000_000].flatMap((count) => motions.map((motion) => [count, motion]))) {
    const scene = `${count} ${motion}`;
    if (!wants(scene)) continue;
    const results = await timeScenes(
      rivals.map(([, script, technique]) => [script, technique, String(motion), String(count)]),
      runs,
    );
    const times = results.map((frames) => meanOf(frames, "milliseconds"));
    for (const [at, frames] of results.entries()) {
      const [uploaded, triangles] = [meanOf(frames, "uploadedBytes") / 1000, meanOf(frames, "triangles")];
      printRow(scene, rivals[at][0], times[at], times[at] / times[1], uploaded, triangles, meanOf(frames, "draws"));
    }
    ratios.push([scene, times[0] / times[1]]);
  }
  for (const [scene, ratio] of ratios) printTarget(`${scene}, CPU time ÷ three.ez`, ratio, "<=", 1);
};
