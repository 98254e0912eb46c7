/** Runs the browser tests on other releases of Babylon.js: `npm run test:versions -- [version | oldest ...] [-t pattern]`. */
import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { testNamePattern: { type: "string", short: "t" } },
});

function npm(parameters: string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}): boolean {
  return (
    spawnSync("npm", parameters, { ...options, stdio: "inherit", shell: process.platform === "win32" }).status === 0
  );
}

/** The first release of one of Babylon's packages that our peer range allows. Not all have one of the same number. */
function oldestOf(name: string): string {
  const { peerDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
  const query = ["view", `@babylonjs/${name}@${peerDependencies["@babylonjs/core"]}`, "version", "--json"];
  const versions: string[] = JSON.parse(execFileSync("npm", query, { encoding: "utf8" }));
  return versions.sort((a, b) => a.localeCompare(b, "en", { numeric: true }))[0];
}

/** Installs outside the checkout, so that the pinned release stays as it is. Gives the exact version, or null. */
function install(range: string, folder: string, packages: string[]): string | null {
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, "package.json"), '{ "private": true }');
  const wanted = packages.map((name) => `@babylonjs/${name}@${range === "oldest" ? oldestOf(name) : range}`);
  if (!npm(["install", "--no-audit", "--no-fund", "--no-package-lock", ...wanted], { cwd: folder })) return null;
  return JSON.parse(readFileSync(path.join(folder, "node_modules/@babylonjs/core/package.json"), "utf8")).version;
}

const results = (positionals.length > 0 ? positionals : ["9", "8", "oldest"]).map((range) => {
  const folder = path.join(tmpdir(), `progressive-lod-babylon-${range.replace(/[^\w.]/g, "")}`);
  const version = install(range, folder, ["core", "loaders", "serializers"]);
  if (!version) return { name: range, outcome: "could not be installed" };
  // The Inspector pane and the demo are for the pinned release; these are the tests of what a game ships.
  const filter = values.testNamePattern ? ["-t", values.testNamePattern] : [];
  const parameters = [
    "run",
    "test:browser",
    "--",
    "game.test",
    "debug-views.test",
    "impostors.test",
    "crowd.test",
    ...filter,
  ];
  return {
    name: version,
    outcome: npm(parameters, { env: { ...process.env, BABYLON_DIR: folder } }) ? "passed" : "FAILED",
  };
});

for (const { name, outcome } of results) console.log(`Babylon.js ${name}: ${outcome}`);
process.exitCode = results.every(({ outcome }) => outcome === "passed") ? 0 : 1;
