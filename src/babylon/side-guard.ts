import type { Selector } from "../selection/selector.js";
import type { Sight } from "../selection/sight.js";
import type { View } from "../selection/view.js";
import type { SideView } from "./views.js";

/**
 * The level for a shadow map, mirror or probe, of the box in `sight` that the camera has put at `level`. The guard is
 * applied again with the pass's own pixels, except to the shadow of a visible mesh: one that differed from the mesh
 * would fall on it.
 */
export function levelInSidePass(selector: Selector, level: number, sight: Sight, camera: View, side: SideView): number {
  const guarded = selector.guard(sight.measureDistance(side), level);
  if (guarded === level) return level;
  // Distance does not coarsen what lies outside an orthographic view, and each shadow cascade draws every caster.
  if (side.orthographic && !sight.isInView(side)) return level;
  return side.isShadow && sight.isInView(camera) ? level : guarded;
}
