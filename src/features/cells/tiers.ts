import type { Box } from "../../selection/box.js";
import { CULLED, NO_LEVEL, type Selector } from "../../selection/selector.js";
import { BATCH_TRIANGLES, INSTANCE_TRIANGLES, MESH_TRIANGLES, OCTAVES, TIER_RATIO } from "./tuning.js";

/** The level of a member that is too large for a proxy, and draws by itself. */
export const LEFT_OUT = NO_LEVEL;

export interface Tiered {
  readonly box: Box;
  readonly selector: Selector;
  /** The most triangles that it may have in a proxy. */
  readonly mostTriangles: number;
}

/** A level for each member of a cell. Tiers are to a cell what levels are to a mesh. */
export interface TierPlan {
  /** It serves views in which a pixel covers at least this many world units. */
  readonly pixel: number;
  /** `CULLED` for a member that is too small to draw, or `LEFT_OUT`. */
  readonly levels: Uint16Array;
  /** Of the members that are not left out: their number, their triangles and their largest error in world units. */
  readonly count: number;
  readonly triangles: number;
  readonly error: number;
}

/** The most triangles that one of a mesh's `copies` may have in a proxy. */
export function allowanceOf(copies: number): number {
  return Math.max(INSTANCE_TRIANGLES, Math.min(MESH_TRIANGLES, BATCH_TRIANGLES / copies));
}

/** Finest first. `size` is the cell's, and `pixelsPerUnit` the camera's, which tells the zones how far away a tier is. */
export function planTiers(members: readonly (Tiered | null)[], size: number, pixelsPerUnit: number): TierPlan[] {
  const tiers: TierPlan[] = [];
  const coarsest = Math.ceil(Math.log2(size));
  let most = Infinity;
  for (let octave = -OCTAVES - 1; octave <= 0; octave++) {
    const pixel = octave < -OCTAVES ? 0 : 2 ** (coarsest + octave);
    const tier = { pixel, levels: new Uint16Array(members.length), count: 0, triangles: 0, error: 0 };
    let all = 0;
    members.forEach((member, slot) => {
      if (!member) return void (tier.levels[slot] = LEFT_OUT);
      const { box, selector, mostTriangles } = member;
      const level = selector.levelFor(box, pixel, pixel * pixelsPerUnit);
      const triangles = selector.trianglesAt(level);
      all += triangles;
      tier.levels[slot] = triangles > mostTriangles ? LEFT_OUT : level;
      if (triangles > mostTriangles) return;
      tier.count++;
      tier.triangles += triangles;
      if (level !== CULLED) tier.error = Math.max(tier.error, selector.errors[level] * box.scale);
    });
    if (all >= most) continue;
    tiers.push(tier);
    most = all * TIER_RATIO;
  }
  return tiers;
}
