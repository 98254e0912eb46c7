import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { copyInto } from "../base/copy-data.js";
import type { Work } from "../base/work.js";
import type { Level, LevelIndices } from "../progressive/levels.js";
import { Selector } from "../selection/selector.js";
import type { Rule } from "../selection/zones.js";
import type { DrawLevel } from "./internals/draw-plan.js";
import { LevelBuffer, type VertexSource } from "./internals/level-buffer.js";

/** A level with its triangles, before they go into a buffer. */
export interface CutLevel {
  level: Level;
  cut: LevelIndices;
}

/** An upload cannot be paused, so the ladder of a mesh above some 200,000 triangles takes more than one buffer. */
const MOST_BYTES_IN_A_BUFFER = 8 * 2 ** 20;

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
    levels.push(...(yield* fillBuffer(engine, parts.slice(first, end), vertices)));
  }
  return levels;
}

function* fillBuffer(engine: AbstractEngine, parts: CutLevel[], vertices: VertexSource | null): Work<DrawLevel[]> {
  const length = parts.reduce((sum, { cut }) => sum + cut.indices.length, 0);
  const indices = parts[0].cut.indices instanceof Uint16Array ? new Uint16Array(length) : new Uint32Array(length);
  const buffer = new LevelBuffer(engine, indices, vertices);
  const levels: DrawLevel[] = [];
  let offset = 0;
  for (const { level, cut } of parts) {
    yield* copyInto(indices, cut.indices, offset);
    levels.push({ ...level, buffer, starts: cut.subMeshStarts.map((start) => start + offset) });
    offset += cut.indices.length;
  }
  return levels;
}

/** The levels that a mesh can draw, source first. It never changes: a new exact level makes a new ladder. */
export class Ladder {
  readonly levels: DrawLevel[];
  readonly #selectors = new WeakMap<Rule, Selector<DrawLevel>>();
  #last: Selector<DrawLevel> | null = null;
  readonly #onNewRule: (() => void) | undefined;

  /** `radius` is the mesh's size in its own units. */
  constructor(
    sourceTriangles: number,
    reduced: readonly DrawLevel[] = [],
    readonly radius = 1,
    onNewRule?: () => void,
  ) {
    const source = { triangleCount: sourceTriangles, error: 0, step: 0, buffer: null, starts: new Uint32Array(0) };
    this.levels = [source, ...[...reduced].sort((a, b) => a.step - b.step).map((level) => ({ ...level }))];
    // An exact level's error is an upper bound, which the measured error of a coarser level may improve on.
    for (let at = this.levels.length - 2; at > 0; at--) {
      this.levels[at].error = Math.min(this.levels[at].error, this.levels[at + 1].error);
    }
    this.#onNewRule = onNewRule;
  }

  selectorFor(rule: Rule): Selector<DrawLevel> {
    if (this.#last?.rule === rule) return this.#last;
    let selector = this.#selectors.get(rule);
    if (!selector) {
      this.#selectors.set(rule, (selector = new Selector(rule, this.levels, this.radius)));
      this.#onNewRule?.();
    }
    return (this.#last = selector);
  }
}
