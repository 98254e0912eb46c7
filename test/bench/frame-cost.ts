import type { Copies, Technique } from "./frame-scenes.js";
import { bundleScene, timeRatio, timeScenes } from "./scene-processes.js";
import type { Frame } from "./serve-frames.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

const cases: [Copies, number][] = [
  ["clones", 2000],
  ["instances", 10_000],
  ["instances, one by one", 10_000],
];
const ours: Technique[] = ["defaults", "screenError", "budget"];

function garbageOf(frames: Frame[]): number {
  return median(frames.map((frame) => frame.garbageBytes).filter((bytes) => bytes >= 0)) / 1000;
}

export const run: Suite = async ({ wants, runs, against }) => {
  const script = await bundleScene("./frame-scenes.ts");
  // The second scene without LOD shows how far two runs of the same code differ.
  // Beside another checkout, Babylon's own LOD would only lengthen the run.
  const techniques = ["none", ...ours, ...(against ? [] : ["addLODLevel"]), "none"];
  const rivals = techniques.map((technique) => ({ name: technique, script, technique }));
  if (against) {
    const script = await bundleScene("./frame-scenes.ts", against);
    rivals.push(...ours.map((technique) => ({ name: `${technique}, other`, script, technique })));
  }

  const printRow = startTable("Scene", "Technique", "Frame ms", "÷ no LOD", "Garbage kB", "More than no LOD, kB");
  const targets: [string, ratio: number, limit: number][] = [];
  for (const [copies, count] of cases) {
    const scene = `${count} ${copies}`;
    if (!wants(scene)) continue;
    const scenes = rivals.map(({ script, technique }) => [script, copies, technique, String(count)]);
    const results = await timeScenes(scenes, runs * 2);
    for (const [at, frames] of results.entries()) {
      const { name } = rivals[at];
      const [ratio, garbage] = [timeRatio(frames, results[0]), garbageOf(frames)];
      const milliseconds = median(frames.map((frame) => frame.milliseconds));
      printRow(scene, name, milliseconds, ratio, garbage, garbage - garbageOf(results[0]));
      if (ours.includes(name as Technique)) targets.push([`${scene}, ${name}`, ratio, name === "budget" ? 1.3 : 1.1]);
    }
  }
  for (const [name, ratio, limit] of targets) printTarget(name, ratio, "<=", limit);
};
