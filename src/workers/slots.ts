/** How long an order of priorities is trusted. Asking again at every turn would make a long queue quadratic. */
const SORT_INTERVAL_MILLISECONDS = 100;
/** A very long queue is trusted for this many times as long as it takes to sort. */
const SORT_INTERVAL_FACTOR = 20;

interface Waiter {
  priority(): number;
  rank: number;
  start(): void;
}

/** Lets a limited number of jobs run at once: the highest priority first, and equals in the order they came. */
export class Slots {
  #free: number;
  #waiters = new Set<Waiter>();
  /** The waiters at the last sort, next one last. */
  #order: Waiter[] = [];
  #sortAfter = 0;

  constructor(count: number) {
    this.#free = count;
  }

  /** Never starts `job` at once, so that jobs added together are ranked together. */
  async run<Result>(job: () => Promise<Result>, priority: () => number, signal?: AbortSignal): Promise<Result> {
    signal?.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        this.#waiters.delete(waiter);
        reject(signal?.reason);
      };
      const start = (): void => {
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      const waiter = { priority, rank: 0, start };
      signal?.addEventListener("abort", leave);
      this.#waiters.add(waiter);
      this.#sortAfter = 0;
      queueMicrotask(() => this.#fill());
    });
    try {
      signal?.throwIfAborted();
      return await job();
    } finally {
      this.#free++;
      this.#fill();
    }
  }

  #fill(): void {
    while (this.#free > 0 && this.#waiters.size > 0) {
      if (performance.now() >= this.#sortAfter) this.#sort();
      const waiter = this.#order.pop()!;
      if (!this.#waiters.delete(waiter)) continue;
      this.#free--;
      waiter.start();
    }
    if (this.#waiters.size === 0) this.#order = [];
  }

  #sort(): void {
    const start = performance.now();
    for (const waiter of this.#waiters) waiter.rank = waiter.priority() || 0;
    this.#order = [...this.#waiters].reverse().sort((a, b) => a.rank - b.rank || 0);
    this.#sortAfter = start + Math.max(SORT_INTERVAL_MILLISECONDS, SORT_INTERVAL_FACTOR * (performance.now() - start));
  }
}
