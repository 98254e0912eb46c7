import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { parseSync } from "@swc/core";
import { inSource, scriptBackendFile, workerEntry } from "./self-contained.js";

const roots = ["index.ts", "inspector/index.ts", "cli/main.ts", "workers/script-backend-text.ts"].map(inSource);
export const kernelFile = inSource("workers/kernel-text.ts");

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

/** `start` and what it leads to, short of those that it `stopsAt`. */
function reached(start, stopsAt = () => false) {
  const files = new Set(start);
  for (const file of files) {
    if (file === scriptBackendFile) continue;
    for (const { module } of importsOf(file)) if (!stopsAt(module)) files.add(module);
  }
  return files;
}

/** The kernel's sources, the library's other modules, and per name that those take from the kernel, its source. */
export function scanModules() {
  const kernel = reached([workerEntry]);
  const modules = reached(roots, (file) => kernel.has(file) || file === kernelFile);
  const kernelImports = new Map();
  for (const { module, names } of [...modules].filter((file) => file !== scriptBackendFile).flatMap(importsOf)) {
    for (const name of kernel.has(module) ? names : []) {
      const other = kernelImports.get(name) ?? module;
      if (other !== module) throw new Error(`${name} is imported from both ${module} and ${other}.`);
      kernelImports.set(name, module);
    }
  }
  return { kernel: kernel.add(kernelFile), modules: [...modules], kernelImports };
}
