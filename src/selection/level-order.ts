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
  readonly #levels: Uint16Array;

  constructor(levels: Uint16Array, count: number, levelCount: number) {
    this.#levels = levels.slice(0, count);
    this.things = new Uint32Array(count);
    this.slots = new Uint32Array(count);
    this.starts = new Uint32Array(levelCount + 1);
    for (let thing = 0; thing < count; thing++) this.starts[levels[thing] + 1]++;
    for (let level = 0; level < levelCount; level++) this.starts[level + 1] += this.starts[level];
    const next = this.starts.slice();
    for (let thing = 0; thing < count; thing++) this.#put(thing, next[levels[thing]]++);
  }

  /**
   * Regroups at the cost of one move per level that a thing changes by, and reports each slot that is refilled.
   * `changes`, if known, spares a look at all the others.
   */
  update(levels: Uint16Array, changes: Changes | null, listener: { refill(slot: number): void }): void {
    const current = this.#levels;
    const count = changes ? changes.count : current.length;
    for (let at = 0; at < count; at++) {
      const thing = changes ? changes.things[at] : at;
      if (current[thing] !== levels[thing]) this.#move(thing, levels[thing], listener);
    }
  }

  /** The thing's slot is a hole that crosses each group on the way by trading with that group's far end. */
  #move(thing: number, target: number, listener: { refill(slot: number): void }): void {
    let hole = this.slots[thing];
    for (let level = this.#levels[thing]; level !== target; level += level < target ? 1 : -1) {
      const end = level < target ? --this.starts[level + 1] : this.starts[level]++;
      if (end === hole) continue;
      this.#put(this.things[end], hole);
      listener.refill(hole);
      hole = end;
    }
    this.#levels[thing] = target;
    if (hole === this.slots[thing]) return;
    this.#put(thing, hole);
    listener.refill(hole);
  }

  #put(thing: number, slot: number): void {
    this.things[slot] = thing;
    this.slots[thing] = slot;
  }
}
