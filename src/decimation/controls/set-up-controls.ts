import type { Companion } from "../collapser.js";
import type { Control } from "../control.js";
import type { DecimationState } from "../decimation-state.js";
import type { Work } from "../work.js";
export function* setUpControls(
  _state: DecimationState,
  controls: Control[],
): Work<{ controls: Control[]; companions: Companion[] }> {
  yield;
  return { controls, companions: [] };
}
