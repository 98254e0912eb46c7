import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { afterAll, afterEach, beforeAll, beforeEach, expect, jest, test } from "@jest/globals";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { parseCommand, type BakeCommand } from "../../../src/cli/arguments.js";
import { bake } from "../../../src/cli/bake.js";
import { finish } from "../../../src/base/work.js";
import { readBakedFile } from "../../../src/progressive/format/baked-file.js";
import { presets, ProgressiveLod } from "../../../src/index.js";
import { useStages } from "../../support/lod-scene.js";
import { grid, hills, sphere } from "../../support/meshes.js";
import { writeEveryFormat, writeGltf, writePaintedGltf } from "../../support/model-files.js";
import { watchSlowWork } from "../../support/slow-work.js";

const folder = mkdtempSync(path.join(tmpdir(), "modèles 100% "));
const inFolder = (name: string) => path.join(folder, name);
const textOf = (name: string) => readFileSync(inFolder(name), "utf8");
const output = inFolder("out/levels.lod");
const newStage = useStages(afterEach);
let models: string[];
let printed: string[];

beforeAll(async () => void (models = await writeEveryFormat(folder, sphere(3))));
afterAll(() => rmSync(folder, { recursive: true }));
beforeEach(() => {
  printed = [];
  for (const stream of ["log", "error"] as const)
    jest.spyOn(console, stream).mockImplementation((line) => printed.push(line));
});
afterEach(() => void jest.restoreAllMocks());

async function bakeFiles(names: string[], ...flags: string[]): Promise<Buffer> {
  const command = await parseCommand(["bake", ...names.map(inFolder), "-o", output, "--workers", "0", ...flags]);
  await bake(command as BakeCommand);
  return readFileSync(output);
}

function bakeContents(name: string, contents: string | Uint8Array): Promise<Buffer> {
  writeFileSync(inFolder(name), contents);
  return bakeFiles([name]);
}

const TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

test.each([
  [TRIANGLE.replaceAll(" ", "\t"), "line 1 has tabs between its fields"],
  [TRIANGLE.replace("v 1 0", "v 1,5 0"), 'line 2 has the decimal comma "1,5"'],
  [TRIANGLE.replace("v 0 1", "v nan 1"), 'line 3 has "nan", which is no finite number'],
  [TRIANGLE.replace("2 3", "2 7"), "line 4 names vertex 7, but the file has 3"],
  [TRIANGLE.replace("1 2 3", "-3 -2 -1"), 'line 4 has "-3", and Babylon\'s loader reads negative indices only'],
])("names the line and the cause in an OBJ file that Babylon cannot read: %#", async (text, fault) => {
  await expect(bakeContents("bad.obj", text)).rejects.toThrow(fault);
});

test("keeps the control characters of an output's name from the terminal", async () => {
  const command = await parseCommand(["bake", inFolder(models[0]), "-o", inFolder("a\x1b[2Jb.lod"), "--workers", "0"]);
  await bake(command as BakeCommand);
  expect(printed.at(-1)).toContain("a [2Jb.lod");
});

test("bakes the finest level of MSFT_lod, which is the one that a browser keeps", async () => {
  await writePaintedGltf(inFolder("levels.gltf"), [sphere(6), sphere(3)]);
  const json = JSON.parse(textOf("levels.gltf"));
  const primitives = json.meshes.flatMap((mesh: any) => mesh.primitives);
  json.meshes = primitives.map((primitive: unknown) => ({ primitives: [primitive] }));
  json.nodes = [{ mesh: 0, extensions: { MSFT_lod: { ids: [1] } } }, { mesh: 1 }];
  json.scenes = [{ nodes: [0] }];
  await bakeContents("levels.gltf", JSON.stringify({ ...json, extensionsUsed: ["MSFT_lod"] }));
  expect(printed[0].split("\n").slice(1)).toEqual([expect.stringMatching(/ 432 +\d+ +\d+$/), ""]);
});

const keysOf = (file: Buffer) => finish(readBakedFile(file)).map(({ key }) => key);

test("bakes every format into one file, and prints a row for each mesh", async () => {
  const together = await bakeFiles(models);
  expect(printed[0].match(/ 108 +\d+ +\d+$/gm)).toHaveLength(models.length);
  expect(printed[1]).toBe(`Wrote ${output} (${together.length.toLocaleString("en-US")} bytes)`);
  const apart: string[] = [];
  for (const model of models) apart.push(...keysOf(await bakeFiles([model])));
  expect(apart).toHaveLength(models.length);
  expect(keysOf(together)).toEqual([...new Set(apart)].sort());
});

test("the close layers of a glTF model are baked as a scene finds them, wherever it puts the model", async () => {
  await writePaintedGltf(inFolder("shore.glb"), [grid(20, (x, y) => hills(x, y) / 25), grid(1)]);
  const file = await bakeFiles(["shore.glb"]);
  const work = watchSlowWork();
  for (const rightHanded of [false, true]) {
    const stage = newStage({ rightHanded });
    const model = new Uint8Array(readFileSync(inFolder("shore.glb")));
    const [root, land] = (await ImportMeshAsync(model, stage.scene, { pluginExtension: ".glb" })).meshes;
    root.position.set(0.3, -0.2, 8);
    root.addRotation(0.1, 0.2, 0);
    const lod = new ProgressiveLod(stage.scene, { ...presets.screenError, workers: 0 });
    await Promise.all([lod.loadBaked(file), lod.whenReady(), stage.scene.whenReadyAsync()]);
    const held = stage.triangles();
    expect([lod.inspect(land).origin, work]).toEqual(["baked", []]);
    stage.scene.meshes.at(-1)!.isVisible = false;
    await lod.whenReady();
    expect(stage.triangles()).toBeLessThan(held / 2);
  }
});

test('warns of a mesh in which symmetry "auto" finds no plane', async () => {
  writeFileSync(inFolder("hill.obj"), ["v 0 0 0", "v 3 0 0.2", "v 2 5 1", "v -1 1 3", "f 1 2 3", "f 1 3 4"].join("\n"));
  await bakeFiles(["hill.obj"], "--symmetry", "auto", "--symmetry-tolerance", "0.001", "--min-triangles", "0", "-q");
  expect(printed).toEqual([expect.stringMatching(/^Warning: .* has no mirror plane/)]);
});

test("build options, handedness and --min-triangles reach the plugin", async () => {
  const keys: string[] = [];
  for (const flags of [[], ["--placement", "optimal"], ["--right-handed"], ["--min-triangles", "500"]]) {
    keys.push(...keysOf(await bakeFiles(["ball.obj"], ...flags)));
  }
  expect([keys.length, new Set(keys).size]).toEqual([3, 3]);
});

test.each(["ball.obj", "text.stl", "ball.gltf"])("%s gives the same bytes however it was saved", async (name) => {
  const text = textOf(name);
  const expected = await bakeFiles([name]);
  const crlf = text.replaceAll("\n", "\r\n");
  for (const saved of [
    `\ufeff${crlf}`,
    Buffer.from(`\ufeff${crlf}`, "utf16le"),
    text.replaceAll("\n", "\r"),
    `\n${text}`,
  ]) {
    expect(await bakeContents(`Copie de é ${name.toUpperCase()}`, saved)).toEqual(expected);
  }
});

test("finds a buffer with spaces and accents in its name, and needs no textures", async () => {
  await writeGltf(inFolder("tête ronde.gltf"), sphere(3));
  const json = JSON.parse(textOf("tête ronde.gltf"));
  json.meshes[0].primitives[0].material = 0;
  Object.assign(json, {
    materials: [{ emissiveTexture: { index: 0 } }],
    textures: [{ extensions: { KHR_texture_basisu: { source: 0 } } }],
    images: [{ uri: "missing.ktx2" }],
    extensionsUsed: ["KHR_texture_basisu"],
    extensionsRequired: ["KHR_texture_basisu"],
  });
  const entries = finish(readBakedFile(await bakeContents("tête ronde.gltf", JSON.stringify(json))));
  // The levels are the bare ball's. A texture gives it several colours, so its layers are measured too.
  const [levels] = finish(readBakedFile(await bakeFiles(["ball.glb"])));
  expect(entries).toHaveLength(2);
  expect(entries).toContainEqual(levels);
});

test.each<[string, string, () => string | Uint8Array]>([
  ["a.glb", "the file is empty", () => ""],
  ["a.glb", "not a binary glTF file", () => "<html>"],
  ["a.glb", "it is truncated: 500 bytes of", () => readFileSync(inFolder("ball.glb")).subarray(0, 500)],
  ["a.gltf", "not valid JSON", () => textOf("ball.gltf").slice(0, 90)],
  ["a.gltf", "not a glTF 2.0 file", () => "{}"],
  [
    "a.gltf",
    "its buffer gone.bin cannot be read: no such file",
    () => textOf("ball.gltf").replace("ball.bin", "gone.bin"),
  ],
  ["a.obj", "it has no geometry", () => "Dear reader,\n"],
  ["a.obj", "finite", () => textOf("ball.obj").replace(/^v .*/m, "v 1e99 0 0")],
  ["a.stl", "truncated", () => readFileSync(inFolder("binary.stl")).subarray(0, 500)],
  ["a.stl", "truncated", () => textOf("text.stl").slice(0, 900)],
  [
    "a.stl",
    'line 1 has a tab after "solid"',
    () =>
      textOf("text.stl")
        .replace(" ", "\t")
        .replace(/ ball\n$/, ""),
  ],
  ["a.stl", 'line 759 has a tab after "solid"', () => textOf("text.stl") + textOf("text.stl").replace(" ", "\t")],
  ["a.stl", 'line 1 has "SOLID".*lower case', () => textOf("text.stl").toUpperCase()],
  ["a.stl", 'line 4 .*"vertex .5 0 0"', () => textOf("text.stl").replace(/vertex .*/, "vertex .5 0 0")],
  ["a.stl", 'line 2 .*"facet normal nan', () => textOf("text.stl").replace(/normal .*/, "normal nan nan nan")],
])("%s is refused with: %s; the old output stays", async (name, cause, contents) => {
  const before = await bakeFiles(["ball.obj"]);
  writeFileSync(inFolder(name), contents());
  await expect(bakeFiles(["ball.glb", name])).rejects.toThrow(new RegExp(`^Cannot bake .*${name}: .*${cause}`));
  expect([readFileSync(output), readdirSync(path.dirname(output))]).toEqual([before, ["levels.lod"]]);
});

test("writes none of several outputs if one cannot be written", async () => {
  const command = (await parseCommand(["bake", inFolder("ball.obj"), "--workers", "0"])) as BakeCommand;
  command.outputs.set(path.join(folder, "new/" + "x".repeat(300), "b.lod"), [inFolder("ball.glb")]);
  await expect(bake(command)).rejects.toThrow("Cannot write");
  expect(existsSync(inFolder("ball.lod"))).toBe(false);
  expect(readdirSync(folder).filter((name) => name.endsWith(".tmp"))).toEqual([]);
});

test("refuses a folder as the output", () =>
  expect(bakeFiles(["ball.obj"], "-o", folder)).rejects.toThrow("is a folder"));
