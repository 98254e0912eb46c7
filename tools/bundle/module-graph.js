/** Sorts the files of `src/` by where they go: into a worker's kernel, into a module loaded on demand, or neither. */
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { parseSync } from "@swc/core";

export const sourceFolder = path.resolve(import.meta.dirname, "../../src");
export const inSource = (name) => path.join(sourceFolder, name);
export const workerEntry = inSource("workers/kernel/serve-tasks.ts");
export const programTextFile = inSource("workers/program-text.stand-in.ts");

const onDemandList = inSource("workers/on-demand.ts");
const packageEntries = ["index.ts", "inspector/index.ts", "cli/main.ts"].map(inSource);

/** The source file that a relative import means. */
export function sourceOf(folder, request) {
  const file = path.resolve(folder, request).replace(/\.js$/, ".ts");
  return existsSync(file) ? file : `${file}x`;
}

/** The files that `workers/on-demand.ts` lists, by name. */
export function onDemandFiles() {
  const entries = readFileSync(onDemandList, "utf8").matchAll(/^ +(\w+): \(\) => import\("(.+)"\)/gm);
  return new Map(Array.from(entries, ([, name, request]) => [name, sourceOf(path.dirname(onDemandList), request)]));
}

/** The relative imports of `file` that remain at run time, each with the names that it takes, or `"*"` for all. */
function importsOf(file) {
  const text = readFileSync(file, "utf8");
  const { body } = parseSync(text, { syntax: "typescript", tsx: file.endsWith("x") });
  const nameOf = ({ type, imported, orig, local }) =>
    type.includes("Namespace") ? "*" : (imported ?? orig ?? local).value;
  const statements = body
    .filter(({ source, typeOnly }) => source?.value.startsWith(".") && !typeOnly)
    .map(({ source, specifiers }) => [source.value, specifiers?.filter((it) => !it.isTypeOnly).map(nameOf) ?? ["*"]]);
  const calls = Array.from(text.matchAll(/(?<!typeof )import\("(\..+?)"\)(?!\.[A-Z])/g), (match) => [match[1], ["*"]]);
  return [...statements, ...calls].map(([request, names]) => ({ file: sourceOf(path.dirname(file), request), names }));
}

/** The files that `start` leads to outside `kernel`, and the values that those take from it. */
function follow(start, kernel = new Set(), leaves = []) {
  const files = new Set(start);
  const taken = [];
  for (const importer of files) {
    for (const { file, names } of leaves.includes(importer) ? [] : importsOf(importer)) {
      if (!kernel.has(file)) files.add(file);
      else if (names.includes("*")) throw new Error(`${importer} must import by name from ${file}, a kernel file.`);
      else taken.push(...names.map((name) => ({ name, file })));
    }
  }
  return { files, taken };
}

const distinct = (values) => [...new Map(values.map((value) => [`${value.name} ${value.file}`, value])).values()];

/** The kernel's files, and the values that it hands out: `serveTasks`, then what the on-demand modules import. */
export function scanKernel() {
  const { files } = follow([workerEntry]);
  const { taken } = follow(onDemandFiles().values(), files);
  return { files, values: distinct([{ name: "serveTasks", file: workerEntry }, ...taken]) };
}

/** In the package, the main thread uses the kernel's code too, which it imports by the names in `exported`. */
export function scanPackage() {
  const { files, values } = scanKernel();
  const main = follow(packageEntries, files, [programTextFile, ...onDemandFiles().values()]);
  const exported = distinct(main.taken);
  for (const { name, file } of exported) {
    const other = exported.find((value) => value.name === name && value.file !== file);
    if (other) throw new Error(`${name} is imported from both ${file} and ${other.file}. Import it from one of them.`);
  }
  main.files.delete(programTextFile);
  return { kernel: { files, values: distinct([...values, ...exported]) }, exported, modules: [...main.files] };
}
