import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { projectRoot } from "../support/browser/bundle.js";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { sphere, torus } from "../support/meshes.js";
import { writeGltf } from "../support/model-files.js";

const folder = mkdtempSync(path.join(tmpdir(), "lod-game-"));
let tab: TestPage<typeof import("./pages/small-game.js")>;

beforeAll(async () => {
  const [castle, enemy, baked] = ["castle.glb", "enemy.glb", "castle.lod"].map((name) => path.join(folder, name));
  await writeGltf(castle, torus(96));
  await writeGltf(enemy, sphere(16));
  const command = ["--import", "tsx", "src/cli/main.ts", "bake", castle, enemy, "-o", baked];
  execFileSync(process.execPath, command, { cwd: projectRoot });
  tab = await openPage("test/browser/pages/small-game.ts", { routes: { "/models/": { folder } } });
});

afterAll(async () => {
  await tab?.close();
  rmSync(folder, { recursive: true });
});

function samplesByHeading(): Record<string, string> {
  const sections = readFileSync(path.join(projectRoot, "docs/guide.md"), "utf8").split(/^## /m);
  const codeOf = (section: string) => /```ts\n([^]*?)```/.exec(section)?.[1].replace(/^import .*/gm, "") ?? "";
  return Object.fromEntries(sections.map((section) => [section.split("\n")[0], codeOf(section)]));
}

test("a small game made of the guide's samples builds nothing, and ends each level with the memory that it began with", async () => {
  const { start, levels, lastLine } = await tab.call.play(samplesByHeading());
  for (const { origins, alone, spawned, low, isEnemyGone, memory } of levels) {
    expect(origins).toEqual(["baked", "baked"]);
    expect(alone).toBeLessThan(96 * 48);
    expect(spawned).toBeGreaterThan(alone);
    expect(low).toBeLessThan(spawned / 2);
    expect(isEnemyGone).toBe(true);
    expect(memory).toMatchObject(start);
  }
  expect(levels[1].memory).toEqual(levels[0].memory);
  expect(lastLine).toBe("Loading 100%");
  expect([tab.errors, tab.warnings.filter((warning) => warning.includes("ProgressiveLod"))]).toEqual([[], []]);
});
