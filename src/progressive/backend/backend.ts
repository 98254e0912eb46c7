import type { Work } from "../../base/work.js";
import type { DecimationBackend } from "../../decimation/backend.js";
import { needsControls } from "../../decimation/controls/needs-controls.js";
import type { DecimationOptions } from "../../decimation/options.js";
import type * as routines from "./routines.js";

/** The routines, ready to run: as WebAssembly, or as the script that they are written in. */
export type Backend = DecimationBackend & typeof routines;

/** WebAssembly is missing or blocked, or has run out of memory. It works on copies, so the work can start over. */
export class WasmFailed extends Error {}

/** The modules that hold the backends. The plugin downloads each only when a build needs it. */
export interface BackendModules {
  wasm?: { withWasm<Result>(work: (backend: Backend) => Work<Result>): Work<Result> };
  script?: { scriptBackend: Backend };
}

/** The name of the error by which work asks to be started over once the script backend has been provided. */
export const SCRIPT_NEEDED = "ScriptBackendNeeded";

const provided: BackendModules = {};

export function provideBackends({ wasm, script }: BackendModules): void {
  provided.wasm ??= wasm;
  provided.script ??= script;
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
    if (provided.wasm && !needsControls(options)) return yield* provided.wasm.withWasm(work);
  } catch (error) {
    if (!(error instanceof WasmFailed)) throw error;
    reportFallback(`Meshes are reduced in JavaScript, which is slower, because WebAssembly failed: ${error.message}`);
  }
  if (provided.script) return yield* work(provided.script.scriptBackend);
  throw Object.assign(new Error("The script backend has not been loaded."), { name: SCRIPT_NEEDED });
}
