import type { Hooks } from "../loop/hooks.js";
import {
  defaultSettings,
  dependsOnView,
  hasCallbacks,
  type DecimationOptions,
  type DecimationSettings,
} from "../options.js";
import type { Work } from "../work.js";
import type * as routines from "./routines.js";
import { WasmFailed, withWasm } from "./wasm-engine.js";

/** The routines, as WebAssembly or as script. Both give the same results to the bit. */
export type Engine = typeof routines & {
  /** Frees what `work` makes in the engine once it is done. */
  scoped<Result>(work: Work<Result>): Work<Result>;
  /** With `returnQuadrics`, after a run with `hooks`: ten numbers per source vertex. */
  quadricsOf?(hooks: Hooks): Float64Array | undefined;
};

/** The name of the error by which work asks to be started over once the script engine has been provided. */
export const SCRIPT_NEEDED = "ScriptEngineNeeded";

let scriptEngine: Engine | undefined;

/** The plugin loads it only when it is needed, since it is about a quarter of the library. */
export function provideScriptEngine(engine: Engine): void {
  scriptEngine = engine;
}

/** The options that switch on a control unless they have their default. Controls are script. */
const controlOptions: readonly (keyof DecimationOptions)[] = [
  "strategy",
  "keepQuadsWeight",
  "sharpness",
  "compactness",
  "redoMultiplier",
  "areaInfluence",
  "maxEdgeLength",
  "maxBoundaryShift",
  "maxAspectRatio",
  "maxAngleChangeDegrees",
  "touchNearBoundaryEdges",
  "touchBoundaryVertices",
  "vertexWeights",
  "creases",
  "symmetry",
  "region",
  "collapsibleEdges",
  "notFlippableEdges",
  "twinEdges",
  "quadrics",
  "returnQuadrics",
];

export function needsControls(options: DecimationOptions): boolean {
  const switchesOn = ([name, value]: [string, unknown]): boolean =>
    controlOptions.includes(name as keyof DecimationOptions)
      ? value !== defaultSettings[name as keyof DecimationSettings]
      : name.startsWith("keep") && value === 1;
  return (
    hasCallbacks(options) ||
    (!!options.viewPosition && dependsOnView(options)) ||
    Object.entries(options).some(switchesOn)
  );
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
