/**
 * The routines that take the time. They, and all that they reach, run as they stand and are also compiled to
 * WebAssembly: see `tools/wasm/`. Plain data is copied in and out of that. An object of a class stays there, and
 * may only be handed to another routine of the same backend.
 */
export * from "../../decimation/routines.js";
export { createMeter, measureLevel } from "../error-meter.js";
export { advanceReplay, facesLeft, startReplay } from "../replay.js";
