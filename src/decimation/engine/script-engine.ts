import { ControlHooks } from "../controls/control-hooks.js";
import type { Engine } from "./engine.js";
import * as routines from "./routines.js";

/** The routines as they stand, with the controls. */
export const scriptEngine: Engine = {
  ...routines,
  createHooks: () => new ControlHooks(),
  scoped: (work) => work,
  quadricsOf: (hooks) => (hooks as ControlHooks).quadrics?.export(),
};
