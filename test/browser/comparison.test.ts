import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";

let page: TestPage<typeof import("./pages/comparison.js")>;
beforeAll(async () => void (page = await openPage("test/browser/pages/comparison.ts")));
afterAll(() => page?.close());

test("the meter counts draws, uploads and buffers, and can skip the drawing", async () => {
  expect(await page.call.meterABox()).toEqual({
    triangles: 36,
    draws: 1,
    uploadedBytes: 3 * 64,
    bytesOfInstances: 3 * 64,
    bytesLeft: 0,
    isDrawn: [true, false],
  });
});

test("the meter counts textures with their mipmaps, layers and depth buffers", async () => {
  expect(await page.call.meterTextures()).toEqual({
    mipmapped: (4 * 96 * 96 * 4) / 3,
    fromACanvas: 4 * 32 * 32,
    layersWithDepth: 8 * 8 * (3 * 4 + 4),
    left: 0,
  });
});

test("the meter takes a call with several ranges for one draw, and can skip it", async () => {
  const counts = { triangles: 24, draws: 1, recorded: [24] };
  expect(await page.call.meterMergedBoxes()).toEqual([
    { ...counts, isDrawn: false },
    { ...counts, isDrawn: true },
  ]);
});

test("the small world keeps its picture with a twentieth of its triangles", async () => {
  const { wrongPixels, shift, kept, impostors } = await page.call.reduceTheWorld();

  expect(wrongPixels).toBeLessThan(0.0065);
  expect(shift).toBeLessThan(0.7);
  expect(kept).toBeLessThan(0.05);
  expect(impostors).toBeGreaterThan(1000);
}, 300_000);

// A fault in the wiring would flatter the plugin, or its rival.
test("the hand-wired world shows the full picture until its levels are allowed, and then saves triangles", async () => {
  const { exact, coarse } = await page.call.wireTheWorld();
  expect(exact.wrongPixels).toBeLessThan(0.0005);
  expect(coarse.wrongPixels).toBeGreaterThan(exact.wrongPixels);
  expect(coarse.wrongPixels).toBeLessThan(0.05);
  expect(exact.kept).toBeLessThan(0.8);
  expect(coarse.kept).toBeLessThan(exact.kept / 2);
  expect(page.errors).toEqual([]);
}, 300_000);
