import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { projectRoot } from "../support/browser/bundle.js";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { sphere } from "../support/meshes.js";
import { writeEveryFormat } from "../support/model-files.js";

const folder = mkdtempSync(path.join(tmpdir(), "lod-baked-"));
const profiles = path.join(projectRoot, "node_modules/@webxr-input-profiles/assets/dist/profiles");
let models: string[];
let tab: TestPage<typeof import("./pages/baked.js")>;

beforeAll(async () => {
  copyFileSync(path.join(profiles, "generic-hand/left.glb"), path.join(folder, "skinned.glb"));
  copyFileSync(path.join(profiles, "generic-trigger/left.glb"), path.join(folder, "textured.glb"));
  models = [...(await writeEveryFormat(folder, sphere(5))), "skinned.glb", "textured.glb"];
  const command = ["--import", "tsx", "src/cli/main.ts", "bake", "-o", path.join(folder, "all.lod")];
  execFileSync(process.execPath, [...command, ...models.map((name) => path.join(folder, name))], { cwd: projectRoot });
  tab = await openPage("test/browser/pages/baked.ts", { routes: { "/models/": { folder } } });
});

afterAll(async () => {
  await tab?.close();
  rmSync(folder, { recursive: true });
});

const pluginWarnings = () => tab.warnings.splice(0).filter((warning) => warning.includes("ProgressiveLod"));

test("what the command bakes is what the browser loads, in every format", async () => {
  for (const model of models) {
    const { decimations, levels } = await tab.call.visit(`/models/${model}`, {}, "/models/all.lod");
    expect([model, decimations, levels.length > 0]).toEqual([model, 0, true]);
  }
  expect([tab.errors, pluginWarnings()]).toEqual([[], []]);
});

test("other build options are built, with one warning", async () => {
  const { decimations } = await tab.call.visit("/models/textured.glb", { build: { sharpness: 1 } }, "/models/all.lod");
  expect(decimations).toBeGreaterThan(0);
  expect(pluginWarnings()).toEqual([expect.stringContaining("did not match")]);
});

test("the cache outlives the page, and can be deleted", async () => {
  const first = await tab.call.visit("/models/skinned.glb", { cache: true });
  await tab.page.reload();
  expect(first.decimations).toBe(1);
  expect(await tab.call.visit("/models/skinned.glb", { cache: true })).toEqual({ ...first, decimations: 0 });
  expect(await tab.call.deleteCache()).toBe("success");
  expect(await tab.call.visit("/models/skinned.glb", { cache: true })).toEqual(first);
  expect([tab.errors, pluginWarnings()]).toEqual([[], []]);
});
