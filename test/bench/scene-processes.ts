/** Times rival scenes frame by frame. Each has its own process, so that no one's objects slow another's compiled code. */
import { fork, spawnSync, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build, type Plugin } from "esbuild";
import { withStandIns } from "../support/browser/bundle.js";
import type { Frame } from "./serve-frames.js";
import { median } from "./suite.js";

const WARM_UP_FRAMES = 100;
const FRAMES_PER_TURN = 5;
const TURNS_PER_RUN = 20;

/**
 * Bundled, a process starts in a fraction of the time that Babylon's thousand modules take to load. With `checkout`,
 * the plugin is the one built there.
 */
export async function bundleScene(file: string, checkout?: string): Promise<string> {
  const folder = mkdtempSync(path.join(tmpdir(), "progressive-lod-bench-"));
  process.once("exit", () => rmSync(folder, { recursive: true }));
  const outfile = path.join(folder, "scene.mjs");
  const other: Plugin = {
    name: "other-checkout",
    setup: (builder) =>
      builder.onResolve({ filter: /\/src\/index\.js$/ }, () => ({ path: path.resolve(checkout!, "dist/index.js") })),
  };
  const entryPoints = [fileURLToPath(new URL(file, import.meta.url))];
  const plugins = [checkout ? other : withStandIns];
  await build({ platform: "node", format: "esm", target: "es2022", entryPoints, outfile, bundle: true, plugins });
  return outfile;
}

/**
 * The cores of a virtual machine differ in speed from one second to the next, which made two copies of one scene differ
 * by a tenth. On one core they agree within a fiftieth. Where there is no `taskset`, this does nothing.
 */
export function keepOnCore(pid: number, core: number): void {
  spawnSync("taskset", ["--all-tasks", "--cpu-list", "--pid", String(core), String(pid)]);
}

async function render(child: ChildProcess, frames: number): Promise<Frame[]> {
  child.send(frames);
  return (await once(child, "message"))[0];
}

/**
 * The scenes, each a script and its arguments, take turns at the same frames. Where a process's objects happen to lie
 * changes its speed, so each run has new ones, in another order.
 */
export async function timeScenes(scenes: string[][], runs: number): Promise<Frame[][]> {
  const results = scenes.map((): Frame[] => []);
  for (let run = 0; run < runs; run++) {
    const children = new Map<number, ChildProcess>();
    try {
      for (const at of scenes.map((_, place) => (place + run) % scenes.length)) {
        const [script, ...parameters] = scenes[at];
        const child = fork(script, parameters, { execArgv: [] });
        children.set(at, child);
        const [state] = await once(child, "message");
        if (state !== "ready") throw new Error(`The scene "${parameters}" cannot be timed: ${state}`);
        keepOnCore(child.pid!, 0);
        await render(child, WARM_UP_FRAMES);
      }
      for (let turn = 0; turn < TURNS_PER_RUN; turn++) {
        for (const [at, child] of children) results[at].push(...(await render(child, FRAMES_PER_TURN)));
      }
    } finally {
      for (const child of children.values()) child.kill();
    }
  }
  return results;
}

/** The usual ratio of two scenes' times for the same frame. */
export function timeRatio(frames: Frame[], others: Frame[]): number {
  return median(frames.map(({ milliseconds }, at) => milliseconds / others[at].milliseconds));
}
