import type { Effect } from "@babylonjs/core/Materials/effect.js";
import { RANGE_SHARE } from "../../../features/cells/tuning.js";
import type { Attributes, LevelBuffer } from "../../internals/level-buffer.js";
import { addActiveIndices } from "../../internals/members.js";
import { drawRanges } from "../../internals/multi-draw.js";
import { setInstancing } from "../../internals/webgpu.js";
import type { Resident } from "../../levels/residency.js";
import type { FeatureScene } from "../feature.js";

/** A proxy has all its attributes itself. */
const attributes: Attributes = {
  effect: undefined as never,
  buffers: {},
  instanceBuffers: undefined,
  bindings: {},
  copies: null,
  isInstanced: false,
};

/** The ranges of proxies that one pass draws with one shader. Members that follow each other are one draw. */
export class Runs {
  length = 0;
  readonly #buffers: (LevelBuffer | null)[] = [];
  /** The start and the end of each, in indices. */
  readonly #ranges: number[] = [];
  #isOpen = false;

  constructor(private readonly host: FeatureScene) {}

  clear(): void {
    this.#buffers.fill(null, 0, this.length);
    this.length = 0;
    this.#isOpen = false;
  }

  /** Members that were passed over since the last one are drawn too, if that costs less than another draw. */
  add(proxy: Resident, slot: number): void {
    const ranges = this.#ranges;
    const start = proxy.starts[slot];
    const end = proxy.starts[slot + 1];
    if (start === end) return;
    const last = this.length * 2 - 1;
    const { host } = this;
    const worth = 3 * host.settings.drawCost * (host.player.multiDraw ? RANGE_SHARE : 1);
    const gap = this.#isOpen ? start - ranges[last] : Infinity;
    if (gap <= worth && gap < Infinity && host.budget.affordForDraws(gap / 3)) return void (ranges[last] = end);
    this.#buffers[this.length++] = proxy.use();
    ranges[last + 1] = start;
    ranges[last + 2] = end;
    this.#isOpen = true;
  }

  /** Call for a member that must not be drawn. */
  skip(proxy: Resident, slot: number): void {
    if (proxy.starts[slot] < proxy.starts[slot + 1]) this.#isOpen = false;
  }

  /** Call after each cell. */
  close(): void {
    this.#isOpen = false;
  }

  draw(effect: Effect): void {
    const { scene, player } = this.host;
    const buffers = this.#buffers;
    const engine = scene.getEngine();
    let indices = 0;
    let draws = 0;
    attributes.effect = effect;
    setInstancing(engine, false);
    for (let first = 0, end = 0; first < this.length; first = end) {
      for (; end < this.length && buffers[end] === buffers[first]; end++)
        indices += this.#ranges[end * 2 + 1] - this.#ranges[end * 2];
      buffers[first]!.bind(attributes, 0);
      draws += drawRanges(engine, player.multiDraw, this.#ranges, first, end);
    }
    attributes.effect = undefined as never;
    player.addMerged(draws, indices / 3);
    addActiveIndices(scene, indices);
  }
}
