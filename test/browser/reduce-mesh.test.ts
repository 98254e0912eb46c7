import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { comparePictures } from "../support/browser/pictures.js";
import type { Setup } from "./pages/reduce-mesh.js";

type Page = typeof import("./pages/reduce-mesh.js");

let tab: TestPage<Page>;
beforeAll(async () => void (tab = await openPage<Page>("test/browser/pages/reduce-mesh.ts")));
afterAll(() => tab?.close());

// The morphed meshes have a clone, which must keep all its triangles.
test.each<[Setup, number]>([
  ["submeshes", 0.5],
  ["instances", 0.5],
  ["thin instances", 0.5],
  ["skin", 0.5],
  ["morph textures", 0.75],
  ["morph buffers", 0.75],
])("with %s, a reduced mesh looks as before and draws %f of the triangles", async (setup, share) => {
  for (const underPlugin of [false, true]) {
    const { before, after } = await tab.call.beforeAndAfter(setup, underPlugin);
    const { covered, fraction } = comparePictures(before.picture, after.picture);
    expect(covered).toBeGreaterThan(1000);
    expect(fraction).toBeLessThan(0.01);
    expect(after.triangles / before.triangles).toBeCloseTo(share, 2);
    expect(tab.errors).toEqual([]);
  }
});
