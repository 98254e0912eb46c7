import { fork, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { withStandIns } from "../support/browser/bundle.js";
import type { Copies, Frames, Technique } from "./frame-scenes.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

const cases: [Copies, number][] = [
  ["clones", 2000],
  ["instances", 10_000],
  ["instances, one by one", 10_000],
];
/** The second scene without LOD shows how far two runs of the same code differ. */
const techniques: Technique[] = ["none", "defaults", "screenError", "budget", "addLODLevel", "none"];
const WARM_UP_FRAMES = 100;
const FRAMES_PER_TURN = 5;
const TURNS_PER_RUN = 20;

async function render(child: ChildProcess, frames: number): Promise<Frames> {
  child.send(frames);
  return (await once(child, "message"))[0];
}

/**
 * The scenes take turns at the same frames. A process's place among them changes its speed by up to a tenth, so each
 * run starts with another.
 */
async function measure(script: string, copies: Copies, count: number, run: number): Promise<Frames[]> {
  const results = techniques.map((): Frames => ({ milliseconds: [], bytes: [] }));
  const children = new Map<number, ChildProcess>();
  try {
    for (const at of techniques.map((_, place) => (place + run) % techniques.length)) {
      const child = fork(script, [copies, techniques[at], String(count)], { execArgv: [] });
      children.set(at, child);
      const [state] = await once(child, "message");
      if (state !== "ready") throw new Error(`The ${techniques[at]} scene cannot be timed: ${state}`);
      await render(child, WARM_UP_FRAMES);
    }
    for (let turn = 0; turn < TURNS_PER_RUN; turn++) {
      for (const [at, child] of children) {
        const { milliseconds, bytes } = await render(child, FRAMES_PER_TURN);
        results[at].milliseconds.push(...milliseconds);
        results[at].bytes.push(...bytes);
      }
    }
    return results;
  } finally {
    for (const child of children.values()) child.kill();
  }
}

export const run: Suite = async ({ wants, runs }) => {
  // Bundled, a process starts in a fraction of the time that Babylon's thousand modules take to load.
  const folder = mkdtempSync(path.join(tmpdir(), "progressive-lod-bench-"));
  process.once("exit", () => rmSync(folder, { recursive: true }));
  const script = path.join(folder, "frame-scenes.mjs");
  const entry = fileURLToPath(new URL("./frame-scenes.ts", import.meta.url));
  const forNode = { platform: "node", format: "esm", target: "es2022" } as const;
  await build({ ...forNode, entryPoints: [entry], outfile: script, bundle: true, plugins: [withStandIns] });

  const printRow = startTable("Scene", "Technique", "Frame ms", "÷ no LOD", "Garbage kB", "More than no LOD, kB");
  const ratios: [string, number][] = [];
  for (const [copies, count] of cases) {
    const name = `${count} ${copies}`;
    if (!wants(name)) continue;
    const results = techniques.map((): Frames => ({ milliseconds: [], bytes: [] }));
    // Each run has new processes, since where its objects happen to lie makes one faster or slower by several per cent.
    for (let run = 0; run < runs * 2; run++) {
      for (const [at, { milliseconds, bytes }] of (await measure(script, copies, count, run)).entries()) {
        results[at].milliseconds.push(...milliseconds);
        results[at].bytes.push(...bytes);
      }
    }
    const garbageOf = ({ bytes }: Frames): number => median(bytes.filter((each) => each >= 0)) / 1000;
    for (const [at, result] of results.entries()) {
      const ratio = median(result.milliseconds.map((time, frame) => time / results[0].milliseconds[frame]));
      const garbage = garbageOf(result);
      printRow(name, techniques[at], median(result.milliseconds), ratio, garbage, garbage - garbageOf(results[0]));
      if (at === 1 || at === 2) ratios.push([`${name}, ${techniques[at]}`, ratio]);
    }
  }
  for (const [name, ratio] of ratios) printTarget(name, ratio, "<=", 1.2);
};
