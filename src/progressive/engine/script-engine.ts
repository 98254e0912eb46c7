import { ControlHooks } from "../../decimation/controls/control-hooks.js";
import type { Engine } from "./engine.js";
import * as routines from "./routines.js";

/** The routines as they stand, with the controls. */
export const scriptEngine: Engine = { ...routines, scoped: (work) => work, createControls: () => new ControlHooks() };
