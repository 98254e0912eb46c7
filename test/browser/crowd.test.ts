import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { comparePictures } from "../support/browser/pictures.js";

let tab: TestPage<typeof import("./pages/crowd.js")>;
beforeAll(async () => void (tab = await openPage("test/browser/pages/crowd.ts", { webgpu: true })));
afterAll(() => tab.close());

test.each([false, true])(
  "a crowd that is posed less often keeps its picture and shadows (WebGPU: %s)",
  async (webgpu) => {
    const [plain, ours] = [await tab.call.playCrowd(false, webgpu), await tab.call.playCrowd(true, webgpu)];
    expect(tab.errors).toEqual([]);
    // The poses of six frames before would be told apart.
    expect(comparePictures(plain[0].picture, plain[1].picture).fraction).toBeGreaterThan(0.0005);
    for (const [at, { picture }] of ours.entries())
      expect(comparePictures(plain[at].picture, picture).fraction).toBeLessThan(0.0001);
    expect(ours[1].posed).toBeGreaterThan(0);
    expect(ours[1].posed).toBeLessThan(12);
  },
);
