/**
 * A stand-in that works only in Node: it compiles the routines when asked, so that tests and benchmarks run from source.
 * Every bundle replaces this file with the result: see `tools/bundle/stand-ins.js`.
 */
import type { Layout } from "./wasm-memory.js";

/** The routines as WebAssembly, and what it takes to call them. */
export interface Compiled {
  /** In hexadecimal, which compresses better than base64. */
  binary: string;
  /** The strings that the code compares. It knows each by its place here. */
  words: string[];
  /** In the order of the module's exports `r0`, `r1` and so on. */
  signatures: Record<string, [parameters: Layout[], result: Layout]>;
}

export function compiled(): Compiled {
  const { fileURLToPath } = process.getBuiltinModule("node:url");
  const compiler = fileURLToPath(new URL("../../../tools/wasm/print.js", import.meta.url).href);
  const { execFileSync } = process.getBuiltinModule("node:child_process");
  return JSON.parse(execFileSync(process.execPath, [compiler], { encoding: "utf8" })) as Compiled;
}
