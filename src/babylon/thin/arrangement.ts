import type { Buffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { LevelOrder, type Changes } from "../../selection/level-order.js";
import type { SortedSource } from "../internals/bind-run.js";
import type { DrawPlan } from "../internals/draw-plan.js";
import type { InstanceRows } from "./instance-rows.js";
import { SortedCopy } from "./sorted-copy.js";

/** A level per thin instance. `version` rises when any of them changes. */
export interface LevelList {
  readonly levels: Uint16Array;
  readonly version: number;
  /** What the last rise of `version` was for. */
  readonly changes?: Changes;
}

/** A mesh's thin instances grouped by level, for one view. */
export class Arrangement implements SortedSource {
  #order: LevelOrder | null = null;
  #list: LevelList | null = null;
  #version = -1;
  #rows: readonly InstanceRows[] = [];
  /** One for each of `#rows`, made once there are two levels to tell apart. */
  #copies: SortedCopy[] = [];

  get bytes(): number {
    return this.#copies.reduce((sum, copy) => sum + copy.bytes, 0);
  }

  /** Sets the plan's runs, and its buffers if it needs sorted ones. */
  fill(plan: DrawPlan, list: LevelList, count: number, rows: readonly InstanceRows[], engine: AbstractEngine): void {
    const levelCount = plan.levels.length;
    if (this.#order?.things.length !== count || this.#order.starts.length !== levelCount + 1 || rows !== this.#rows) {
      this.release();
      this.#order = new LevelOrder(list.levels, count, levelCount);
    } else if (list !== this.#list || list.version !== this.#version) {
      const isNext = list === this.#list && list.version === this.#version + 1;
      this.#order.update(list.levels, (isNext && list.changes) || null);
      const { things, count } = this.#order.refilled;
      for (let at = 0; at < this.#copies.length; at++) this.#copies[at].refill(things, 0, count);
    }
    const order = this.#order;
    this.#list = list;
    this.#version = list.version;
    this.#rows = rows;

    for (let level = 0; level < levelCount; level++)
      plan.runs.add(level, order.starts[level + 1] - order.starts[level]);
    if (plan.runs.length === 1) return;
    for (let at = 0; at < rows.length; at++) (this.#copies[at] ??= new SortedCopy(engine, rows[at], order)).upload();
    plan.sortedBuffers = this;
  }

  onWrite(rows: InstanceRows, from: number, to: number): void {
    this.#copies[this.#rows.indexOf(rows)]?.refillInstances(from, to);
  }

  sortedCopyOf(buffer: Buffer): Buffer | undefined {
    for (let at = 0; at < this.#rows.length; at++) if (this.#rows[at].buffer === buffer) return this.#copies[at].buffer;
  }

  release(contextLost = false): void {
    if (!contextLost) for (const copy of this.#copies) copy.buffer.dispose();
    this.#copies = [];
  }
}
