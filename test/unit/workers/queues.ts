import { afterEach } from "@jest/globals";
import { BuildQueue, type QueueOptions } from "../../../src/workers/build-queue.js";

const opened: BuildQueue[] = [];
afterEach(() => opened.splice(0).forEach((queue) => queue.dispose()));

/** A queue that is disposed after the test, with the warnings that it has given. */
export function openQueue(options: QueueOptions): { queue: BuildQueue; warnings: string[] } {
  const warnings: string[] = [];
  const queue = new BuildQueue(options, (message) => warnings.push(message));
  opened.push(queue);
  return { queue, warnings };
}
