import path from "node:path";
import { buildSync } from "esbuild";

export const sourceFolder = path.resolve(import.meta.dirname, "../src");
export const workerEntry = path.join(sourceFolder, "workers/kernel/serve-tasks.ts");
export const workerScriptFile = path.join(sourceFolder, "workers/worker-script.ts");

/** Bundles `entryCode` into a script that refers to nothing outside itself. `files` are the sources that went in. */
export function bundleScript(entryCode, options = {}) {
  const { outputFiles, metafile } = buildSync({
    stdin: { contents: entryCode, resolveDir: sourceFolder },
    absWorkingDir: sourceFolder,
    bundle: true,
    format: "iife",
    // Old enough that a user's toolchain has nothing to lower, which would add helpers that a worker cannot see.
    target: "es2021",
    banner: { js: '"use strict";' },
    // Plain assignments give objects their fast shape at once, where lowered fields would each be defined by a call.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
    write: false,
    metafile: true,
    ...options,
  });
  const inputs = Object.keys(metafile.inputs).filter((file) => file !== "<stdin>");
  return { code: outputFiles[0].text, files: inputs.map((file) => path.resolve(sourceFolder, file)) };
}

/** The worker as a script of its own, for running from source. */
export function bundleWorker() {
  return bundleScript(`import { serveTasks } from ${JSON.stringify(workerEntry)}; serveTasks();`);
}

/** What stands in for `worker-script.ts` when the source is bundled for a browser. */
export function workerScriptModule(code = bundleWorker().code) {
  return `export const workerScript = async () => ${JSON.stringify(code)};`;
}
