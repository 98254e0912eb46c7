import { SCRIPT_NEEDED } from "../progressive/backend/backend.js";
import type { WorkControls } from "../base/work.js";
import type { Reply, Request } from "./kernel/messages.js";
import { startThread, type Thread } from "./thread.js";
import { startWatchdog, type Watchdog } from "./watchdog.js";

/** The worker was lost, and the buffers given to it. The work itself may be sound and can be tried again. */
export class WorkerLost extends Error {}

/** Whether an error says nothing against the work, which should start over. */
export function callsForRetry(error: unknown): boolean {
  return error instanceof WorkerLost || (error as Error)?.name === SCRIPT_NEEDED;
}

/** A browser may end a worker without any event. */
const SILENT_SECONDS_LIMIT = 20;

interface Awaited {
  resolve(output: unknown): void;
  reject(error: Error): void;
  onProgress?: WorkControls["onProgress"];
}

/** One worker, as promises. It does one thing at a time. */
export class PoolWorker {
  /** Resolves once the script runs. Nothing is transferred before that, so nothing is lost if it is blocked. */
  readonly started: Promise<unknown>;
  alive = true;
  #thread?: Thread;
  #awaited?: Awaited;
  #watchdog?: Watchdog;

  constructor(readonly script: string) {
    this.started = this.#exchange(() => {
      this.#thread = startThread(script, {
        onReply: (reply) => this.#receive(reply),
        onDeath: (cause) => this.end(cause),
      });
    });
  }

  async run(request: Request, transfer: ArrayBuffer[], { signal, onProgress }: WorkControls): Promise<unknown> {
    const cancel = (): void => this.#thread?.post("cancel");
    signal?.addEventListener("abort", cancel);
    try {
      return await this.#exchange(() => this.#thread?.post(request, transfer), onProgress);
    } finally {
      signal?.removeEventListener("abort", cancel);
    }
  }

  end(cause: string): void {
    this.alive = false;
    this.#thread?.terminate();
    this.#thread = undefined;
    this.#awaited?.reject(new WorkerLost(cause));
  }

  async #exchange(send: () => void, onProgress?: Awaited["onProgress"]): Promise<unknown> {
    if (!this.alive) throw new WorkerLost("it had ended");
    this.#watchdog = startWatchdog(SILENT_SECONDS_LIMIT, () => this.end("it stopped answering"));
    try {
      return await new Promise((resolve, reject) => {
        this.#awaited = { resolve, reject, onProgress };
        send();
      });
    } finally {
      this.#watchdog.stop();
      this.#awaited = undefined;
    }
  }

  #receive(reply: Reply): void {
    this.#watchdog?.reset();
    if (reply.type === "progress") this.#awaited?.onProgress?.(reply.fraction);
    else if (reply.type !== "failed") this.#awaited?.resolve(reply.type === "done" && reply.output);
    // A toolchain has rewritten the script to use a helper that exists only on the main thread.
    else if (reply.name === "ReferenceError") this.end(reply.message);
    else this.#awaited?.reject(Object.assign(new Error(reply.message), { name: reply.name }));
  }
}
