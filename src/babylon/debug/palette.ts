import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { Zone } from "../../selection/zones.js";

/** What the colour of a mesh shows. */
export type TintMode = "level" | "zone" | "cell";

/** One colour of a tint, as `#rrggbb`, and what it stands for. */
export interface LegendEntry {
  label: string;
  color: string;
}

export const zoneLegend: Readonly<Record<Zone, LegendEntry>> = {
  inView: { label: "In view", color: "#3ecf8e" },
  overlap: { label: "Overlap", color: "#ffc53d" },
  nearCam: { label: "Near camera", color: "#f76b6b" },
  outOfView: { label: "Out of view", color: "#6a8dff" },
};

/** The ramp from red to violet spans this many halvings, so that a colour means the same share on every mesh. */
const HALVINGS = 8;

/** The colour of a level that keeps this fraction of the triangles. */
export function keptColor(kept: number, result = new Color3()): Color3 {
  return Color3.HSVtoRGBToRef(280 * Math.min(-Math.log2(kept) / HALVINGS, 1), 0.68, 0.98, result);
}

/** In degrees. Steps of this size keep the hues of cells that were formed in turn, and so lie close, far apart. */
const GOLDEN_ANGLE = 137.508;

/** The colour of the cell with this id. Grey without one. */
export function cellColor(id: number | undefined, result = new Color3()): Color3 {
  return id === undefined ? result.setAll(0.55) : Color3.HSVtoRGBToRef((id * GOLDEN_ANGLE) % 360, 0.68, 0.98, result);
}

export function legendOf(mode: TintMode): LegendEntry[] {
  if (mode === "cell") {
    const entry = (label: string, id?: number): LegendEntry => ({ label, color: cellColor(id).toHexString() });
    return [entry("One cell", 1), entry("Another cell", 2), entry("In no cell")];
  }
  if (mode === "zone") return Object.values(zoneLegend).map((entry) => ({ ...entry }));
  return [1, 0.5, 0.25, 0.1, 0.02, 0.005].map((kept) => ({
    label: `${kept * 100}%`,
    color: keptColor(kept).toHexString(),
  }));
}
