/**
 * A worker needs its program as text, and the main thread needs it as code. So that the package holds it once, and
 * needs no eval, it is bundled into functions that refer to nothing outside themselves. The main thread calls them, and
 * a worker is started from their `toString()`. There is one for the kernel, and one for each on-demand module.
 */
import { execFileSync } from "node:child_process";
import path from "node:path";
import { inspect } from "node:util";
import { build } from "esbuild";
import { inSource, onDemandFiles, scanKernel, sourceFolder } from "./module-graph.js";

export const compiledFile = inSource("progressive/backend/compiled.stand-in.ts");

/** What replaces `compiledFile` in every bundle. */
export function compiledModule() {
  const printed = execFileSync(process.execPath, [path.join(import.meta.dirname, "../wasm/print.js")]);
  const unlimited = { depth: null, maxStringLength: null, maxArrayLength: null };
  return `export const compiled = () => (${inspect(JSON.parse(printed), unlimited)});`;
}

/** `replace` gives the text to use for a file in place of its own, if any. */
function bundle(options, replace) {
  const load = ({ path: file }) => {
    const contents = replace(file);
    return contents === undefined ? undefined : { contents };
  };
  return build({
    ...options,
    absWorkingDir: sourceFolder,
    bundle: true,
    // Old enough that a user's toolchain has nothing to lower, which would add helpers that a worker cannot see.
    target: "es2021",
    // Plain assignments give objects their fast shape at once, where lowered fields would each be defined by a call.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, verbatimModuleSyntax: true } },
    write: false,
    plugins: [{ name: "replace", setup: (builder) => builder.onLoad({ filter: /\.ts$/ }, load) }],
  });
}

/** The text of a function with the given head. It runs `source`, which assigns its result to `returned`. */
async function asFunction(head, source, replace) {
  const { outputFiles } = await bundle(
    { stdin: { contents: source, resolveDir: sourceFolder }, format: "iife" },
    replace,
  );
  return `function ${head} {\nlet returned;\n${outputFiles[0].text}return returned;\n}`;
}

/** `createKernel()`, which returns the kernel's values as an array. */
export function kernelFunction({ values }) {
  const imports = values.map(({ name, file }, at) => `import { ${name} as value${at} } from ${JSON.stringify(file)};`);
  const source = `${imports.join("\n")}\nreturned = [${values.map((_, at) => `value${at}`)}];`;
  return asFunction("createKernel()", source, () => undefined);
}

/** `createModule(kernelValues)`, which returns the exports of `entry`, and their names. The kernel is not copied. */
export async function moduleFunction(entry, { files, values }) {
  let compiled;
  const link = (kernelFile) => {
    if (kernelFile === compiledFile) return (compiled ??= compiledModule());
    const line = ({ name, file }, at) => (file === kernelFile ? `export const ${name} = kernelValues[${at}];` : "");
    return files.has(kernelFile) ? `export {};${values.map(line).join("")}` : undefined;
  };
  const { metafile } = await bundle({ entryPoints: [entry], format: "esm", metafile: true }, link);
  const [{ exports: names }] = Object.values(metafile.outputs);
  const source = `import { ${names} } from ${JSON.stringify(entry)};\nreturned = { ${names} };`;
  return { names, text: await asFunction("createModule(kernelValues)", source, link) };
}

/** What `programText` gives where the main thread runs the source as it is. */
export function programText(name, kernel = scanKernel()) {
  if (name === "kernel") return kernelFunction(kernel);
  return moduleFunction(onDemandFiles().get(name), kernel).then(({ text }) => text);
}
