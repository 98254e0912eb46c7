import { execFile } from "node:child_process";
import { mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "@jest/globals";
import type { Page } from "playwright-core";
import { projectRoot } from "../support/browser/bundle.js";
import { openTab, type Tab } from "../support/browser/chromium.js";
import { eventually } from "../support/browser/eventually.js";
import { serve, type Server } from "../support/browser/serve.js";
import { loadSurface } from "../support/load-model.js";
import { crown } from "../support/foliage-meshes.js";
import { triangleCount, type TestMesh } from "../support/mesh-edits.js";
import { sphere } from "../support/meshes.js";
import { objText, stlBytes, stlText, writeGltf } from "../support/model-files.js";

let folder: string;
let server: Server;
let tab: Tab;
let page: Page;
const requested: string[] = [];

/** Runs in the page: adds up the triangles that reach WebGL in each animation frame, and notes how textures are filtered. */
function countDraws(): void {
  let triangles = 0;
  const gl = WebGL2RenderingContext.prototype as any;
  for (const name of ["drawElements", "drawElementsInstanced"]) {
    const original = gl[name];
    gl[name] = function (mode: number, count: number, type: number, offset: number, instances = 1) {
      if (mode === gl.TRIANGLES) triangles += (count / 3) * instances;
      original.call(this, mode, count, type, offset, instances);
    };
  }
  const { texParameterf } = gl;
  gl.texParameterf = function (target: number, name: number, value: number) {
    const isAnisotropy = name === 0x84fe;
    if (isAnisotropy && value > 1) Object.assign(window, { filtersAnisotropically: true });
    texParameterf.call(this, target, name, value);
  };
  const { getExtension } = gl;
  gl.getExtension = function (name: string) {
    const extension = getExtension.call(this, name);
    if (name !== "WEBGL_multi_draw" || !extension) return extension;
    const original = Object.getPrototypeOf(extension).multiDrawElementsWEBGL;
    extension.multiDrawElementsWEBGL = (
      ...values: [number, Int32Array, number, number, Int32Array, number, number]
    ) => {
      const [mode, counts, first, , , , ranges] = values;
      if (mode === gl.TRIANGLES) for (const count of counts.slice(first, first + ranges)) triangles += count / 3;
      original.apply(extension, values);
    };
    return extension;
  };
  (function endFrame() {
    Object.assign(window, { drawnTriangles: triangles });
    triangles = 0;
    requestAnimationFrame(endFrame);
  })();
}

const drawn = () => page.evaluate(() => (window as any).drawnTriangles as number);

/** Not a pointer's click, for which Playwright would wait several slow frames. */
const press = (label: string) => page.getByText(label, { exact: true }).first().dispatchEvent("click");

const waitForText = (id: string, text: RegExp) =>
  page.locator(`#${id}`, { hasText: text }).waitFor({ state: "attached" });

beforeAll(async () => {
  folder = await mkdtemp(path.join(tmpdir(), "lod-demo-"));
  const webpack = ["node_modules/webpack/bin/webpack.js", "--env", "demo", "--output-path", folder];
  await promisify(execFile)(process.execPath, webpack, { cwd: projectRoot });
  server = await serve({ "/": { folder } });
  tab = await openTab({ width: 480, height: 400 });
  page = tab.page;

  page.on("request", (request) => requested.push(request.url()));
  await page.addInitScript(countDraws);
}, 300_000);

afterEach(() => expect(tab.errors.splice(0)).toEqual([]));

afterAll(async () => {
  await tab?.close();
  await server?.close();
  await rm(folder, { recursive: true });
});

describe("the world", () => {
  /** In the view and in three cascades. */
  const full = 12_000_000;

  test("is what opens, small under software rendering, and draws a share of its triangles", async () => {
    await page.goto(server.origin);
    await waitForText("hint", /2,000 trees and 2,000 rocks/);
    await waitForText("draws", /^\d+$/);
    expect(await page.locator("#size").inputValue()).toBe("small");
    await eventually(async () => expect(await drawn()).toBeGreaterThan(100_000));
    expect(await drawn()).toBeLessThan(full / 2);
  }, 300_000);

  test("does without anisotropic filtering under software rendering", async () =>
    expect(await page.evaluate(() => "filtersAnisotropically" in window)).toBe(false));

  test("walking takes over from the automatic camera", async () => {
    await press("Walk");
    await eventually(async () => expect(await page.locator("#fly").isChecked()).toBe(false));
  });

  test("says so when a weak GPU has raised the pixel limit", () =>
    waitForText("coarsened", /limit is now [23] pixels/));

  test("the benchmark can be cancelled", async () => {
    await press("Benchmark");
    await waitForText("message", /Comparing/);
    await press("Cancel");
    await waitForText("compare", /Benchmark/);
    expect(await page.locator("#message").isHidden()).toBe(true);
  });

  test("leaving it ends the benchmark, and takes its picture and counters away", async () => {
    await press("Benchmark");
    await waitForText("message", /Comparing/);
    const whileLoading = await page.evaluate(async () => {
      location.hash = "theatre";
      const shown = (id: string) => document.getElementById(id)!;
      await new Promise((resolve) => new MutationObserver(resolve).observe(shown("hint"), { childList: true }));
      return [shown("canvas").style.opacity, shown("drawn").textContent];
    });
    expect(whileLoading).toEqual(["0", "–"]);
    await waitForText("compare", /Benchmark/);
  });
});

test("the theatre has thousands of busts, draws a small share of their triangles, and has not loaded the Inspector", async () => {
  await press("Theatre");
  await waitForText("hint", /3,072 busts/);
  expect(await page.locator("header code:not([hidden])").textContent()).toContain("presets.screenError");
  await waitForText("source", /^\d\d(\.\d)?M$/);
  await eventually(async () => {
    const triangles = await drawn();
    expect(triangles).toBeGreaterThan(20_000);
    expect(triangles).toBeLessThan(1_000_000);
  });
  expect(requested.filter((url) => /inspector/.test(url))).toEqual([]);
}, 300_000);

describe("the zones", () => {
  const full = 84 * 14_842;

  test("the switch turns LOD off and on", async () => {
    await press("Zones");
    await waitForText("legend", /Near camera/);
    await eventually(async () => expect(await drawn()).toBeLessThan(full / 2));
    await press("LOD");
    await eventually(async () => expect(await drawn()).toBeGreaterThanOrEqual(full));
    await press("LOD");
    await eventually(async () => expect(await drawn()).toBeLessThan(full / 2));
  });

  test.each([
    [320, 568],
    [375, 553],
    [667, 375],
  ])("at %i × %i nothing covers the tabs, and half of the screen is free", async (width, height) => {
    await page.setViewportSize({ width, height });
    const boxOf = async (selector: string) => (await page.locator(selector).boundingBox())!;
    const [tabs, legend] = [await boxOf("nav"), await boxOf("#legend")];
    await page.setViewportSize({ width: 480, height: 400 });
    expect(tabs.x >= 0 && tabs.x + tabs.width <= width).toBe(true);
    expect(legend.y - tabs.y - tabs.height).toBeGreaterThan(height / 2);
  });

  test.each([320, 360, 375, 414, 667, 1280])("at a width of %i, no control moves by itself", async (width) => {
    await page.setViewportSize({ width, height: 553 });
    // All in one task, so that no frame writes its own figures in between.
    const [first, ...others] = await page.evaluate(() => {
      const [pad, notice] = ["pad", "coarsened"].map((id) => document.getElementById(id)!);
      const wasHidden = notice.hidden;
      pad.style.display = "flex";
      const places = ["–", "88", "888", "8.88M"].map((text, i) => {
        for (const figure of document.querySelectorAll("#dock [data-figure]")) figure.textContent = text;
        notice.hidden = i < 3;
        return [...document.querySelectorAll("#pad button, #dock label")].map((control) => {
          const { x, y } = control.getBoundingClientRect();
          return `${control.textContent} at ${x}, ${y}`;
        });
      });
      notice.hidden = wasHidden;
      pad.style.display = "";
      return places;
    });
    await page.setViewportSize({ width: 480, height: 400 });
    for (const places of others) expect(places).toEqual(first);
  });

  test("the Inspector loads on demand, and closes with the view", async () => {
    await press("Inspector");
    const pane = page.getByRole("group", { name: "Far threshold" });
    await pane.waitFor();
    await press("Your model");
    await pane.waitFor({ state: "detached" });
  });
});

describe("the model viewer", () => {
  const inFolder = (...names: string[]) => names.map((name) => path.join(folder, name));
  const open = (...names: string[]) => page.locator("#files").setInputFiles(inFolder(...names));
  const waitForCount = (id: string, count: number) => waitForText(id, new RegExp(`^${count.toLocaleString("en")} `));

  async function download(): Promise<string> {
    const [file] = await Promise.all([page.waitForEvent("download"), press("Download .glb")]);
    const [saved] = inFolder(file.suggestedFilename());
    await file.saveAs(saved);
    return saved;
  }

  beforeAll(async () => {
    await press("Your model");
    await waitForCount("original-count", 14_842);
    await page.locator("#reduction").fill("75");
  });

  test("the slider reduces the right half alone, and the download has as many triangles", async () => {
    await eventually(async () => expect(Math.abs((await drawn()) - 1.25 * 14_842)).toBeLessThan(4));
    expect(Math.abs(triangleCount(await loadSurface(await download())) - 14_842 / 4)).toBeLessThan(4);
  });

  // Each has its own count, so that the one before cannot pass for it.
  const write = (text: (mesh: TestMesh) => string | Buffer) => (file: string, mesh: TestMesh) =>
    writeFile(file, text(mesh));
  test.each([
    ["my modèle.gltf", 4, writeGltf],
    ["meshopt.glb", 5, (file: string, mesh: TestMesh) => writeGltf(file, mesh, "meshopt")],
    ["WINDOWS.OBJ", 6, write((mesh) => `\uFEFF${objText(mesh).replaceAll("\n", "\r\n")}`)],
    ["binary.stl", 7, write(stlBytes)],
    ["text.stl", 8, write((mesh) => `\uFEFF${stlText(mesh)}`)],
  ])("opens %s", async (name, divisions, save) => {
    const mesh = sphere(divisions);
    await save(inFolder(name)[0], mesh);
    await open(...(await readdir(folder)).filter((file) => path.parse(file).name === path.parse(name).name));
    await waitForCount("original-count", triangleCount(mesh));
    await eventually(async () => expect(Math.abs((await drawn()) - 1.25 * triangleCount(mesh))).toBeLessThan(4));
  });

  test("says what an OBJ lacks and what was left out, and keeps the model over a visit to another tab", async () => {
    await writeFile(
      inFolder("house.obj")[0],
      `mtllib house.mtl\n${objText(sphere(9)).replace("\n", "\nusemtl wall\n")}`,
    );
    await writeFile(inFolder("house.mtl")[0], "newmtl wall\r\nmap_Kd -s 2 2 1 maps\\red brick.png\r\n");
    await writeFile(inFolder("shed.stl")[0], stlBytes(sphere(2)));
    await open("house.obj", "shed.stl");
    await waitForText("message", /without house\.mtl.*leaves out shed\.stl/);
    await open("house.obj", "house.mtl");
    await waitForText("message", /without red brick\.png/);
    expect((await readFile(await download())).includes("images")).toBe(false);
    await page.getByRole("button", { name: "Close" }).first().dispatchEvent("click");
    expect(await page.locator("#message").isHidden()).toBe(true);
    await press("Zones");
    await waitForText("legend", /Near camera/);
    await press("Your model");
    await waitForText("hint", /Drop your own/);
    await waitForCount("original-count", triangleCount(sphere(9)));
  });

  test("a plant is downloaded as the preview shows it", async () => {
    await writeGltf(inFolder("bush.glb")[0], crown(1500, 0.15));
    await open("bush.glb");
    await waitForCount("original-count", 3000);
    const saved = await loadSurface(await download());
    await waitForCount("reduced-count", triangleCount(saved));
    const [shown, source] = [saved, crown(1500, 0.15)].map(({ positions, indices }) =>
      Vector3.Distance(Vector3.FromArray(positions, indices[0] * 3), Vector3.FromArray(positions, indices[1] * 3)),
    );
    // Thinning grows the leaves that are left, where decimating only removes them.
    expect(shown).toBeGreaterThan(1.2 * source);
    await open("text.stl");
    await waitForCount("original-count", 768);
  });

  test("a folder of photos gets a short message", async () => {
    const photos = Array.from({ length: 80 }, (_, at) => ({ name: `${at}.jpg`, mimeType: "", buffer: Buffer.of(0) }));
    await page.locator("#files").setInputFiles(photos);
    await waitForText("message", /2\.jpg and 77 more\./);
  });

  test.each([
    ["picture.glb", async () => Buffer.from("\x89PNG\r\n", "latin1"), /picture\.glb: it is a PNG picture/],
    [
      "cut.glb",
      async () => (await readFile(inFolder("meshopt.glb")[0])).subarray(0, 300),
      /Could not open cut\.glb: it is damaged or cut short: it has 300 of its \d+ bytes/,
    ],
    ["alone.gltf", () => readFile(inFolder("my modèle.gltf")[0]), /Could not open alone\.gltf: .*needs my modèle\.bin/],
    ["prose.obj", async () => "Dear diary", /Could not open prose\.obj: there are no triangles/],
    ["<b>notes.txt", async () => "", /no \.glb, \.gltf, \.obj or \.stl among: <b>notes\.txt/],
  ])("dropping %s gives a message and keeps the model", async (name, content, message) => {
    await page.evaluate(
      ([name, bytes]) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
      },
      [name, [...Buffer.from(await content())]] as const,
    );
    await waitForText("message", message);
    expect(await page.locator("#original-count").textContent()).toBe("768 triangles");
  });
});
