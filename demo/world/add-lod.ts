import { presets, ProgressiveLod } from "babylon-progressive-lod";
import { SWAY } from "./wind.js";
import type { World } from "./world.js";

/** The plugin's whole set-up: one line, and one to say how far the wind's shader moves a vertex. */
export function addLod({ scene, trees }: World): ProgressiveLod {
  const lod = new ProgressiveLod(scene, presets.game);
  lod.configure(trees, { vertexSway: SWAY });
  return lod;
}
