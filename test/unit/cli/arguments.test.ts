import { afterAll, expect, test } from "@jest/globals";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import path from "node:path";
import { helpText, parseCommand, UsageError, type BakeCommand } from "../../../src/cli/arguments.js";

const folder = mkdtempSync(path.join(tmpdir(), "options é "));
afterAll(() => rmSync(folder, { recursive: true }));

const parse = (line: string, ...more: string[]) => parseCommand([...line.split(" "), ...more]) as Promise<BakeCommand>;

function withOptionsFile(contents: string | Uint8Array, flags = ""): Promise<BakeCommand> {
  writeFileSync(path.join(folder, "build.JSON"), contents);
  return parse(`bake a.glb ${flags}--options`, path.join(folder, "build.JSON"));
}

test("puts each model's levels beside it, or all in the one output", async () => {
  const beside = await parse("bake a.GLB b.obj b.stl ./b.obj");
  expect(Object.fromEntries(beside.outputs)).toEqual({ "a.lod": ["a.GLB"], "b.lod": ["b.obj", "b.stl"] });
  expect(beside.workers).toBe(availableParallelism());
  expect([...(await parse("bake a.glb b.obj -o all.lod")).outputs]).toEqual([["all.lod", ["a.glb", "b.obj"]]]);
});

test("expands patterns itself, as Windows' shells do not", async () => {
  const inFolder = (name: string) => path.join(folder, "props (old)", name);
  mkdirSync(inFolder("trees"), { recursive: true });
  for (const name of ["b.glb", "A.GLB", "c[1].glb", "b.lod", "trees/oak.glb"]) writeFileSync(inFolder(name), "");
  const found = async (pattern: string) => [...(await parse("bake -o all.lod", inFolder(pattern))).outputs.values()][0];
  const beside = ["A.GLB", "b.glb", "c[1].glb"].map(inFolder);
  expect(await found("*.glb")).toEqual(beside);
  expect(await found("*")).toEqual(beside);
  expect(await found("?.glb")).toEqual(beside.slice(0, 2));
  expect(await found("**/*.glb")).toEqual([...beside, inFolder("trees/oak.glb")]);
  expect(await found("c[1].glb")).toEqual([inFolder("c[1].glb")]);
  await expect(found("*.stl")).rejects.toThrow(/No .* file matches .*\*\.stl/);
});

test("reads each kind of build flag", async () => {
  const flags = "--placement optimal --levelRatio=0.5 --no-preserve-coverage --preserve-topology --symmetry auto";
  expect((await parse(`bake a.glb ${flags} --max-angle-change-degrees null --parts auto`)).build).toEqual({
    placement: "optimal",
    levelRatio: 0.5,
    preserveCoverage: false,
    preserveTopology: true,
    symmetry: "auto",
    maxAngleChangeDegrees: null,
    parts: "auto",
  });
});

const json = '{\r\n  "sharpness": 0.5,\r\n  "creases": [0, 1]\r\n}\r\n';

test.each([
  ["CRLF", json],
  ["a byte-order mark", `\ufeff${json}`],
  ["UTF-16, as PowerShell writes", Buffer.from(`\ufeff${json}`, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${json}`, "utf16le").swap16()],
])("reads an options file with %s, and flags override it", async (_, contents) => {
  expect((await withOptionsFile(contents, "--sharpness 1 ")).build).toEqual({ sharpness: 1, creases: [0, 1] });
});

test.each([true, false, "auto"])("takes the plugin's patches: %j from an options file", async (patches) => {
  expect((await withOptionsFile(JSON.stringify({ patches }))).build).toEqual({ patches });
});

test.each([
  ["cook a.glb", 'Unknown command "cook"'],
  ["bake", "at least one model"],
  ["bake a.fbx", "a.fbx is not a .glb, .gltf, .obj or .stl file"],
  ["bake a.glb -o a.glb", "is named like a model"],
  ["bake a.glb -o", "argument missing"],
  ["bake a.glb --placment optimal", "Did you mean --placement?"],
  ["bake a.glb --level-ratio 0,5", 'levelRatio must be a number from 0.1 to 0.95, but is "0,5"'],
  ["bake a.glb --sharpness=", 'but is ""'],
  ["bake a.glb --workers many", "--workers must be a whole number"],
  ["bake a.glb --options missing.json", "missing.json: no such file"],
])("refuses %s", async (line, message) => {
  await expect(parse(line)).rejects.toThrow(message);
  await expect(parse(line)).rejects.toBeInstanceOf(UsageError);
});

test.each([
  ["{ placement: optimal }", "not valid JSON"],
  ["[]", "must be an object"],
  ['{ "sharpnes": 1 }', 'Did you mean "sharpness"?'],
  ['{ "patches": "yes" }', 'patches must be true, false or "auto"'],
  ['{ "pack": false }', "pack is not an option of the plugin's builds"],
])("refuses the options file %s", (contents, message) => expect(withOptionsFile(contents)).rejects.toThrow(message));

test("help needs no command, and lists the build flags with their defaults", async () => {
  expect([await parse("--help"), await parse("bake -h")]).toEqual(["help", "help"]);
  expect(helpText()).toMatch(/--placement endpoint\|midpoint\|optimal +default endpoint/);
});
