import type { Level } from "../../progressive/levels.js";
import type { DrawList } from "../../selection/draw-list.js";
import { CULLED, Selector, type Substitution } from "../../selection/selector.js";
import type { Rule } from "../../selection/zones.js";
import type { LevelBuffer } from "../internals/level-buffer.js";
import type { Forms } from "./residency.js";

/** A level and where its triangles are. */
export interface DrawLevel extends Level {
  /** The buffer that it shares with other levels, or has to itself. Null for the source, which has the mesh's own. */
  forms: Forms | null;
  /** Where its first submesh is in that buffer's `starts`. */
  firstStart: number;
}

/** How many sets of errors are remembered for meshes to share. */
const MOST_WEIGHINGS = 32;

/** The levels that a mesh can draw, source first. It never changes: a new exact level makes a new chain. */
export class LodChain {
  readonly #selectors = new WeakMap<Rule, Selector>();
  readonly #weighings = new Map<string, LodChain>();

  /** `radius` is the mesh's size in its own units, and `errors` are those that selection goes by. */
  private constructor(
    readonly levels: readonly DrawLevel[],
    readonly radius: number,
    readonly errors: readonly number[],
    readonly substitution?: Substitution & { readonly ofMesh: LodChain },
  ) {}

  /** The chain of the mesh's own levels alone. */
  get ofMesh(): LodChain {
    return this.substitution?.ofMesh ?? this;
  }

  static of(sourceTriangles: number, reduced: readonly DrawLevel[] = [], radius = 1): LodChain {
    const source = { triangleCount: sourceTriangles, error: 0, step: 0, forms: null, firstStart: 0 };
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

  /**
   * The chain with a substitute for every level from `error` on. One level is repeated with that error, so that the
   * switch comes at the substitute's own distance. The coarser ones stay, for passes that cannot draw it.
   */
  withSubstitute(error: number, triangleCount: number): LodChain {
    const firstLevel = this.errors.filter((own) => own <= error).length;
    const levels = [...this.levels.slice(0, firstLevel), ...this.levels.slice(firstLevel - 1)];
    const errors = [...this.errors.slice(0, firstLevel), error, ...this.errors.slice(firstLevel)];
    return new LodChain(levels, this.radius, errors, { firstLevel, triangleCount, ofMesh: this });
  }

  /** A level's place in `ofMesh`. */
  placeInMesh(level: number): number {
    return level !== CULLED && level >= (this.substitution?.firstLevel ?? Infinity) ? level - 1 : level;
  }

  selectorFor(rule: Rule): Selector {
    let selector = this.#selectors.get(rule);
    if (!selector) {
      const costs = this.levels.map(({ triangleCount }, at) => ({ triangleCount, error: this.errors[at] }));
      this.#selectors.set(rule, (selector = new Selector(rule, costs, this.radius, this.substitution)));
    }
    return selector;
  }

  /** Lists one submesh of a level for a range of instances. The source's range is Babylon's to know. The level after the last is the substitute. */
  addTo(list: DrawList<LevelBuffer>, level: number, part: number, first: number, count: number): void {
    if (level === CULLED) return;
    if (level === this.levels.length)
      return list.add(list.substitute!.indexBuffer, 0, list.substitute!.indexCount, first, count);
    const { forms, firstStart } = this.levels[level];
    if (!forms) return list.add(null, 0, -1, first, count);
    const resident = forms.in(list.form);
    const buffer = resident.use();
    if (!buffer) return this.addTo(list, this.#standIn(level, list.form, count), part, first, count);
    const start = resident.starts[firstStart + part];
    list.add(buffer, start, resident.starts[firstStart + part + 1] - start, first, count);
  }

  /** `level`, or the next finer one that is there to be drawn. */
  residentLevel(level: number, form: number): number {
    while (level !== CULLED && !this.#isResident(level, form)) level--;
    return level;
  }

  #isResident(level: number, form: number): boolean {
    const { forms } = this.levels[level];
    return !forms || !!forms.residents[form]?.buffer;
  }

  /** A finer level keeps the picture. A budget outranks that, and takes a coarser one if it must. */
  #standIn(level: number, form: number, copies: number): number {
    const { levels } = this;
    const finer = this.residentLevel(level, form);
    const extra = (levels[finer].triangleCount - levels[level].triangleCount) * copies;
    if (levels[level].forms!.residency.budget.afford(extra)) return finer;
    while (level < levels.length && !this.#isResident(level, form)) level++;
    return level < levels.length ? level : finer;
  }
}
