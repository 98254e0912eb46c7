import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { copyInto } from "../../base/copy-data.js";
import type { Work } from "../../base/work.js";
import type { Level, LevelIndices } from "../../progressive/levels.js";
import type { DrawList } from "../../selection/draw-list.js";
import { CULLED, Selector } from "../../selection/selector.js";
import type { Rule } from "../../selection/zones.js";
import { LevelBuffer, type VertexSource } from "../internals/level-buffer.js";

/** A level and where its triangles are. */
export interface DrawLevel extends Level {
  /** Null for the source, which draws from the mesh's own indices. */
  buffer: LevelBuffer | null;
  /** Where each submesh starts in the buffer, and lastly where the final one ends. */
  starts: Uint32Array;
}

/** A level with its triangles, before they go into a buffer. */
export interface CutLevel {
  level: Level;
  cut: LevelIndices;
}

/** An upload cannot be paused, so the levels of a mesh above some 200,000 triangles take more than one buffer. */
const MOST_BYTES_IN_A_BUFFER = 8 * 2 ** 20;
/** How many sets of errors are remembered for meshes to share. */
const MOST_WEIGHINGS = 32;

/** Puts levels one after another into as few buffers as will do. */
export function* packLevels(
  engine: AbstractEngine,
  parts: CutLevel[],
  vertices: VertexSource | null,
): Work<DrawLevel[]> {
  const levels: DrawLevel[] = [];
  for (let first = 0, end = 1; first < parts.length; first = end++) {
    let bytes = parts[first].cut.indices.byteLength;
    while (end < parts.length && (bytes += parts[end].cut.indices.byteLength) <= MOST_BYTES_IN_A_BUFFER) end++;
    const together = parts.slice(first, end);
    const length = together.reduce((sum, { cut }) => sum + cut.indices.length, 0);
    const indices = new (parts[0].cut.indices instanceof Uint16Array ? Uint16Array : Uint32Array)(length);
    const buffer = new LevelBuffer(engine, indices, vertices);
    let offset = 0;
    for (const { level, cut } of together) {
      yield* copyInto(indices, cut.indices, offset);
      levels.push({ ...level, buffer, starts: cut.subMeshStarts.map((start) => start + offset) });
      offset += cut.indices.length;
    }
  }
  return levels;
}

/** The levels that a mesh can draw, source first. It never changes: a new exact level makes a new chain. */
export class LodChain {
  readonly #selectors = new WeakMap<Rule, Selector>();
  readonly #weighings = new Map<string, LodChain>();

  /** `radius` is the mesh's size in its own units, and `errors` are those that selection goes by. */
  private constructor(
    readonly levels: readonly DrawLevel[],
    readonly radius: number,
    readonly errors: readonly number[],
  ) {}

  static of(sourceTriangles: number, reduced: readonly DrawLevel[] = [], radius = 1): LodChain {
    const source = { triangleCount: sourceTriangles, error: 0, step: 0, buffer: null, starts: new Uint32Array(0) };
    const levels = [source, ...[...reduced].sort((a, b) => a.step - b.step).map((level) => ({ ...level }))];
    // An exact level's error is an upper bound, which the measured error of a coarser level may improve on.
    for (let at = levels.length - 2; at > 0; at--) levels[at].error = Math.min(levels[at].error, levels[at + 1].error);
    return new LodChain(
      levels,
      radius,
      levels.map((level) => level.error),
    );
  }

  /** The same levels with the errors that one mesh shows. Meshes that show the same share the result. */
  weighed(errorOf: (level: DrawLevel, index: number) => number): LodChain {
    let worst = 0;
    const errors = this.levels.map((level, at) => at && (worst = Math.max(worst, errorOf(level, at))));
    const key = errors.join();
    if (this.#weighings.size >= MOST_WEIGHINGS) this.#weighings.clear();
    if (!this.#weighings.has(key)) this.#weighings.set(key, new LodChain(this.levels, this.radius, errors));
    return this.#weighings.get(key)!;
  }

  selectorFor(rule: Rule): Selector {
    let selector = this.#selectors.get(rule);
    if (!selector) {
      const costs = this.levels.map(({ triangleCount }, at) => ({ triangleCount, error: this.errors[at] }));
      this.#selectors.set(rule, (selector = new Selector(rule, costs, this.radius)));
    }
    return selector;
  }

  /** Lists one submesh of a level for a range of instances. The source's range is Babylon's to know. */
  addTo(list: DrawList<LevelBuffer>, level: number, part: number, first: number, count: number): void {
    if (level === CULLED) return;
    const { buffer: usual, starts } = this.levels[level];
    // The source stands in for a level that has not been cut in its order yet.
    const buffer = list.keepsOrder ? usual?.inSourceOrder : usual;
    if (buffer) list.add(buffer, starts[part], starts[part + 1] - starts[part], first, count);
    else list.add(null, 0, -1, first, count);
  }
}
