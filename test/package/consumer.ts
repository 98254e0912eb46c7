import { expect } from "@jest/globals";
import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { projectRoot } from "../support/browser/bundle.js";

const { devDependencies } = JSON.parse(readFileSync(path.join(projectRoot, "package.json"), "utf8"));

/** For installs and production builds, in milliseconds. A program that takes longer is ended. */
export const PATIENCE = 900_000;

/** Runs a program as a user's shell would, without what npm and Jest have put in the environment. Gives its output. */
export async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local)|NODE_ENV)/.test(name),
  );
  try {
    return (await promisify(execFile)(program, args, { cwd, env: Object.fromEntries(inherited), timeout: PATIENCE }))
      .stdout;
  } catch (cause: any) {
    throw new Error(`${cause.message}\n${cause.stdout}`, { cause });
  }
}

/** The path of a development tool, which the user's project then need not install. */
export function tool(name: string): string {
  return path.join(projectRoot, "node_modules/.bin", name);
}

/** A user's project outside the checkout, with the files of `app/`. */
export function createConsumer(): string {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), "lod-consumer-")));
  cpSync(path.join(projectRoot, "test/package/app"), folder, { recursive: true });
  writeFileSync(path.join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  return folder;
}

/** Installs the package from `source`, beside the pinned version of each of `peers`. */
export async function install(folder: string, source: string, ...peers: string[]): Promise<void> {
  const pinned = peers.map((name) => `${name}@${devDependencies[name]}`);
  await run(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", source, ...pinned);
}

const quarter = expect.closeTo(0.25, 2);

/** What `app/main-job.js` gives when all is well. */
export const jobDone = { kept: quarter, keptWhenBaked: quarter, keptWithControl: quarter };

export async function expectJobInNode(folder: string): Promise<void> {
  const lines = (await run(folder, "node", "in-node.js")).trim().split("\n");
  const { workers, ...result } = JSON.parse(lines.pop()!);
  expect(result).toEqual(jobDone);
  expect(workers).toBeGreaterThan(0);
  expect(lines.filter((line) => !line.includes("Null engine"))).toEqual([]);
}
