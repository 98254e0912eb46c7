import type { Int } from "../../base/integers.js";
import type { Channels } from "../../mesh/channels.js";
import { SKIN } from "../../mesh/error-kinds.js";
import type { ResolvedOptions } from "../options.js";

/**
 * A normal or a colour that is wrong by 1 is plain to see, so the error is about the radius of the patch that has it.
 * A smaller drift is seen only in a patch that much larger on screen.
 */
export const NORMAL_DRIFT = 0.5;
const COLOR_DRIFT = 1;

/** Per channel, the factor on its drift. Those before the UVs are then multiplied by the radius of the patch. */
export function driftWeights(channels: Channels, options: ResolvedOptions): Float64Array {
  return new Float64Array(channels.count)
    .fill(options.poseWeight)
    .fill(options.uvWeight, 0, channels.uvEnd)
    .fill(COLOR_DRIFT, 0, channels.identifierEnd)
    .fill(options.colorWeight * COLOR_DRIFT, 0, channels.colorEnd)
    .fill(options.normalWeight * NORMAL_DRIFT, 0, channels.normalEnd);
}

/** The radius of the patch that faces cover, across its narrow way: a regular fan gives its edge length. */
export function patchRadius(area: number, longestSpokeSquared: number): number {
  return longestSpokeSquared > 0 ? (0.4 * area) / Math.sqrt(longestSpokeSquared) : 0;
}

/** A texture that is wholly wrong shows no further than its patch; this many radii allow for the patch growing. */
export const MOST_SLIDE_RADII = 2;

/** A pose that only turns a surface repeats its error at rest. It counts once it exceeds that by this factor, squared. */
export const POSE_EXCESS = 1.1;

/** Squared: the share that counts of a posed point's move along the surface. It only slides what is painted there. */
export const POSED_SLIDE_SHARE = 0.5 ** 2;

/** Most joints bend far less than a skin's error is measured at. */
const SKIN_SHARE = 0.5 ** 2;

/** Squared: the share of a slide's or a pose's error that puts a collapse off. */
export function waitShareOf(kind: Int): number {
  return kind === SKIN ? SKIN_SHARE : 1;
}
