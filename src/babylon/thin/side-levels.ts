import { Box } from "../../selection/box.js";
import type { Selector } from "../../selection/selector.js";
import type { FrameContext } from "../frame-context.js";
import { levelInSidePass } from "../side-guard.js";
import type { LevelList } from "./arrangement.js";

/** The levels of a mesh's thin instances in one shadow map, mirror or probe. */
export class SideLevels implements LevelList {
  readonly levels: Uint16Array;
  version = 0;
  /** How many more triangles they have than the camera's. */
  extraTriangles = 0;
  #base: LevelList | null = null;
  #basis = -1;

  constructor(capacity: number) {
    this.levels = new Uint16Array(capacity);
  }

  /** These instances have moved. */
  expire(): void {
    this.#base = null;
  }

  update(
    { views, sight }: FrameContext,
    base: LevelList,
    selector: Selector,
    boxes: Float64Array,
    count: number,
  ): void {
    const camera = views.camera!;
    const side = views.side!;
    // Versions only rise, so their sum stays the same only if each does.
    const basis = base.version + camera.version + side.version;
    if (base === this.#base && basis === this.#basis) return;
    this.#base = base;
    this.#basis = basis;

    const { rungs } = selector;
    let extraTriangles = 0;
    for (let at = 0; at < count; at++) {
      const level = base.levels[at];
      sight.box.read(boxes, at * Box.size);
      this.levels[at] = level && levelInSidePass(selector, level, sight, camera, side);
      extraTriangles += rungs[this.levels[at]].triangleCount - rungs[level].triangleCount;
    }
    this.extraTriangles = extraTriangles;
    this.version++;
  }
}
