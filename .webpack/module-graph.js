import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { parseSync } from "@swc/core";
import { sourceFolder, workerScriptFile } from "./bundle-worker.js";

const inSource = (name) => path.join(sourceFolder, name);
const roots = ["index.ts", "inspector/index.ts", "cli/main.ts"].map(inSource);
const kernelSources = ["core.ts", "topology/", "decimation/", "progressive/", "workers/kernel/"].map(inSource);

/** See `kernel-loader.js`. */
export function isInKernel(file) {
  return file === workerScriptFile || kernelSources.some((start) => file.startsWith(start));
}

/** The source file that a relative import means. */
export function sourceOf(folder, request) {
  const file = path.resolve(folder, request).replace(/\.js$/, ".ts");
  return existsSync(file) ? file : `${file}x`;
}

/** The relative imports of `file` that remain at run time, each with the names of the values that it takes. */
function importsOf(file) {
  const { body } = parseSync(readFileSync(file, "utf8"), { syntax: "typescript", tsx: file.endsWith("x") });
  return body
    .filter(({ source, typeOnly }) => source?.value.startsWith(".") && !typeOnly)
    .map(({ source, specifiers = [] }) => ({
      module: sourceOf(path.dirname(file), source.value),
      names: specifiers
        .filter((it) => !it.isTypeOnly)
        .map(({ imported, orig, local }) => (imported ?? orig ?? local).value),
    }));
}

/** The library's modules outside the kernel, and per name that they take from it, the module that has it. */
export function scanModules() {
  const modules = new Set(roots);
  const kernelImports = new Map();
  for (const file of modules) {
    for (const { module, names } of importsOf(file)) {
      if (!isInKernel(module)) modules.add(module);
      else if (module !== workerScriptFile) {
        const clash = names.find((name) => (kernelImports.get(name) ?? module) !== module);
        if (clash) throw new Error(`${clash} is imported from both ${module} and ${kernelImports.get(clash)}.`);
        for (const name of names) kernelImports.set(name, module);
      }
    }
  }
  return { modules: [...modules], kernelImports };
}
