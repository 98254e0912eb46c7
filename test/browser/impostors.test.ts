import { afterAll, afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import type { Api, Bar, Change } from "./pages/impostors/index.js";
import type { Setup } from "./pages/impostors/setups.js";

let tab: TestPage<typeof import("./pages/impostors/index.js")>;
beforeAll(async () => void (tab = await openPage("test/browser/pages/impostors/index.ts", { webgpu: true })));
afterEach(() => expect(tab.errors.splice(0)).toEqual([]));
afterAll(() => tab.close());

type Verdict = Awaited<ReturnType<typeof tab.call.firstFrame>>;

/** Within a pixel of the source drawn three times as large. A missing shadow, or a view from the wrong side, gives over 2. */
function expectTrueImpostors({ shift, light, mostTriangles }: Verdict): void {
  expect(mostTriangles).toBe(2);
  expect(shift).toBeLessThan(0.8);
  expect(Math.abs(light - 1)).toBeLessThan(0.15);
}

describe("the first frame after whenReady has impostors, and they look like the source", () => {
  const onBoth: Setup[] = [
    "a right-handed scene",
    "instance colours, fog, exposure and logarithmic depth",
    "ground through the crowns, and a clip plane",
    "a plain shadow map of instances",
    "a lamp's shadows",
    "a solid with metal, light and shadows",
    "wind",
  ];
  const others: Setup[] = [
    "reversed depth",
    "instances, some mirrored",
    "clones",
    "submeshes",
    "PBR, from straight above",
    "an orthographic camera below",
    "cascaded shadows",
  ];
  test.each<[Api, Setup]>([
    ...[...onBoth, ...others].map((setup): [Api, Setup] => ["WebGL2", setup]),
    ...onBoth.map((setup): [Api, Setup] => ["WebGPU", setup]),
  ])("%s, %s", async (api, setup) => expectTrueImpostors(await tab.call.firstFrame(api, setup)));
});

describe("after a change to", () => {
  test.each<Change>(["its colour", "the sun"])("%s, the next frame's impostors show it", async (change) => {
    expectTrueImpostors(await tab.call.afterChange(change, false));
  });

  test.each<Change>(["its texture", "its texture's texels", "its material", "its vertices"])(
    "%s, the next frame has no stale impostor, and new ones follow",
    async (change) => {
      const next = await tab.call.afterChange(change, false);
      expect(next.mostTriangles).toBeGreaterThan(2);
      expectTrueImpostors(await tab.call.afterChange(change, true));
    },
  );
});

test("they are captured again after a lost context, and are dithered without antialiasing", async () => {
  expectTrueImpostors(await tab.call.afterLostContext());
});

test("trunk and leaves switch together, and the light does not jump", async () => {
  const steps = await tab.call.walkAway();
  expect([steps[0].impostors, steps.at(-1)!.impostors]).toEqual([0, 50]);
  expect(steps.filter(({ impostors }) => impostors % 2)).toEqual([]);
  const jumps = steps.slice(1).map(({ light }, at) => Math.abs(light / steps[at].light - 1));
  expect(Math.max(...jumps)).toBeLessThan(0.1);
});

test("they come while the game plays, and their memory goes with the setting", async () => {
  const { frames, bytes } = await tab.call.whilePlaying();
  expect(frames).toBeLessThan(200);
  expect(bytes[1] - bytes[0]).toBeGreaterThan(200_000);
  expect(bytes[2]).toBeLessThan(bytes[0] + 50_000);
});

test("no frame is held up while the GPU finishes a capture", async () => {
  expect(new Set(await tab.call.waitsForPixels())).toEqual(new Set([false]));
});

test("a capture's two shaders share a frame, and those for drawing have one each", async () => {
  const counts = await tab.call.shadersPerTask();
  expect(counts.reduce((sum, count) => sum + count)).toBeGreaterThanOrEqual(4);
  expect(Math.max(...counts)).toBeLessThanOrEqual(2);
});

test("inspect reports an impostor that is drawn, within the limit", async () => {
  const report = await tab.call.reportWhen("nothing is in the way");
  expect(report).toMatchObject({ impostor: true, whyNoImpostor: undefined, triangles: 2, mostTriangles: 2 });
  expect(report.screenError).toBeLessThanOrEqual(1);
});

test.each<[Bar, RegExp]>([
  ["the leaves are blended", /blended/],
  ["a shader moves the leaves", /vertexSway/],
  ["the leaves are anisotropic", /anisotropic/],
  ["there is no memory", /maxResidentBytes/],
  ["draws are dear", /save less/],
])("where %s, the mesh is drawn, with a reason", async (bar, reason) => {
  const { impostor, whyNoImpostor, mostTriangles } = await tab.call.reportWhen(bar);
  expect([impostor, mostTriangles > 2]).toEqual([false, true]);
  expect(whyNoImpostor).toMatch(reason);
});

test("an instance that opts out, and a depth pass, draw the mesh's own far levels", async () => {
  const { camera, depth, others } = await tab.call.withExceptions();
  expect(others).toContain(7);
  // The nearest trees are too large for the size that pays best.
  expect(camera.filter((triangles) => triangles === 2).length).toBeGreaterThan(21);
  expect(camera.filter((triangles) => triangles > 2).length).toBeGreaterThanOrEqual(others.length);
  expect(Math.min(...depth)).toBeGreaterThan(2);
  expect(Math.max(...camera, ...depth)).toBeLessThan(400);
});

test.each<Api>(["WebGL2", "WebGPU"])("%s: the tint colours them, and keeps their outline", async (api) => {
  const { impostors, hasChanged, covered } = await tab.call.tinted(api);
  expect([impostors, hasChanged]).toEqual([50, true]);
  expect(covered).toBeCloseTo(1, 1);
});
