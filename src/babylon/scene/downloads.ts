import type { OnDemand } from "../features/feature.js";

/** The features' code that one scene has asked for. A download that has failed is not tried again. */
export class Downloads {
  readonly #started = new Map<OnDemand<unknown>, Promise<void>>();
  readonly #failures = new Map<OnDemand<unknown>, string>();

  constructor(private readonly warn: (message: string) => void) {}

  /** It never rejects. */
  start(part: OnDemand<unknown>): Promise<void> {
    if (!this.#started.has(part)) this.#started.set(part, this.#load(part));
    return this.#started.get(part)!;
  }

  /** As a phrase for users. */
  failureOf(part: OnDemand<unknown>): string | undefined {
    return this.#failures.get(part);
  }

  async #load(part: OnDemand<unknown>): Promise<void> {
    try {
      await part.load();
    } catch (error) {
      const cause = `the code for ${part.name} could not be loaded (${(error as Error).message})`;
      this.#failures.set(part, `${cause}, so it ${part.fallback}`);
      this.warn(`${cause}, so a mesh that needs it ${part.fallback}.`);
    }
  }
}
