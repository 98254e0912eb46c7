import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Box } from "../../selection/box.js";
import type { Selector } from "../../selection/selector.js";
import type { View } from "../../selection/view.js";
import type { Ordering } from "../batch-order.js";
import type { FrameContext } from "../frame-context.js";
import type { DrawPlan } from "../internals/draw-plan.js";
import type { MeshBounds } from "../mesh-bounds.js";
import { Arrangement, type LevelList } from "./arrangement.js";
import type { InstanceRows } from "./instance-rows.js";
import { SideLevels } from "./side-levels.js";
import { ThinChoices } from "./thin-choices.js";
import { ThinData, type ThinListener } from "./thin-data.js";

/** What is kept for a view is freed when others have been drawn for this many frames and it has not. */
const FORGET_FRAMES = 300;

interface ViewState {
  view: View;
  usedFrame: number;
  choices?: ThinChoices;
  sideLevels?: SideLevels;
  arrangement: Arrangement;
}

/** Gives each of a mesh's thin instances its own level. */
export class ThinInstances implements ThinListener {
  readonly #mesh: Mesh;
  readonly #bounds: MeshBounds;
  readonly #context: FrameContext;
  readonly #data: ThinData;
  #states: ViewState[] = [];
  #capacity = 0;

  constructor(mesh: Mesh, bounds: MeshBounds, context: FrameContext) {
    this.#mesh = mesh;
    this.#bounds = bounds;
    this.#context = context;
    this.#data = new ThinData(mesh, this);
  }

  get gpuBytes(): number {
    return this.#states.reduce((sum, state) => sum + state.arrangement.bytes, 0);
  }

  /** Catches up with the buffers, and says whether the instances' matrices can be read. */
  sync(bufferVersion: number): boolean {
    this.#data.findBuffers(bufferVersion);
    const capacity = this.#data.matrices?.count ?? 0;
    if (capacity > this.#capacity) {
      this.release();
      this.#capacity = capacity;
    }
    return capacity >= this.#mesh.thinInstanceCount;
  }

  /** Call only after `sync` has returned true. */
  choose(view: View, selector: Selector, frozen: boolean): ThinChoices {
    const count = this.#mesh.thinInstanceCount;
    const choices = (this.#stateOf(view).choices ??= new ThinChoices(this.#capacity));
    this.#data.updateBoxes(this.#bounds, count);
    choices.update(this.#context, view, selector, this.#data.boxes, count, frozen);
    return choices;
  }

  /** Call only after `choose`. */
  boxOf(instance: number, result: Box): void {
    result.read(this.#data.boxes, instance * Box.size);
  }

  fill(plan: DrawPlan, selector: Selector, frozen: boolean, ordering: Ordering, share: number): void {
    const { views, budget } = this.#context;
    const count = this.#mesh.thinInstanceCount;
    let view: View = views.camera!;
    let list: LevelList = this.choose(view, selector, frozen).within(budget);
    if (views.side && !selector.isForced) {
      const sideLevels = (this.#stateOf(views.side).sideLevels ??= new SideLevels(this.#capacity));
      sideLevels.update(this.#context, list, selector, this.#data.boxes, count);
      if (sideLevels.extraTriangles > 0 && budget.afford(sideLevels.extraTriangles * share)) {
        view = views.side;
        list = sideLevels;
      }
    }
    if (ordering === "oneDraw") plan.runs.setInBlocks(list.levels, count, 1);
    else if (ordering === "kept" || !this.#data.canSort(count)) plan.runs.setInOrder(list.levels, count);
    else this.#stateOf(view).arrangement.fill(plan, list, count, this.#data.rows, this.#mesh.getEngine());
  }

  #stateOf(view: View): ViewState {
    const { frame } = this.#context.views;
    let found: ViewState | undefined;
    for (let at = this.#states.length - 1; at >= 0; at--) {
      const state = this.#states[at];
      if (state.view === view) found = state;
      else if (frame - state.usedFrame > FORGET_FRAMES) this.#states.splice(at, 1)[0].arrangement.release();
    }
    if (!found) this.#states.push((found = { view, usedFrame: frame, arrangement: new Arrangement() }));
    found.usedFrame = frame;
    return found;
  }

  onWrite(rows: InstanceRows, from: number, to: number): void {
    for (const state of this.#states) state.arrangement.onWrite(rows, from, to);
  }

  onMove(from: number, to: number): void {
    for (const state of this.#states) {
      state.choices?.expire(from, to);
      state.sideLevels?.expire();
    }
  }

  release(contextLost = false): void {
    for (const state of this.#states) state.arrangement.release(contextLost);
    this.#states = [];
  }

  dispose(): void {
    this.release();
    this.#data.stop();
  }
}
