import { needsControls } from "../../decimation/controls/needs-controls.js";
import type { DecimationOptions } from "../../decimation/options.js";
import type { Work } from "../../base/work.js";
import { WasmFailed, withWasm, type Backend } from "./wasm-backend.js";

export type { Backend };

/** The name of the error by which work asks to be started over once the script backend has been provided. */
export const SCRIPT_NEEDED = "ScriptBackendNeeded";

let scriptBackend: Backend | undefined;

/** The plugin loads it only when it is needed, since it is about a quarter of the library. */
export function provideScriptBackend(backend: Backend): void {
  scriptBackend = backend;
}

/** Undefined once it has been called. */
let warnOfFallback: ((message: string) => void) | undefined = (message) => console.warn(message);

/** Has `warn`, not the console, told of the next time that this thread falls back from WebAssembly. */
export function onFallback(warn: (message: string) => void): void {
  warnOfFallback = warn;
}

export function reportFallback(message: string): void {
  warnOfFallback?.(message);
  warnOfFallback = undefined;
}

/** Does `work` in WebAssembly, unless the options need controls, or it is blocked or runs out of memory. */
export function* withBackend<Result>(
  work: (backend: Backend) => Work<Result>,
  options: DecimationOptions = {},
): Work<Result> {
  try {
    if (!needsControls(options)) return yield* withWasm(work);
  } catch (error) {
    if (!(error instanceof WasmFailed)) throw error;
    reportFallback(`Meshes are reduced in JavaScript, which is slower, because WebAssembly failed: ${error.message}`);
  }
  if (scriptBackend) return yield* work(scriptBackend);
  throw Object.assign(new Error("The script backend has not been loaded."), { name: SCRIPT_NEEDED });
}
