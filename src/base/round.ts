/** In frames. However many things there are, each is looked at this often: two seconds. */
const LONGEST_ROUND = 120;
/** In visits. A frame can always afford this many. */
const FREE_VISITS = 8;

/** The usual visits in a frame, for a round of `count` things. */
export function usualPace(count: number): number {
  return Math.min(count, FREE_VISITS + count / LONGEST_ROUND);
}

/**
 * The one way of looking for changes that Babylon gives no notice of: things take turns at being visited, a few in each
 * frame. The collection is the owner's, who may add to it and delete from it at any time.
 */
export class Round<Item> {
  #turns: Iterator<Item, undefined>;

  constructor(
    private readonly items: { readonly size: number; values(): Iterator<Item, undefined> },
    private readonly visit: (item: Item) => void,
    private readonly pace = usualPace,
  ) {
    this.#turns = items.values();
  }

  /** Call once a frame. */
  step(): void {
    for (let left = this.pace(this.items.size); left > 0 && this.items.size > 0; left--) {
      this.visit(this.#turns.next().value ?? (this.#turns = this.items.values()).next().value!);
    }
  }
}
