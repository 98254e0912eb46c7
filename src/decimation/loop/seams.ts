import type { Int } from "../../base/integers.js";
import { channelGap, type Channels } from "../../mesh/channels.js";

/** Less than this is rounding in the exporter, not a border that an artist made. */
const NO_GAP = 1e-10;

/** How much two wedges at one vertex differ, from 0 to 1 for each kind of border. */
export class SeamStrengths {
  hard: number = 0;
  color: number = 0;
  uv: number = 0;

  measure(channels: Channels, a: Int, b: Int): void {
    const { normalEnd, colorEnd, uvEnd } = channels;
    const normalGap = channelGap(channels, a, b, 0, normalEnd);
    const colorGap = channelGap(channels, a, b, normalEnd, colorEnd);
    // Graded, or every edge of a flat-shaded mesh would hold as firmly as the corner of a box.
    this.hard = normalGap > NO_GAP ? Math.min(1, normalGap / 2) : 0;
    this.color = colorGap > NO_GAP ? Math.min(1, colorGap * 4) : 0;
    // Wedges that differ in none of the channels differ in a tangent or in their skin.
    const otherwiseApart = a !== b && normalGap === 0 && colorGap === 0;
    this.uv = otherwiseApart || channelGap(channels, a, b, colorEnd, uvEnd) > NO_GAP ? 1 : 0;
  }
}

/** Turns a keep weight, 0 to 1, into a factor on cost that is 1 at 0.5. A weight of 1 pins vertices instead. */
export function keepFactor(weight: number): number {
  return (weight / Math.max(1 - weight, 0.01)) ** 2;
}
