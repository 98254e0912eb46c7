import { provideBackends } from "./backend.js";
import { scriptBackend } from "./script-backend.js";
import { withWasm } from "./wasm-backend.js";

/** For the functions that reduce a mesh on the calling thread, and so cannot wait for a download. */
export function provideBothBackends(): void {
  provideBackends({ wasm: { withWasm }, script: { scriptBackend } });
}
