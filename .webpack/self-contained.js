/**
 * A worker needs its program as text, and the main thread needs it as code. So that the library holds it once, and
 * needs no eval, it is bundled into a function that refers to nothing outside itself. The main thread calls that, and
 * a worker is started from its `toString()`. There are two: the kernel, and the script backend, which loads on demand.
 */
import { execFileSync } from "node:child_process";
import path from "node:path";
import { inspect } from "node:util";
import { build } from "esbuild";

export const sourceFolder = path.resolve(import.meta.dirname, "../src");
export const inSource = (name) => path.join(sourceFolder, name);
export const workerEntry = inSource("workers/kernel/serve-tasks.ts");
export const scriptBackendFile = inSource("progressive/backend/script-backend.ts");

/** What stands in for `backend/compiled.ts` in every bundle. */
export function compiledModule() {
  const printed = execFileSync(process.execPath, [path.join(import.meta.dirname, "wasm/print.js")]);
  const unlimited = { depth: null, maxStringLength: null, maxArrayLength: null };
  return `export const compiled = () => (${inspect(JSON.parse(printed), unlimited)});`;
}

const withWasm = {
  name: "with-wasm",
  setup: (builder) => builder.onLoad({ filter: /[\\/]compiled\.ts$/ }, () => ({ contents: compiledModule() })),
};

/** A function `name` that returns the values in `imports`, a map from their names to their files, as an array. */
export async function selfContained(name, imports) {
  const lines = Array.from(imports, ([value, file]) => `import { ${value} } from ${JSON.stringify(file)};`);
  const { outputFiles } = await build({
    stdin: { contents: `${lines.join("\n")}\nreturned = [${[...imports.keys()]}];`, resolveDir: sourceFolder },
    absWorkingDir: sourceFolder,
    bundle: true,
    format: "iife",
    // Old enough that a user's toolchain has nothing to lower, which would add helpers that a worker cannot see.
    target: "es2021",
    // Plain assignments give objects their fast shape at once, where lowered fields would each be defined by a call.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
    write: false,
    plugins: [withWasm],
  });
  return `function ${name}() {\nlet returned;\n${outputFiles[0].text}return returned;\n}`;
}

/** `serveTasks` comes first, and `others` after it. */
export const kernelFunction = (others = []) =>
  selfContained("createKernel", new Map([["serveTasks", workerEntry], ...others]));

export const scriptBackendFunction = () =>
  selfContained("createScriptBackend", new Map([["scriptBackend", scriptBackendFile]]));
