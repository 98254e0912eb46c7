import { NONE, type Int } from "../../base/integers.js";
import { channelGap } from "../../mesh/channels.js";
import { MOST_FAN_FACES, type Fan } from "./fan.js";
import type { WorkingMesh } from "./working-mesh.js";

/** A short list of wedges, each matched with one at the other end of an edge. */
export class WedgeMatches {
  count = 0;
  readonly wedges = new Int32Array(MOST_FAN_FACES * 2);
  readonly partners = new Int32Array(MOST_FAN_FACES * 2);

  constructor(private readonly mesh: WorkingMesh) {}

  /** The first match of a wedge stands. */
  add(wedge: Int, partner: Int): void {
    if (this.indexOf(wedge) !== NONE) return;
    this.wedges[this.count] = wedge;
    this.partners[this.count++] = partner;
  }

  indexOf(wedge: Int): Int {
    for (let index = 0; index < this.count; index++) if (this.wedges[index] === wedge) return index;
    return NONE;
  }

  /**
   * Matches a wedge that no face joins to the other end with the most alike there: a partner so far, or one in
   * `otherEnd`.
   */
  addNearest(wedge: Int, otherEnd: Fan | null): void {
    const { channels, wedges } = this.mesh;
    let nearest = NONE;
    let least = Infinity;
    for (let option = 0; option < this.count + (otherEnd ? otherEnd.count : 0); option++) {
      const other = option < this.count ? this.partners[option] : wedges[otherEnd!.edges[option - this.count]];
      const gap = channelGap(channels, wedge, other, 0, channels.count);
      if (gap >= least) continue;
      least = gap;
      nearest = other;
    }
    this.add(wedge, nearest);
  }
}
