import { setTimeout } from "node:timers/promises";

const PATIENCE_MILLISECONDS = 30_000;

/** Repeats an assertion until it holds, and throws its last failure if it never does. */
export async function eventually(assertion: () => Promise<unknown>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MILLISECONDS;
  for (;;) {
    try {
      return void (await assertion());
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await setTimeout(100);
    }
  }
}
