import { readFile } from "node:fs/promises";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "@jest/globals";
import type { Locator, Page } from "playwright-core";
import { eventually } from "../support/browser/eventually.js";
import { openPage, type TestPage } from "../support/browser/open-page.js";

type Scene = typeof import("./pages/tuning-scene.js");

let tab: TestPage<Scene>;
let page: Page;
let call: TestPage<Scene>["call"];
let source: number;

const line = (label: string): Locator =>
  page.getByRole("group", { name: label, exact: true }).filter({ visible: true });
const button = (name: string): Locator => page.getByRole("button", { name, exact: true }).filter({ visible: true });
const shownValue = (label: string): Promise<string> => line(label).getByRole("textbox").inputValue();
const unfold = (label: string): Promise<void> =>
  line(label)
    .first()
    .getByRole("button", { name: /Expand/ })
    .first()
    .click();

async function enter(label: string, value: number | string): Promise<void> {
  await line(label).getByRole("textbox").fill(String(value));
  await page.keyboard.press("Enter");
}

async function choose(label: string, option: string): Promise<void> {
  await line(label).getByRole("combobox").click();
  await page.getByRole("option", { name: option }).click();
}

/** Drags across `target` between two points given as fractions of its box. */
async function drag(target: Locator, from: [number, number], to: [number, number]): Promise<void> {
  await target.scrollIntoViewIfNeeded();
  const { x, y, width, height } = (await target.boundingBox())!;
  await page.mouse.move(x + from[0] * width, y + from[1] * height);
  await page.mouse.down();
  await page.mouse.move(x + to[0] * width, y + to[1] * height, { steps: 3 });
  await page.mouse.up();
}

const loadBaked = (name: string, buffer: Buffer) =>
  page.locator('input[accept=".lod"]').setInputFiles({ name, mimeType: "application/octet-stream", buffer });

const expectDrawn = (triangles: number) => eventually(async () => expect(await call.drawn()).toBe(triangles));

/** An exact level may keep a collapse's worth of triangles more than was asked. */
const expectKept = (share: number) =>
  eventually(async () => expect(Math.abs((await call.drawn()) - share * source)).toBeLessThanOrEqual(4));

const expectShownReduction = (reduction: number) =>
  eventually(async () => {
    const [percent] = /[\d.]+(?=%)/.exec((await line("Drawn reduction").textContent())!)!;
    expect(Number(percent)).toBeCloseTo(100 * reduction, 0);
  });

beforeAll(async () => {
  tab = await openPage<Scene>("test/browser/pages/tuning-scene.ts", { width: 640, height: 900 });
  ({ page, call } = tab);
  page.setDefaultTimeout(30_000);
  await page.emulateMedia({ reducedMotion: "reduce" });
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  source = await call.ballTriangles();
  await call.drawn();
  await call.open();
});
beforeEach(() => call.reset());
afterEach(() =>
  expect([...tab.errors.splice(0), ...tab.warnings.filter((text) => /Accordion/.test(text))]).toEqual([]),
);
afterAll(() => tab?.close());

describe("the scene pane", () => {
  test("opens in front, and its switch turns the plugin off", async () => {
    expect(await call.drawn()).toBeLessThan(0.8 * source);
    await line("Enabled").getByRole("switch").click();
    await expectDrawn(source);
    await page.getByText(`Drawn ${source.toLocaleString("en")}`).waitFor();
  });

  test("a typed number and a dragged slider change what is drawn", async () => {
    await enter("Far threshold", 20);
    await expectKept(0.2);
    await drag(line("Max reduction").getByRole("slider"), [0.8, 0.5], [-0.2, 0.5]);
    await expectDrawn(source);
  });

  test("sliders fit the scene, and a typed number may go beyond them", async () => {
    const slider = line("Far threshold").getByRole("slider");
    await drag(slider, [0.5, 0.5], [0.1, 0.5]);
    await drag(slider, [0.1, 0.5], [1.2, 0.5]);
    expect((await call.settings()).farThreshold).toBe(100);
    await enter("Far threshold", 5000);
    await expectDrawn(source);
  });

  test("a comma is read as people mean it, or refused, and a box shows all of its digits", async () => {
    await enter("Max reduction", "98,5");
    await line("Triangles").getByRole("checkbox").click();
    await enter("Triangles", "250,500");
    await enter("Far threshold", "1,250");
    expect(await call.settings()).toMatchObject({ maxReduction: 0.985, triangleBudget: 250_500, farThreshold: 100 });
    await page.getByText("Write 1250 or 1.250").waitFor();
    await enter("Far threshold", "1,250,000.5");
    expect((await call.settings()).farThreshold).toBe(1_250_000.5);
    const box = line("Far threshold").getByRole("textbox");
    expect(await box.evaluate((input) => input.scrollWidth - input.clientWidth)).toBe(0);
  });

  test("the costliest meshes and the passes give what reached the engine", async () => {
    await call.addColumns();
    const draws = await call.drawForThePane();
    const figure = (triangles: number[]) =>
      `${triangles.reduce((a, b) => a + b).toLocaleString("en")} in ${triangles.length} draw`;
    expect(draws).toHaveLength(2);
    expect(await page.getByRole("button", { name: /^Column/ }).textContent()).toContain(figure([Math.max(...draws)]));
    await line("Camera camera").getByText(figure(draws)).waitFor();
    await call.assign({ maxResidentBytes: 2 * (await call.residentBytes()) });
    await line("Ceiling used").getByText("50%").waitFor();
  });

  test("a curve takes no point from its labels, and gives a new one the focus", async () => {
    const chart = page.getByRole("figure", { name: "In-view curve" });
    await chart.getByText("100 units").click();
    await chart.getByText("40%").click();
    expect((await call.settings()).inViewCurve).toHaveLength(2);
    await drag(chart, [0.4, 0.3], [0.4, 0.3]);
    await eventually(async () => expect(await chart.locator("circle:focus").count()).toBe(1));
    await page.keyboard.press("Delete");
    expect((await call.settings()).inViewCurve).toHaveLength(2);
  });

  test("a curve whose near end is beyond its far end is drawn as a step", async () => {
    await enter("Near threshold", 120);
    const chart = page.getByRole("figure", { name: "In-view curve" });
    await eventually(async () =>
      expect(await chart.locator("polyline").getAttribute("points")).toBe("46.0,92.0 166.0,92.0 166.0,12.0 286.0,12.0"),
    );
  });

  test("a baked file that is of no use says so", async () => {
    for (const [hasMesh, message] of [
      [true, "other.lod fits no mesh"],
      [false, "other.lod holds no levels"],
    ] as const) {
      await loadBaked("other.lod", Buffer.from(await call.foreignFile(hasMesh)));
      await page.getByText(message).waitFor();
    }
  });

  test('"Copied." goes when the settings change', async () => {
    await button("Copy settings").click();
    await page.getByText("Copied.").waitFor();
    await enter("Near threshold", 13);
    await eventually(async () => expect(await page.getByText("Copied.").count()).toBe(0));
  });

  test("check boxes turn optional settings on and off", async () => {
    await line("Force").getByRole("checkbox").click();
    await expectKept(0.5);
    await line("Force").getByRole("checkbox").click();
    expect((await call.settings()).forcedReduction).toBeNull();
    await line("Triangles").getByRole("checkbox").click();
    await enter("Triangles", 10);
    await expectKept(0.2);
    await page.getByText("exceed the budget").waitFor();
  });

  test("the memory ceiling limits the levels on the GPU, whose size shows", async () => {
    await call.drawn();
    const kilobytes = Number(((await call.residentBytes()) / 1000).toPrecision(3));
    expect(kilobytes).toBeGreaterThan(0);
    await line("Levels on the GPU").getByText(`${kilobytes} kB`, { exact: true }).waitFor();
    expect(await shownValue("Memory ceiling")).toBe("256");
    await enter("Memory ceiling", 0);
    await expectDrawn(source);
    await line("Levels on the GPU").getByText("0 kB", { exact: true }).waitFor();
    await enter("Memory ceiling", 2);
    await eventually(async () => expect(await call.drawn()).toBeLessThan(0.8 * source));
    expect((await call.settings()).maxResidentBytes).toBe(2 * 2 ** 20);
  });

  test("curve points can be dragged, added and removed", async () => {
    const chart = page.getByRole("figure", { name: "In-view curve" });
    await drag(chart.getByRole("button").first(), [0.5, 0.5], [0.5, -12]);
    await expectKept(0.2);
    await drag(chart, [0.4, 0.3], [0.54, 1]);
    await expectDrawn(source);
    expect((await call.settings()).inViewCurve).toHaveLength(3);
    await chart.getByRole("button").nth(1).dblclick();
    await expectKept(0.2);
  });

  test("a preset applies, and copied settings hold what differs from it", async () => {
    await choose("Preset", "sPolyReduce");
    await enter("Near threshold", 12);
    await line("Preset").getByText("Custom").waitFor();
    await button("Copy settings").click();
    await page.getByText("Copied.").waitFor();
    const code = await page.evaluate(() => navigator.clipboard.readText());
    const changes = "  nearThreshold: 12,\n  build: {},\n";
    expect(code).toBe(`new ProgressiveLod(scene, {\n  ...presets.sPolyReduce,\n${changes}});`);
  });

  test("the Game preset turns merging on, and is copied with its shadow error", async () => {
    await choose("Preset", "Game");
    expect(await line("Merge").getByRole("switch").isChecked()).toBe(true);
    await enter("Shadow error", 1.5);
    await line("Preset").getByText("Custom").waitFor();
    await button("Copy settings").click();
    const code = "new ProgressiveLod(scene, {\n  ...presets.game,\n  maxShadowError: 1.5,\n});";
    await eventually(async () => expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(code));
  });

  test("the status counts what is merged, and a tint shows the cells", async () => {
    await call.addBricks();
    await line("Merge").getByRole("switch").click();
    await call.drawn();
    await line("Merged meshes").getByText("3, from 1 cell", { exact: true }).waitFor();
    await choose("Tint", "By cell");
    await page.getByText("In no cell").waitFor();
    expect((await call.debugState()).tint).toBe("cell");
  });

  test("changes made in code show", async () => {
    await call.assign({ farThreshold: 250, maxReduction: 0.33 });
    await call.tintInCode();
    await line("Tint").getByText("By zone").waitFor();
    expect([await shownValue("Far threshold"), await shownValue("Max reduction")]).toEqual(["250", "33"]);
  });

  test("debug views switch on", async () => {
    await choose("Tint", "By level");
    await line("Show zones").getByRole("switch").click();
    await line("Freeze LOD camera").getByRole("switch").click();
    expect(await call.debugState()).toEqual({ tint: "level", showZones: true });
    expect((await call.settings()).frozen).toBe(true);
  });

  test("the diagram has the mesh ahead of the camera, and the skipped one has its reason", async () => {
    const dots = page.getByRole("figure", { name: "Zones from above" }).getByLabel("In view");
    await eventually(async () => expect(await dots.getAttribute("d")).toBe("M150.0,77.3h0"));
    expect(await page.getByRole("button", { name: /^Crate/ }).textContent()).toMatch(/triangles/);
  });

  test("baked levels export and load, and a damaged file gets a message", async () => {
    await call.drawn();
    const [download] = await Promise.all([page.waitForEvent("download"), button("Export baked levels").click()]);
    const buffer = await readFile(await download.path());
    await loadBaked("whole.lod", buffer);
    await page.getByText("Loaded whole.lod.").waitFor();
    await loadBaked("cut.lod", buffer.subarray(0, 100));
    await page.getByText(/truncated|cut short/i).waitFor();
  });
});

describe("a mesh's section", () => {
  test("opens from the list of costliest meshes, where names stay text", async () => {
    await call.drawForThePane();
    await page.getByRole("button", { name: await call.ballName() }).click();
    await line("Zone").getByText("In view").waitFor();
    await line("Distance").getByText("55 units").waitFor();
    await line("Requested reduction").getByText("40%").waitFor();
    expect(await page.locator('img[src="x"]').count()).toBe(0);
  });

  test("says where the levels came from", async () => {
    await call.buildAnew();
    await line("Levels from").getByText("Built").waitFor();
    await call.buildAnew({ fromBakedFile: true });
    await line("Levels from").getByText("Baked").waitFor();
  });

  test("scrubs through the levels", async () => {
    await call.drawn();
    const levels = await call.levels();
    await enter("Level", 3);
    await expectDrawn(levels[3].triangleCount);
    await drag(line("Level").getByRole("slider"), [0.3, 0.5], [1.2, 0.5]);
    await expectDrawn(levels.at(-1)!.triangleCount);
    await page.getByRole("figure", { name: "Error against triangles" }).locator("circle").first().click();
    await expectDrawn(source);
    await button("Release level").click();
    expect(await call.overrides()).toEqual({});
  });

  test("takes the same level again after a reset", async () => {
    await call.assign({ forcedReduction: 0 });
    await call.drawn();
    const { triangleCount } = (await call.levels())[3];
    // With the plugin off, the level that is drawn does not follow the number.
    for (const enabled of [true, false]) {
      await call.assign({ enabled });
      await enter("Level", 3);
      await button("Reset").click();
      await eventually(async () => expect(await shownValue("Level")).toBe("0"));
    }
    await call.assign({ enabled: true });
    await enter("Level", 3);
    await expectDrawn(triangleCount);
  });

  test("gives a forced level's error in pixels, though a static shadow rules that level out", async () => {
    await call.addStaticShadow();
    await call.drawn();
    await enter("Level", 8);
    const { triangleCount, reduction } = (await call.levels())[8];
    await expectDrawn(triangleCount);
    await expectShownReduction(reduction);
    expect(await line("Error on screen").textContent()).toMatch(/\d\.\d\d px/);
  });

  test("overrides a setting, resets it, and excludes the mesh", async () => {
    const before = await call.drawn();
    await unfold("Overrides");
    await enter("Far threshold", 20);
    await expectKept(0.2);
    expect((await call.settings()).farThreshold).toBe(100);
    await button("Reset").click();
    await expectDrawn(before);
    await line("Exclude").getByRole("switch").click();
    await expectDrawn(source);
  });

  test("a build control rebuilds, and a contradiction is explained", async () => {
    await unfold("Build");
    await unfold("Method");
    await enter("Level ratio", 95);
    await eventually(async () => expect((await call.levels()).length).toBeGreaterThan(40));
    expect((await call.drawn()) / source).toBeLessThan(0.64);

    await unfold("What counts");
    await line("Invert vertex weights").getByRole("switch").click();
    await page.getByText(/invertVertexWeights/).waitFor();
    expect(await line("Invert vertex weights").getByRole("switch").isChecked()).toBe(false);
    expect(await call.overrides()).toEqual({ build: { levelRatio: 0.95 } });
  });

  test("says whether a mesh is merged, or why not, also for one without levels", async () => {
    expect(await line("Cell").count()).toBe(0);
    await call.addBricks();
    await call.assign({ merge: true });
    await call.drawn();
    await line("Cell")
      .getByText(/^No\. \d+, with 5 members$/)
      .waitFor();
    await line("Merged").getByText("No", { exact: true }).waitFor();
    await page.getByText("too few meshes near it share its material").waitFor();

    await page.locator('[name="selectedTab"][value="Level of Detail"]').click();
    await page
      .getByRole("button", { name: /^Brick/ })
      .first()
      .click();
    await line("Merged").getByText("For the camera", { exact: true }).waitFor();
  });
});

describe("a batch", () => {
  beforeEach(async () => {
    await call.addBusts();
    await call.drawn();
    await call.select("Bust");
    await page.locator('[name="selectedTab"][value="Properties"]').click();
  });

  test("shows its spread of levels, and no level for its hidden source", async () => {
    await line("At level 0").getByText("1 copy").waitFor();
    expect(await line("Level").count()).toBe(0);
  });

  test("reports the level that is forced on an instance behind the camera", async () => {
    await call.assign({ nearThreshold: 0, farThreshold: 0, maxReduction: 1, maxScreenError: 1 });
    // New settings bring new levels, which renumber the others.
    await call.drawn();
    await call.select("Bust at -50");
    const levels = await call.levelsOf("Bust");
    for (let level = 1; level < levels.length; level += 3) {
      await enter("Level", level);
      await call.drawn();
      await expectShownReduction(levels[level].reduction);
    }
  });

  test("shows on an instance the build options that were set there, and resets them", async () => {
    await call.select("Bust at 5");
    await line("Level").waitFor();
    if ((await line("Method").count()) === 0) await unfold("Build");
    if ((await line("Level ratio").count()) === 0) await unfold("Method");
    await enter("Level ratio", 70);
    await line("Build of its source: Level ratio is overridden").getByRole("button", { name: "Reset" }).click();
    expect(await call.sourceOverrides()).toEqual({});
  });
});

test("the service definition works in an Inspector of one's own, and outlives the plugin", async () => {
  await call.close();
  await call.openOwnInspector();
  await page.locator('[name="selectedTab"][value="Level of Detail"]').click();
  await line("Far threshold").waitFor();
  await call.disposePlugin();
  await page.getByText("This scene has no ProgressiveLod").waitFor();
});
