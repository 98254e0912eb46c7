import { expect, test } from "@jest/globals";
import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import type TypeScript from "typescript";
import { projectRoot } from "../support/browser/bundle.js";
import { samplesOf } from "../support/doc-samples.js";

const ts: typeof TypeScript = createRequire(import.meta.url)("typescript");

/** What a sample may use without declaring it. */
const globals = `
  declare const engine: import("@babylonjs/core/Engines/abstractEngine.js").AbstractEngine;
  declare const scene: import("@babylonjs/core/scene.js").Scene;
  declare const camera: import("@babylonjs/core/Cameras/camera.js").Camera;
  declare const mesh: import("@babylonjs/core/Meshes/mesh.js").Mesh;
  declare const prefab: import("@babylonjs/core/assetContainer.js").AssetContainer;
  declare const level: typeof prefab;
  declare const lod: import("babylon-progressive-lod").ProgressiveLod;
  declare const meshData: import("babylon-progressive-lod/core").MeshData;`;

/** The type errors of modules that exist only in memory. */
function errorsIn(samples: [file: string, code: string][]): string[] {
  const files = new Map([[path.join(projectRoot, "sample-globals.d.ts"), globals], ...samples]);
  const { config } = ts.readConfigFile(path.join(projectRoot, "tsconfig.json"), ts.sys.readFile);
  const parsed = ts.parseJsonConfigFileContent(config, ts.sys, projectRoot);
  const options = { ...parsed.options, noUnusedLocals: false, noUnusedParameters: false };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => files.get(path.normalize(file)) ?? ts.sys.readFile(file);
  const declarations = parsed.fileNames.filter((file) => file.endsWith(".d.ts"));
  const program = ts.createProgram([...files.keys(), ...declarations], options, host);
  return samples
    .map(([file]) => program.getSourceFile(file))
    .flatMap((source) => [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)])
    .map((diagnostic) => ts.formatDiagnostic(diagnostic, host).trim());
}

test("every TypeScript sample in the README and the docs compiles", () => {
  const docs = readdirSync(path.join(projectRoot, "docs")).filter((name) => name.endsWith(".md"));
  const pages = ["README.md", ...docs.map((name) => `docs/${name}`)].map((page) => path.join(projectRoot, page));
  const samples = pages.filter(existsSync).flatMap(samplesOf);
  expect(samples.length).toBeGreaterThan(0);
  // A sample with a mistake in it shows that the globals have real types.
  const control: [string, string] = [path.join(projectRoot, "control.ts"), "lod.settings.farThreshold = mesh.name;"];
  expect(errorsIn([control, ...samples])).toEqual([expect.stringMatching(/control\.ts.*not assignable/)]);
});
