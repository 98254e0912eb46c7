import { AssetContainer } from "@babylonjs/core/assetContainer.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { afterAll, afterEach, expect, jest, test } from "@jest/globals";
import { transformSync } from "@swc/core";
import "fake-indexeddb/auto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import * as core from "../../../src/core.js";
import * as plugin from "../../../src/index.js";
import { BALL, ball } from "../../support/babylon-meshes.js";
import { samplesOf } from "../../support/doc-samples.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
afterEach(() => void jest.restoreAllMocks());
const folder = mkdtempSync(path.join(tmpdir(), "progressive-lod-guide-"));
afterAll(() => rmSync(folder, { recursive: true }));

const modules: Record<string, object> = {
  "babylon-progressive-lod": plugin,
  "babylon-progressive-lod/core": core,
  // The scene has its ball already, which the baked file is of.
  "@babylonjs/core/Loading/sceneLoader.js": {
    LoadAssetContainerAsync: async (_: string, scene: never) => new AssetContainer(scene),
  },
};
const samples = ["README.md", "docs/guide.md"].flatMap((page) =>
  samplesOf(fileURLToPath(new URL(`../../../${page}`, import.meta.url))).map(([file, code]) => [
    path.basename(file),
    code,
  ]),
);

/** Runs a module's code, with `given` as its globals. */
function run(source: string, given: Record<string, unknown>): Promise<void> {
  const jsc = { parser: { syntax: "typescript" }, target: "es2022" } as const;
  const { code } = transformSync(source, { jsc, module: { type: "commonjs" } });
  const scope = { ...given, require: (name: string) => modules[name], exports: {} };
  return new Function(...Object.keys(scope), `return (async () => {${code}})();`)(...Object.values(scope));
}

test.each(samples)("the sample at %s runs, and leaves a scene that draws less", async (_, source) => {
  const baker = newStage();
  baker.addBall(200);
  const bakedFile = path.join(folder, "castle.lod");
  writeFileSync(bakedFile, await (await baker.start()).exportBaked());
  const warn = jest.spyOn(Logger, "Warn");

  const stage = newStage();
  const mesh = stage.addBall(200);
  const prefab = new AssetContainer(stage.scene);
  prefab.meshes.push(stage.addBall(500));
  prefab.populateRootNodes();
  prefab.removeAllFromScene();
  const lod = source.includes("new ProgressiveLod") ? undefined : await stage.start(plugin.presets.openWorld);
  await run(source.replace('"castle.lod"', JSON.stringify(bakedFile)), {
    scene: stage.scene,
    mesh,
    prefab,
    level: new AssetContainer(stage.scene),
    meshData: ball(),
    lod,
    console: { log: () => undefined },
  });
  await plugin.ProgressiveLod.FromScene(stage.scene)!.whenReady();
  plugin.getDebugViews(plugin.ProgressiveLod.FromScene(stage.scene)!).tint = null;
  await stage.scene.whenReadyAsync();
  expect(stage.triangles()).toBeGreaterThan(0);
  expect(stage.triangles()).toBeLessThan(BALL);
  expect(warn.mock.calls).toEqual([]);
});
