import { afterAll, beforeAll, describe, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";

const passes = ["a shadow map", "cascaded shadows", "a mirror", "a reflection probe", "a stereo rig", "GPU picking"];

describe.each([
  ["WebGL2", false, [...passes, "a point light's shadows"]],
  ["WebGPU", true, ["cascaded shadows", "a mirror", "a stereo rig"]],
])("%s", (_, webgpu, names) => {
  let tab: TestPage<typeof import("./pages/culling.js")>;
  beforeAll(async () => void (tab = await openPage("test/browser/pages/culling.ts", { webgpu })));
  afterAll(() => tab.close());

  test.each(names)("thin instances are culled for each pass, and the picture stays: %s", async (name) => {
    const { frames, probes } = await tab.call.play(name, webgpu);
    for (const { differing, covered, miscount, drawn, kept } of frames) {
      expect(differing / covered).toBeLessThan(0.025);
      expect(miscount).toBe(0);
      expect(drawn).toBeLessThan(0.7);
      expect(kept).toBeLessThan(0.3);
    }
    for (const share of await tab.call.wrongShares(name, webgpu)) expect(share).toBeLessThan(0.01);
    expect(probes[1]).toEqual(probes[0]);
    expect(tab.errors).toEqual([]);
  });

  if (webgpu) return;
  test("shadowLod draws less in the cascades, and the picture stays", async () => {
    const [[plain], [lean]] = [
      (await tab.call.play("cascaded shadows", webgpu)).frames,
      (await tab.call.play("cascaded shadows", webgpu, true)).frames,
    ];
    for (const [row, triangles] of lean.shadows.entries()) expect(triangles).toBeLessThan(plain.shadows[row]);
    // A small batch of instances gains least, since splitting it costs a draw.
    const total = (rows: number[]) => rows.reduce((sum, triangles) => sum + triangles);
    expect(total(lean.shadows)).toBeLessThan(total(plain.shadows) * 0.8);
    expect(lean.differing).toBeLessThan(plain.differing + 0.002 * plain.covered);
    expect(lean.miscount).toBe(0);
  });
});
