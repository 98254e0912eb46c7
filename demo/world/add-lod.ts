import { presets, ProgressiveLod } from "babylon-progressive-lod";
import type { World } from "./world.js";

/** The plugin's whole set-up. */
export function addLod({ scene }: World): ProgressiveLod {
  return new ProgressiveLod(scene, presets.screenError);
}
