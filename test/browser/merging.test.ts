import { afterAll, afterEach, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import type { Api, Verdict } from "./pages/merging/index.js";

/** In pixels. A mesh that is changed covers over a hundred, and so does its shadow. */
const MOST_DIFFERING = 4;
/** Of the plain scene's draw calls. Culling alone leaves over half. */
const MOST_DRAWS = 0.2;

let tab: TestPage<typeof import("./pages/merging/index.js")>;
beforeAll(async () => void (tab = await openPage("test/browser/pages/merging/index.ts", { webgpu: true })));
afterEach(() => {
  expect(tab.errors.splice(0)).toEqual([]);
  expect(tab.warnings.splice(0).filter((text) => text.includes("ProgressiveLod"))).toEqual([]);
});
afterAll(() => tab.close());

function expectSamePictures(verdicts: Verdict[]): void {
  expect(Math.min(...verdicts.map(({ covered }) => covered))).toBeGreaterThan(20_000);
  expect(verdicts.filter((each) => Math.max(each.differing, each.differingDepths) > MOST_DIFFERING)).toEqual([]);
}

// It comes first, since each shader that the engine has is compiled again.
test("a merged town is right after a lost context, and is merged again", async () => {
  const [first, settled] = await tab.call.loseContext();
  expectSamePictures([first, settled]);
  expect(settled.drawShare).toBeLessThan(MOST_DRAWS);
  expect(settled.multiDraws).toBeGreaterThan(0);
});

test.each<[Api, number, number | undefined]>([
  ["WebGL2", 1, undefined],
  ["WebGL2 without multi-draw", 2, 10],
  ["WebGPU", 3, 5],
])("%s: the very next frame after each random change to a merged town is right, seed %d", async (api, seed, count) => {
  const verdicts = await tab.call.changeAtRandom(api, seed, count);
  expectSamePictures(verdicts);
  const shares = verdicts.map(({ drawShare }) => drawShare);
  expect(shares[0]).toBeLessThan(MOST_DRAWS);
  // The changes must have met a merged town to the end.
  expect(shares.sort()[shares.length >> 1]).toBeLessThan(2 * MOST_DRAWS);
  expect(verdicts.at(-1)!.drawShare).toBeLessThan(2 * MOST_DRAWS);
  expect(verdicts.some(({ multiDraws }) => multiDraws > 0)).toBe(api === "WebGL2");
});

test.each([
  ["from proxies", true],
  ["one by one", false],
])("dunes that the camera draws %s do not shade themselves under a small bias", async (_, sharesMaterial) => {
  const [plain, merged] = await tab.call.shadeDunes(sharesMaterial, { maxShadowError: 8 });
  // The bias is so small that the steepest slopes are shaded without the plugin too.
  expect(plain.shaded).toBeGreaterThan(0);
  expect(merged.shaded).toBeLessThan(1.1 * plain.shaded);
  expect(merged.draws).toBeLessThan(plain.draws * (sharesMaterial ? MOST_DRAWS : 1));
});
