import { afterEach, describe, expect, test } from "@jest/globals";
import { presets } from "../../../src/index.js";
import { BALL, translations } from "../../support/babylon-meshes.js";
import { countTriangles } from "../../support/browser/in-page.js";
import { useStages, type NullStage } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const strict = { ...presets.screenError, maxScreenError: 0.01 };
const places = Array.from({ length: 60 }, (_, at) => [Math.sin(at) * 3, Math.cos(at) * 3, 12 + at * 3]);

function field(kind: string): NullStage {
  const stage = newStage();
  const mesh = stage.addBall(0);
  mesh.alwaysSelectAsActiveMesh = false;
  if (kind === "thin instances") {
    mesh.thinInstanceSetBuffer("matrix", translations(places));
  } else {
    for (const place of places.slice(1))
      (kind === "clones" ? mesh.clone() : mesh.createInstance("")).position.fromArray(place);
    mesh.position.fromArray(places[0]);
  }
  return stage;
}

describe("triangleBudget", () => {
  test.each(["clones", "instances", "thin instances"])("holds for %s in every frame, cuts included", async (kind) => {
    const stage = field(kind);
    const lod = await stage.start({ ...strict, triangleBudget: 12_000 });
    const frames = [0, 1, 2, 500, 0, -80, 60, 61].map((z) => ((stage.camera.position.z = z), stage.triangles()));
    expect(Math.max(...frames)).toBeLessThanOrEqual(12_000);
    expect(Math.min(...frames.filter((triangles) => triangles > 0))).toBeGreaterThan(10_000);
    expect(lod.stats).toMatchObject({ triangleBudget: 12_000, overBudget: false, drawnTriangles: frames.at(-1) });
    const jitter = [61.2, 61, 61.2, 61, 61.2].map((z) => ((stage.camera.position.z = z), stage.triangles()));
    expect(new Set(jitter.slice(1)).size).toBe(1);
    lod.settings.triangleBudget = null;
    expect(stage.triangles()).toBeGreaterThan(40_000);
  });

  test("evens out the screen error, and counts meshes that it cannot reduce", async () => {
    const stage = field("clones");
    const fixed = stage.addBall(5);
    const lod = await stage.start({ ...strict, triangleBudget: 12_000 });
    lod.exclude(fixed);
    expect(stage.triangles()).toBeLessThanOrEqual(12_000);
    const reports = lod.meshes.filter((mesh) => mesh !== fixed).map((mesh) => lod.inspect(mesh));
    // The nearest may draw in full, with no error at all.
    const errors = reports.slice(1).map((report) => report.screenError);
    expect(reports[0].screenError).toBeLessThan(Math.min(...errors) * 2.5);
    expect(Math.max(...errors) / Math.min(...errors)).toBeLessThan(2.5);
    expect(reports[0].triangles).toBeGreaterThan(reports.at(-1)!.triangles * 4);
    expect(lod.inspect(fixed).triangles).toBe(BALL);
  });

  test.each(["clones", "instances", "thin instances"])("changes nothing for %s if it fits", async (kind) => {
    const stage = field(kind);
    const lod = await stage.start(presets.game);
    const free = [0, 1, 2].map(() => stage.draws())[2];
    lod.settings.triangleBudget = Math.ceil(1.01 * countTriangles(free));
    for (let frame = 0; frame < 3; frame++) expect(stage.draws()).toEqual(free);
  });

  test("raises every node's limit in proportion", async () => {
    const stage = field("clones");
    const [hero, twin] = [stage.addBall(30), stage.addBall(30)];
    const lod = await stage.start({ ...presets.screenError, triangleBudget: 4000 });
    lod.configure(hero, { maxScreenError: 0.25 });
    stage.triangles();
    const [ofHero, ofTwin] = [hero, twin].map((mesh) => lod.inspect(mesh).screenError);
    expect(ofTwin).toBeGreaterThan(1.5);
    expect(ofHero).toBeLessThan(ofTwin / 2.5);
  });

  test("says when the coarsest levels allowed cannot meet it", async () => {
    const stage = field("instances");
    const lod = await stage.start({ maxReduction: 0.9, triangleBudget: 1000 });
    expect([stage.triangles(), lod.stats.overBudget]).toEqual([60 * 120, true]);
  });
});

describe("targetFrameRate", () => {
  /** Plays a minute or so on a machine whose frame time is a function of the triangles that reach the engine. */
  async function play(timeOf: (triangles: number, frame: number) => number, frames = 1500): Promise<number[]> {
    const stage = field("thin instances");
    await stage.start({ ...strict, targetFrameRate: 60 });
    let milliseconds = 16;
    stage.engine.getDeltaTime = () => milliseconds;
    return Array.from({ length: frames }, (_, frame) => {
      const triangles = stage.triangles();
      milliseconds = timeOf(triangles, frame) * (1 + 0.05 * Math.sin(frame * 2.4));
      return triangles;
    });
  }
  const ALL = 60 * BALL;
  const FRAME = 1000 / 60;

  test("settles just under the frame time and stays there", async () => {
    const timeOf = (triangles: number): number => 4 + triangles / 2000;
    const settled = (await play(timeOf)).slice(300);
    expect(Math.max(...settled.map(timeOf))).toBeLessThan(FRAME * 1.05);
    expect(Math.min(...settled.map(timeOf))).toBeGreaterThan(FRAME * 0.88);
    expect(Math.max(...settled) / Math.min(...settled)).toBeLessThan(1.1);
  });

  test("finds the limit behind a display's refresh, and seldom tries past it", async () => {
    const settled = (await play((triangles) => (triangles > 30_000 ? 2 : 1) * FRAME, 3000)).slice(600);
    expect(settled.filter((triangles) => triangles > 30_000).length / settled.length).toBeLessThan(0.02);
    expect(settled.at(-1)).toBeGreaterThan(24_000);
  });

  test("gives the detail back when reducing does not help, and keeps it", async () => {
    const frames = await play(() => 40, 600);
    expect(Math.min(...frames)).toBeLessThan(ALL / 2);
    expect(new Set(frames.slice(100))).toEqual(new Set([ALL]));
  });

  test.each([false, true])(
    "gives it back when the load lifts (synchronised to the display: %s)",
    async (synchronised) => {
      const frames = await play(
        (triangles, frame) => Math.max(frame < 300 ? triangles / 1500 : 5, synchronised ? FRAME : 0),
        2000,
      );
      expect(frames[299]).toBeLessThan(ALL / 2);
      expect(frames.at(-1)).toBe(ALL);
    },
  );
});
