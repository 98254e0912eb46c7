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

/** Does `work` in WebAssembly, unless the options need controls, or it is blocked or runs out of memory. */
export function* withBackend<Result>(
  work: (backend: Backend) => Work<Result>,
  options: DecimationOptions = {},
): Work<Result> {
  try {
    if (!needsControls(options)) return yield* withWasm(work);
  } catch (error) {
    if (!(error instanceof WasmFailed)) throw error;
  }
  if (scriptBackend) return yield* work(scriptBackend);
  throw Object.assign(new Error("The script backend has not been loaded."), { name: SCRIPT_NEEDED });
}
