import { ControlHooks } from "../../decimation/controls/control-hooks.js";
import type { Backend } from "./backend.js";
import * as routines from "./routines.js";

/** The routines as they stand, with the controls. */
export const scriptBackend: Backend = { ...routines, scoped: (work) => work, createControls: () => new ControlHooks() };
