/** What earlier releases wrote opens whole and is used. No change to the library is a reason to change these values. */
import "fake-indexeddb/auto";
import "@babylonjs/core/Loading/Plugins/babylonFileLoader.js";
import { LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import { afterEach, describe, expect, jest, test } from "@jest/globals";
import { clear, createStore, setMany } from "idb-keyval";
import { readFileSync } from "node:fs";
import { ProgressiveLod, type LodOptions } from "../../../src/index.js";
import { addMeshes, fixtureBuild } from "../../fixtures/release-0.1.0/scene.js";
import { addMeshes as addVersion2Meshes } from "../../fixtures/version-2/scene.js";
import { drawnLevels } from "../../support/drawn-levels.js";
import { drawnMeshes, useStages } from "../../support/lod-scene.js";

const read = (name: string) => readFileSync(new URL(`../../fixtures/${name}`, import.meta.url));
const newStage = useStages(afterEach);
afterEach(() => void jest.restoreAllMocks());

const REDUCTIONS = [0.25, 0.5, 0.9, 1];

describe.each([
  ["release-0.1.0", addMeshes],
  ["version-2", addVersion2Meshes],
])("%s", (folder, addMeshes) => {
  /** Per mesh: each level's triangles and error, and a digest of what was drawn at each of `REDUCTIONS`. */
  const expected: Record<string, { levels: number[][]; drawn: string[] }> = JSON.parse(
    String(read(`${folder}/expected.json`)),
  );

  async function expectReleasedLevels(options: LodOptions, baked?: Uint8Array): Promise<void> {
    const stage = newStage();
    const render = drawnMeshes(stage);
    const meshes = addMeshes(stage.scene);
    // `NullEngine` never reports a raw texture as uploaded.
    for (const texture of stage.scene.textures) texture.getInternalTexture()!.isReady = true;
    const warn = jest.spyOn(Logger, "Warn");
    const lod = new ProgressiveLod(stage.scene, { workers: 0, maxReduction: 1, ...options });
    lod.configure(meshes.textured, { build: fixtureBuild });
    if (baked) await lod.loadBaked(baked);
    await Promise.all([lod.whenReady(), stage.scene.whenReadyAsync()]);
    for (const [name, mesh] of Object.entries(meshes)) {
      const levels = lod.getLevels(mesh).map(({ triangleCount, error }) => [triangleCount, error]);
      expect(lod.inspect(mesh).origin).toBe(baked ? "baked" : "cache");
      expect(levels).toEqual(expect.arrayContaining(expected[name].levels));
      expect(await drawnLevels(lod, mesh, REDUCTIONS, render)).toEqual(expected[name].drawn);
    }
    expect(warn.mock.calls).toEqual([]);
  }

  test("a baked file serves every mesh", () => expectReleasedLevels({}, read(`${folder}/levels.lod`)));

  test("cache entries serve them, and none is written again", async () => {
    const records: [string, unknown][] = JSON.parse(String(read(`${folder}/cache.json`)));
    const revive = (value: unknown) =>
      typeof value === "string" ? new Uint8Array(Buffer.from(value, "base64")) : value;
    await clear(createStore("babylon-progressive-lod", "levels"));
    await setMany(
      records.map(([key, value]) => [key, revive(value)]),
      createStore("babylon-progressive-lod", "levels"),
    );
    const put = jest.spyOn(IDBObjectStore.prototype, "put");
    await expectReleasedLevels({ cache: true });
    // Using an entry notes the time of its use. What is stored of close layers is new, under keys of its own.
    const keys = records.map(([key]) => key);
    const uses = keys.filter((key) => key.startsWith("use:"));
    expect(uses).toHaveLength(Object.keys(expected).length);
    expect(
      put.mock.calls
        .map(([, key]) => key as string)
        .filter((key) => keys.includes(key))
        .sort(),
    ).toEqual(uses);
  });
});

test("a serialised scene brings back the settings of the scene and of each node", async () => {
  const { scene } = newStage();
  const warn = jest.spyOn(Logger, "Warn");
  const lod = new ProgressiveLod(scene, { workers: 0 });
  const text = String(read("release-0.1.0/scene.babylon"));
  (await LoadAssetContainerAsync(`data:${text}`, scene, { pluginExtension: ".babylon" })).addAllToScene();
  expect({ ...lod.settings }).toMatchObject({
    farThreshold: 250,
    maxReduction: 0.1,
    maxScreenError: Infinity,
    inViewCurve: [
      [0, 0],
      [0.5, 0.25],
      [1, 1],
    ],
    build: { placement: "optimal" },
    triangleBudget: 50_000,
    minTriangles: 100,
  });
  const nodes = ["village", "hut", "barn", "shed"].map((name) => scene.getNodeByName(name)!);
  expect(nodes.map((node) => [lod.getOverrides(node), lod.isExcluded(node)])).toEqual([
    [{ maxReduction: 0.75, build: { creases: [0, 1], sharpness: 0.5 } }, true],
    [{}, true],
    [{ forcedReduction: 0.5 }, false],
    [{ maxScreenError: Infinity, nearThreshold: 3 }, true],
  ]);
  await lod.whenReady();
  expect(lod.inspect(scene.getMeshByName("barn")!)).toMatchObject({
    sourceTriangles: 128,
    reduction: expect.closeTo(0.5, 1),
  });
  expect(warn.mock.calls).toEqual([]);
});
