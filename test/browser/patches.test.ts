import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { comparePictures } from "../support/browser/pictures.js";

type Page = typeof import("./pages/patches.js");

const SOURCE_TRIANGLES = 180_000;

let tab: TestPage<Page>;
beforeAll(async () => void (tab = await openPage<Page>("test/browser/pages/patches.ts")));
afterAll(() => tab?.close());

// At the looser limit, a crack would be several pixels wide.
test.each([1, 6])("a flight at %p pixels of error shows no background through the ground", async (maxScreenError) => {
  const stops = await tab.call.flight({ maxScreenError }, 16);
  // The first stop has been waited for.
  expect(stops[0].atOnce.isPatched).toBe(true);
  for (const { atOnce, holes, triangles, isPatched } of stops) {
    expect(atOnce.holes).toBe(0);
    expect({ holes, isPatched }).toEqual({ holes: 0, isPatched: true });
    expect(triangles).toBeLessThan(SOURCE_TRIANGLES / 4);
  }
  expect(tab.errors).toEqual([]);
});

test("the ground's shadow on itself stays clean", async () => {
  const { full, patched } = await tab.call.selfShadowed({ maxScreenError: 1 });
  expect(full.triangles).toBe(SOURCE_TRIANGLES * 2);
  expect(patched.triangles).toBeLessThan(full.triangles / 3);
  expect(comparePictures(full.picture, patched.picture).fraction).toBeLessThan(0.005);
  expect(tab.errors).toEqual([]);
});
