/**
 * A worker needs the decimator as text, and the main thread needs it as code. So that the library holds it once, and
 * needs no eval, all that a worker may run is bundled into one self-contained function, the kernel. The main thread
 * calls it, and a worker is started from its `toString()`.
 *
 * As a loader, this puts the kernel in place of `worker-script.ts`, and turns each module that went into it into a
 * list of look-ups.
 */
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { parseSync } from "@swc/core";
import { bundleScript, sourceFolder, workerEntry, workerScriptFile } from "./bundle-worker.js";

const inSource = (name) => path.join(sourceFolder, name);
const kernelSources = ["core.ts", "topology/", "decimation/", "progressive/", "workers/kernel/"].map(inSource);
const isInKernel = (file) => kernelSources.some((start) => file.startsWith(start));

export const kernelRule = { include: [workerScriptFile, isInKernel], loader: import.meta.filename };

/** The values, not types, that `file` takes from the kernel, as `[module, name]`. */
function kernelImportsOf(file) {
  return parseSync(readFileSync(file, "utf8"), { syntax: "typescript", target: "esnext" }).body.flatMap((statement) => {
    if (!statement.source || statement.typeOnly) return [];
    const module = path.resolve(path.dirname(file), statement.source.value).replace(/\.js$/, ".ts");
    if (!isInKernel(module)) return [];
    const values = statement.specifiers.filter((specifier) => !specifier.isTypeOnly);
    return values.map(({ imported, orig, local }) => [module, (imported ?? orig ?? local).value]);
  });
}

function bundleKernel() {
  const users = ["selection", "workers", "babylon"]
    .flatMap((folder) =>
      readdirSync(inSource(folder), { recursive: true }).map((file) => inSource(`${folder}/${file}`)),
    )
    .filter((file) => file.endsWith(".ts") && !isInKernel(file));
  const imports = [[workerEntry, "serveTasks"], ...[inSource("index.ts"), ...users].flatMap(kernelImportsOf)];
  const exports = [...new Map(imports.map((pair) => [pair.join(), pair])).values()];
  const lines = exports.map(([module, name], at) => `import { ${name} as v${at} } from ${JSON.stringify(module)};`);
  const { code } = bundleScript(`${lines.join("\n")}\nkernelExports = [${exports.map((_, at) => `v${at}`)}];`);
  return { exports, code };
}

let kernel;

export default function kernelLoader() {
  const { exports, code } = (kernel ??= bundleKernel());
  if (this.resourcePath === workerScriptFile) {
    return `function createKernel() { let kernelExports; ${code}; return kernelExports; }
      let kernel;
      export const fromKernel = (at) => (kernel ??= createKernel())[at];
      export const workerScript = async () => '"use strict";(' + createKernel + ")()[0]()";`;
  }
  const lookUps = exports.map(([module, name], at) =>
    module === this.resourcePath ? `export const ${name} = /*#__PURE__*/ fromKernel(${at});` : "",
  );
  return `import { fromKernel } from ${JSON.stringify(workerScriptFile)};\n${lookUps.join("\n")}`;
}
