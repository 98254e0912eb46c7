import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import { comparePictures } from "../support/browser/pictures.js";
import type { Setup, Shape } from "./pages/layers.js";

type Page = typeof import("./pages/layers.js");

let tab: TestPage<Page>;
beforeAll(async () => void (tab = await openPage<Page>("test/browser/pages/layers.ts")));
afterAll(() => tab?.close());

test.each<[Shape, Setup]>([
  ["shirt", "two meshes"],
  ["shirt", "one mesh"],
  ["shirt", "a bent skeleton"],
  ["road", "a scaled parent"],
  ["shore", "two meshes"],
])("a %s, as %s, is reduced and nothing shows through", async (shape, setup) => {
  const { plain, reduced } = await tab.call.withoutAndWith(shape, setup);
  const { covered, fraction } = comparePictures(plain.picture, reduced.picture);
  expect(covered).toBeGreaterThan(3000);
  expect(fraction).toBeLessThan(0.005);
  expect(reduced.triangles / plain.triangles).toBeLessThan(0.6);
  expect(tab.errors).toEqual([]);
});
