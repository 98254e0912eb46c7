import { afterAll, beforeAll, describe, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";

type Scene = typeof import("./pages/debug-scene.js");

let tab: TestPage<Scene>;
beforeAll(async () => void (tab = await openPage<Scene>("test/browser/pages/debug-scene.ts", { webgpu: true })));
afterAll(() => tab?.close());

const channels = (hex: string) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
const gap = (a: string, b: string) => Math.max(...channels(a).map((value, at) => Math.abs(value - channels(b)[at])));

function largestGain(from: string, to: string): string {
  const gains = channels(to).map((value, at) => value - channels(from)[at]);
  return Math.max(...gains) > 20 ? "rgb"[gains.indexOf(Math.max(...gains))] : "none";
}

describe.each(["WebGL2", "WebGPU"])("on %s", (api) => {
  describe.each(["clones", "instances", "thin instances"] as const)("with %s", (copies) => {
    let seen: Awaited<ReturnType<Scene["lookFromAbove"]>>;
    beforeAll(async () => void (seen = await tab.call.lookFromAbove(copies, api === "WebGPU")));

    test("each copy has the colour of its zone", () => {
      const { colors, legend } = seen.byZone;
      const labels = { inView: "In view", overlap: "Overlap", nearCam: "Near camera", outOfView: "Out of view" };
      for (const [zone, label] of Object.entries(labels)) {
        expect(gap(colors[zone], legend.find((entry) => entry.label === label)!.color)).toBeLessThan(16);
      }
    });

    test("each copy has the colour of its level", () => {
      const { colors, legend } = seen.byLevel;
      expect(gap(colors.inView, legend.find(({ label }) => label === "100%")!.color)).toBeLessThan(16);
      expect(gap(colors.outOfView, legend.find(({ label }) => label === "10%")!.color)).toBeLessThan(16);
    });

    test("a tint changes neither the levels drawn nor the mesh's material", () => {
      expect([seen.byZone.triangles, seen.byLevel.triangles]).toEqual([seen.before.triangles, seen.before.triangles]);
      expect(seen.keepsMaterial).toBe(true);
    });

    test("the zones are drawn from the frozen camera", () => {
      const { inView, nearCam, outside } = seen.fan.colors;
      expect([inView, nearCam].map((color) => largestGain(outside, color))).toEqual(["g", "r"]);
    });

    test("nothing is left behind, also when the plugin is disposed of", () => {
      expect(Buffer.compare(seen.after.picture.data, seen.before.picture.data)).toBe(0);
      expect([seen.after.contents, seen.disposed.contents]).toEqual([seen.before.contents, seen.before.contents]);
      expect(gap(seen.disposed.colors.inView, seen.before.colors.inView)).toBe(0);
      expect(tab.errors.splice(0)).toEqual([]);
    });
  });

  describe.each(["clones", "instances"] as const)("with cells of small %s", (copies) => {
    let seen: Awaited<ReturnType<Scene["lookAtCells"]>>;
    beforeAll(async () => void (seen = await tab.call.lookAtCells(copies, api === "WebGPU")));

    test("each cell has a colour of its own, and what is in none is grey", () => {
      const { colors, loose, legend } = seen.byCell;
      const grey = legend.find(({ label }) => label === "In no cell")!.color;
      expect(gap(loose, grey)).toBeLessThan(16);
      for (const row of colors) {
        for (const color of row) expect(gap(color, row[0])).toBeLessThan(16);
        expect(gap(row[0], grey)).toBeGreaterThan(48);
      }
      expect(gap(colors[0][0], colors[1][0])).toBeGreaterThan(48);
    });

    test("the cells stay, and the camera merges again once no mesh is tinted", () => {
      const { before, byCell, byLevel, after } = seen;
      const merged = copies === "clones" ? 6 : 0;
      expect([before.cells, byCell.cells, after.cells]).toEqual([2, 2, 2]);
      expect([before.merged, byCell.merged, after.merged]).toEqual([merged, 0, merged]);
      for (const { picture } of [byLevel, after]) expect(Buffer.compare(picture.data, before.picture.data)).toBe(0);
      expect(tab.errors.splice(0)).toEqual([]);
    });
  });
});
