import { afterAll, beforeAll, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import type { Setup } from "./pages/foliage.js";

type Page = typeof import("./pages/foliage.js");

let tab: TestPage<Page>;
beforeAll(async () => void (tab = await openPage<Page>("test/browser/pages/foliage.ts")));
afterAll(() => tab?.close());

test.each<Setup>(["alpha-tested instances", "blended thin instances", "grass", "a fence", "shadows"])(
  "%s: under half of the triangles cover as much as all",
  async (setup) => {
    const [before, after] = await tab.call.beforeAndAfter(setup);
    expect(before.coverage).toBeGreaterThan(100);
    expect(Math.abs(after.coverage / before.coverage - 1)).toBeLessThan(0.15);
    expect(after.triangles).toBeLessThan(before.triangles / 2);
    expect(tab.errors).toEqual([]);
  },
);
