/** Prints the compiled routines as JSON. It is a process of its own, since the compiler crawls under a test's loader. */
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";

const root = path.resolve(import.meta.dirname, "../..");
const entry = path.resolve(root, process.argv[2] ?? "src/progressive/backend/routines.ts");
const cache = path.join(root, "node_modules/.cache/progressive-lod");

/** All that the WebAssembly may depend on: the routines with all that they import, the translator and its libraries. */
function listSources() {
  const files = new Set([entry]);
  for (const file of files) {
    for (const [, request] of readFileSync(file, "utf8").matchAll(/ from "(\..*)\.js"/g)) {
      files.add(path.resolve(path.dirname(file), `${request}.ts`));
    }
  }
  const tools = readdirSync(import.meta.dirname).map((name) => path.join(import.meta.dirname, name));
  return [...files, ...tools, path.join(root, "package-lock.json")];
}

/** Compiling takes some seconds, so the result is kept until a source changes. Set `WASM_NAMES` to profile. */
async function compiledRoutines() {
  const keepNames = !!process.env.WASM_NAMES;
  const hash = createHash("sha256").update(String(keepNames));
  for (const source of listSources()) hash.update(readFileSync(source));
  const file = path.join(cache, `${hash.digest("hex")}.json`);
  if (!existsSync(file)) {
    const { compile } = await import("./compile.js");
    mkdirSync(cache, { recursive: true });
    // Another process may be reading.
    writeFileSync(file + process.pid, JSON.stringify(await compile(entry, keepNames)));
    renameSync(file + process.pid, file);
  }
  return readFileSync(file, "utf8");
}

console.log(await compiledRoutines());
