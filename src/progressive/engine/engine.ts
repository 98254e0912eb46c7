import { needsControls } from "../../decimation/controls/needs-controls.js";
import type { DecimationEngine } from "../../decimation/engine.js";
import type { DecimationOptions } from "../../decimation/options.js";
import type { Work } from "../../decimation/work.js";
import type * as routines from "./routines.js";
import { WasmFailed, withWasm } from "./wasm-engine.js";

export type Engine = DecimationEngine & typeof routines;

/** The name of the error by which work asks to be started over once the script engine has been provided. */
export const SCRIPT_NEEDED = "ScriptEngineNeeded";

let scriptEngine: Engine | undefined;

/** The plugin loads it only when it is needed, since it is about a quarter of the library. */
export function provideScriptEngine(engine: Engine): void {
  scriptEngine = engine;
}

/** Does `work` in WebAssembly, unless the options need controls, or it is blocked or runs out of memory. */
export function* withEngine<Result>(
  work: (engine: Engine) => Work<Result>,
  options: DecimationOptions = {},
): Work<Result> {
  try {
    if (!needsControls(options)) return yield* withWasm(work);
  } catch (error) {
    if (!(error instanceof WasmFailed)) throw error;
  }
  if (scriptEngine) return yield* work(scriptEngine);
  throw Object.assign(new Error("The script engine has not been loaded."), { name: SCRIPT_NEEDED });
}
