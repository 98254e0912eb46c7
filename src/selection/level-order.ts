/** The first `count` of `things` are those whose level may have changed. */
export interface Changes {
  readonly things: Uint32Array;
  count: number;
}

/** Things in a row, grouped by level: `starts[level]` is where a level's group begins, and the next one's its end. */
export class LevelOrder {
  /** Per slot, the thing in it. */
  readonly things: Uint32Array;
  /** Per thing, its slot. */
  readonly slots: Uint32Array;
  readonly starts: Uint32Array;
  /** The slots that the last update refilled. */
  readonly refilled: Changes;
  readonly #isRefilled: Uint8Array;
  readonly #levels: Uint16Array;

  constructor(levels: Uint16Array, count: number, levelCount: number) {
    this.#levels = levels.slice(0, count);
    this.things = new Uint32Array(count);
    this.slots = new Uint32Array(count);
    this.refilled = { things: new Uint32Array(count + 1), count: 0 };
    this.#isRefilled = new Uint8Array(count);
    this.starts = new Uint32Array(levelCount + 1);
    for (let thing = 0; thing < count; thing++) this.starts[levels[thing] + 1]++;
    for (let level = 0; level < levelCount; level++) this.starts[level + 1] += this.starts[level];
    const next = this.starts.slice();
    for (let thing = 0; thing < count; thing++) this.#put(thing, next[levels[thing]]++);
  }

  /**
   * Regroups at the cost of one move per level that a thing changes by.
   * `changes`, if known, spares a look at all the others.
   */
  update(levels: Uint16Array, changes: Changes | null): void {
    const current = this.#levels;
    const { refilled } = this;
    for (; refilled.count > 0; refilled.count--) this.#isRefilled[refilled.things[refilled.count - 1]] = 0;
    const count = changes ? changes.count : current.length;
    for (let at = 0; at < count; at++) {
      const thing = changes ? changes.things[at] : at;
      if (current[thing] !== levels[thing]) this.#move(thing, levels[thing]);
    }
  }

  /** The thing's slot is a hole that crosses each group on the way by trading with that group's far end. */
  #move(thing: number, target: number): void {
    let hole = this.slots[thing];
    for (let level = this.#levels[thing]; level !== target; level += level < target ? 1 : -1) {
      const end = level < target ? --this.starts[level + 1] : this.starts[level]++;
      if (end === hole) continue;
      this.#refill(this.things[end], hole);
      hole = end;
    }
    this.#levels[thing] = target;
    if (hole === this.slots[thing]) return;
    this.#refill(thing, hole);
  }

  #refill(thing: number, slot: number): void {
    const { refilled } = this;
    this.#put(thing, slot);
    refilled.things[refilled.count] = slot;
    refilled.count += 1 - this.#isRefilled[slot];
    this.#isRefilled[slot] = 1;
  }

  #put(thing: number, slot: number): void {
    this.things[slot] = thing;
    this.slots[thing] = slot;
  }
}
