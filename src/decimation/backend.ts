import type { ControlHooks } from "./controls/control-hooks.js";
import type * as routines from "./routines.js";
import type { Work } from "../base/work.js";

/** What runs the decimator's routines: WebAssembly or script. Both give the same results to the bit. */
export type DecimationBackend = typeof routines & {
  /** Frees what `work` makes in the backend once it is done. */
  scoped<Result>(work: Work<Result>): Work<Result>;
  /** Only script has the controls. */
  createControls?(): ControlHooks;
};
