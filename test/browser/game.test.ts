import { afterAll, afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import { readFileSync } from "node:fs";
import { median } from "../bench/suite.js";
import { babylonHome } from "../support/browser/bundle.js";
import { countTriangles } from "../support/browser/in-page.js";
import { openPage, type TestPage } from "../support/browser/open-page.js";
import type { Comparison, RowDraw } from "./pages/game/play.js";

/** The pebbles cover about 6,000 pixels. A share of the whole picture would let the ground dilute the measure. */
const MOST_DIFFERING_PIXELS = 150;
const PEBBLE = 2352;
/** Before 8.20, WebGPU has one instance buffer for all passes, large-world mode is missing, and frame graphs differ. */
const { version } = JSON.parse(readFileSync(`${babylonHome}/node_modules/@babylonjs/core/package.json`, "utf8"));
const isEarly = /^8\.1?\d\./.test(version);
const isThere = (name: string): boolean => !isEarly || !/frame graph|large-world/.test(name);
const ROWS = ["clones", "instances", "thin"];

/** Those in which every pass must draw just what the camera does. */
const oneLevelPasses = [
  "a shadow map",
  "cascaded shadows",
  "a point light's shadows",
  "a depth renderer",
  "a depth prepass",
  "the G-buffer",
  "motion vectors",
  "glow",
  "highlight",
  "outline",
  "a frame graph",
];
const ownLevelCases = [
  "a mirror",
  "a reflection probe",
  "a render target with its own camera",
  "a split screen",
  "a stereo rig",
  "a PBR material",
  "a node material",
  "a shader material",
  "blending in two passes",
  "submeshes",
  "an opaque submesh and a blended one",
  "unindexed meshes",
  "a skin",
  "morph targets",
  "optimal placement with a skin of bytes",
  "a mirrored instance",
  "frozen meshes and materials",
  "the intermediate performance priority",
  "the aggressive performance priority",
  "large-world mode",
  "hardware scaling",
  "instances that move, come and go",
  "thin instances that are rewritten",
  "thin instances that are updated in part, from another array",
  "thin instances that are added, and a mesh that moves",
  "picking with a ray",
];
const sharedLevelCases = [
  "a shader that reads the instance's number",
  "matrices written by hand",
  "instances sorted for blending",
];
const geometryChanges = [
  "setIndices",
  "new submeshes",
  "replaced vertex data",
  "updated vertex data",
  "makeGeometryUnique and a baked transform",
];

/** One entry per copy drawn: its triangles, in rising order. */
function copiesOf(draws: RowDraw[], row: string, pass?: string): number[] {
  return draws
    .filter((draw) => draw.row === row && (pass === undefined || draw.pass === pass))
    .flatMap((draw) => Array<number>(draw.instances).fill(draw.triangles / draw.instances))
    .sort((a, b) => a - b);
}

/** Pass names hold ids that differ from scene to scene, so passes are matched by their order. */
function passesOf(draws: RowDraw[]): string[] {
  return [...new Set(draws.map((draw) => draw.pass))];
}

function expectSamePicture({ differing, covered, miscount }: Comparison): void {
  expect(covered).toBeGreaterThan(1000);
  expect(differing).toBeLessThan(MOST_DIFFERING_PIXELS);
  expect(miscount).toBe(0);
}

function expectReduced(moment: Comparison): void {
  expectSamePicture(moment);
  const [plainPasses, reducedPasses] = [passesOf(moment.plain), passesOf(moment.reduced)];
  expect(reducedPasses).toHaveLength(plainPasses.length);
  for (const [at, pass] of reducedPasses.entries()) {
    for (const row of ROWS) {
      const [plain, reduced] = [copiesOf(moment.plain, row, plainPasses[at]), copiesOf(moment.reduced, row, pass)];
      expect(reduced).toHaveLength(plain.length);
      expect(Math.max(...reduced, 0)).toBeLessThanOrEqual(Math.max(...plain, 0) * 0.75);
    }
  }
  expect(countTriangles(moment.reduced)).toBeLessThan(countTriangles(moment.plain) * 0.4);
}

function expectUntouched(moment: Comparison): void {
  const sizes = (draws: RowDraw[]) => draws.map(({ row, start, count, instances }) => [row, start, count, instances]);
  expect(sizes(moment.reduced)).toEqual(sizes(moment.plain));
  expect(moment.differing).toBe(0);
}

describe.each([
  ["WebGL2", false],
  ["WebGPU", true],
])("%s", (_, webgpu) => {
  let tab: TestPage<typeof import("./pages/game/index.js")>;
  beforeAll(async () => void (tab = await openPage("test/browser/pages/game/index.ts", { webgpu })));
  afterEach(() => {
    expect(tab.errors.splice(0)).toEqual([]);
    expect(tab.warnings.splice(0).filter((warning) => warning.includes("ProgressiveLod"))).toEqual([]);
  });
  afterAll(() => tab.close());

  /** Plays a case without the plugin and with it, and checks what must hold in all of them. */
  async function play(name: string) {
    const { moments, probes } = await tab.call.play(name, webgpu);
    expectReduced(moments.first);
    expectReduced(moments.settled);
    expectUntouched(moments.disposed);
    expect(probes[1]).toEqual(probes[0]);
    return moments;
  }

  test.each(["the main pass", "GPU picking"])("%s: the same picture, one draw per level", async (name) => {
    const { changed } = await play(name);
    expectReduced(changed);
    for (const row of ROWS) {
      const levels = new Set(copiesOf(changed.reduced, row)).size;
      expect(levels).toBeGreaterThan(2);
      const isSorted = row === "thin" || (row === "instances" && !(webgpu && isEarly));
      if (isSorted) expect(changed.reduced.filter((draw) => draw.row === row)).toHaveLength(levels);
    }
  });

  test.each(oneLevelPasses.filter(isThere))(
    "%s: the same picture, and each mesh drawn alike every time",
    async (name) => {
      const { changed } = await play(name);
      expectReduced(changed);
      for (const row of ROWS) expect(new Set(copiesOf(changed.reduced, row)).size).toBeGreaterThan(2);
      // Outlines, prepasses and cascades share a pass's name, so Babylon's own draws say how often a mesh is drawn.
      for (const mesh of new Set(changed.plain.map((draw) => draw.mesh))) {
        const times = changed.plain.filter((draw) => draw.mesh === mesh).length;
        const draws = changed.reduced
          .filter((draw) => draw.mesh === mesh)
          .map(({ count, instances }) => [count, instances]);
        const once = draws.slice(
          0,
          webgpu && isEarly ? draws.length / times : new Set(draws.map(([count]) => count)).size,
        );
        expect(times).toBeGreaterThan(1);
        expect(draws).toEqual(Array(times).fill(once).flat());
      }
    },
  );

  const engineCases = webgpu ? ["recorded bundles"] : ["WebGL 1", "no vertex array objects"];
  test.each([...ownLevelCases, ...engineCases].filter(isThere))(
    "%s: the same picture, a level for each copy",
    async (name) => {
      const { changed } = await play(name);
      expectReduced(changed);
      for (const row of ROWS) expect(new Set(copiesOf(changed.reduced, row)).size).toBeGreaterThan(1);
      if (name !== "a stereo rig") return;
      const eyes = passesOf(changed.reduced).map((pass) => copiesOf(changed.reduced, "thin", pass));
      expect(eyes).toEqual([eyes[0], eyes[0]]);
    },
  );

  if (!webgpu) {
    test("a lost context: the next frame is in full, and each copy's level is cut again", async () => {
      const { changed, settled } = await play("a lost context");
      expectUntouched(changed);
      for (const row of ROWS) expect(new Set(copiesOf(settled.reduced, row)).size).toBeGreaterThan(1);
    });
  }

  test.each(sharedLevelCases)("%s: the same picture, the batch in one draw", async (name) => {
    const { changed } = await play(name);
    expectReduced(changed);
    expect(changed.reduced.filter((draw) => draw.row === "instances")).toHaveLength(1);
  });

  test.each(geometryChanges)("%s: the next frame is in full, and new levels follow", async (name) => {
    expectUntouched((await play(name)).changed);
  });

  test.each(["solid", "wireframe", ...(webgpu ? ["bundles"] : [])])("%s drawing shows the level", async (kind) => {
    const [full, coarse, half, again] = await tab.call.showReductions(kind, webgpu, [0, 0.995, 0.5, 0]);
    expect(half.indices).toBe(full.indices / 2);
    expect(full.indices).toBe(18 * PEBBLE * (kind === "wireframe" ? 6 : 3));
    expect(coarse.differing).toBeGreaterThan(2 * MOST_DIFFERING_PIXELS);
    expect(half.differing).toBeLessThan(coarse.differing / 2);
    expect(again).toEqual(full);
  });

  test.each(["a shadow map", "a reflection probe"])("off screen, %s applies the guard itself", async (pass) => {
    const [loose, strict] = await tab.call.drawOffScreen(pass, webgpu, [Infinity, 0.25]);
    for (const mean of loose.rows) expect(mean).toBe(loose.forCamera);
    for (const mean of strict.rows) {
      expect(mean).toBeGreaterThan(strict.forCamera * 1.2);
      expect(mean).toBeLessThan(PEBBLE);
    }
  });

  (isEarly ? test.skip : test)("a frame graph's target that is larger than the canvas gets finer levels", async () => {
    const [plain, large] = await tab.call.drawIntoTargets(webgpu, [100, 300]);
    expect(large).toBeGreaterThan(2 * plain);
  });

  test.each(["the main pass", "cascaded shadows", "a split screen"])("a budget holds with %s", async (pass) => {
    const frames = await tab.call.flyOnBudget(pass, webgpu, 9000);
    expect(Math.max(...frames)).toBeLessThanOrEqual(9000);
    expect(Math.min(...frames.slice(0, 4))).toBeGreaterThan(7500);
  });

  test("an export holds the source, and glTF's GPU instances each get their own level", async () => {
    const { plain, reduced, differing } = await tab.call.exportAndLoad(webgpu);
    expect(copiesOf(plain, "thin")).toEqual(Array(6).fill(PEBBLE));
    expect(new Set(copiesOf(reduced, "thin")).size).toBe(reduced.length);
    expect(reduced.length).toBeGreaterThan(2);
    expect(differing).toBeLessThan(MOST_DIFFERING_PIXELS / 3);
  });

  if (webgpu) {
    test("a snapshot records the source, since it could never change level", async () => {
      const { before, during, after } = await tab.call.drawSnapshot();
      expect([during, after]).toEqual([18 * PEBBLE, before]);
      expect(before).toBeLessThan(during / 2);
    });
    return;
  }

  test("a worker that dies costs no mesh its levels", async () => {
    expect(await tab.call.buildWithDyingWorker()).toEqual({ deaths: 1, states: ["active", "active", "active"] });
    tab.warnings.length = 0;
  });

  test("adding and disposing 1,000 meshes 20 times leaves GPU objects, observers and the heap flat", async () => {
    const devTools = await tab.page.context().newCDPSession(tab.page);
    const rounds: Record<string, number>[] = [];
    const heaps: number[] = [];
    await tab.call.startChurn();
    for (let round = 0; round < 20; round++) {
      rounds.push(await tab.call.churn(1000));
      await devTools.send("HeapProfiler.collectGarbage");
      heaps.push((await devTools.send("Runtime.getHeapUsage")).usedSize);
    }
    for (const round of rounds) expect(round).toEqual(rounds[0]);
    expect(rounds[0].kept).toBeLessThan(0.8);
    // A leak shows in every round, where compiling makes steps of up to a megabyte in some. This is 80 bytes a mesh.
    const rises = heaps.slice(1).map((heap, round) => heap - heaps[round]);
    expect(median(rises)).toBeLessThan(80_000);
  });
});
