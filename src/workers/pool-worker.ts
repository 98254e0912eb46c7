import type { WorkControls } from "../base/work.js";
import { reportFallback, SCRIPT_NEEDED } from "../progressive/backend/backend.js";
import { nodeModule } from "./kernel/node-module.js";
import type { Reply, Request } from "./kernel/serve-tasks.js";
import { startWatchdog, type Watchdog } from "./watchdog.js";

/** A Web Worker or one of Node's threads. */
interface Thread {
  post(request: Request, transfer?: ArrayBuffer[]): void;
  terminate(): void;
}

interface ThreadListeners {
  onReply(reply: Reply): void;
  onDeath(cause: string): void;
}

export function hasThreads(): boolean {
  return typeof Worker === "function" || nodeModule("node:worker_threads") !== undefined;
}

function startWebWorker(script: string, { onReply, onDeath }: ThreadListeners): Thread {
  // A blob belongs to the page, so it needs no bundler support and works when the library came from another origin.
  const url = URL.createObjectURL(new Blob([script], { type: "text/javascript" }));
  let worker: Worker;
  try {
    worker = new Worker(url, { name: "progressive-lod" });
  } catch (error) {
    URL.revokeObjectURL(url);
    throw error;
  }
  worker.onmessage = (event): void => onReply(event.data);
  worker.onmessageerror = (): void => onDeath("its reply could not be read");
  worker.onerror = (event): void => {
    event.preventDefault?.();
    onDeath(event.message ?? "its script was blocked; a Content-Security-Policy needs worker-src blob:");
  };
  return {
    post: (request, transfer = []) => worker.postMessage(request, transfer),
    terminate() {
      worker.terminate();
      URL.revokeObjectURL(url);
    },
  };
}

function startThread(script: string, listeners: ThreadListeners): Thread {
  const threads = typeof Worker === "function" ? undefined : nodeModule("node:worker_threads");
  if (!threads) return startWebWorker(script, listeners);
  // The parent's flags, such as a TypeScript loader, would only slow the start.
  const worker = new threads.Worker(script, { eval: true, execArgv: [] });
  worker.on("message", listeners.onReply);
  worker.on("error", (error) => listeners.onDeath(error.message));
  worker.on("exit", (code) => listeners.onDeath(`it exited with code ${code}`));
  // Whoever waits for a reply keeps the process alive; an idle thread must not.
  worker.unref();
  return {
    post: (request, transfer) => worker.postMessage(request, transfer),
    terminate: () => void worker.terminate(),
  };
}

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

  /** `modules` are the on-demand modules that the script holds. */
  constructor(
    script: string,
    readonly modules: string[],
  ) {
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
    else if (reply.type === "fallback") reportFallback(reply.message);
    else if (reply.type !== "failed") this.#awaited?.resolve(reply.type === "done" && reply.output);
    // A toolchain has rewritten the script to use a helper that exists only on the main thread.
    else if (reply.name === "ReferenceError") this.end(reply.message);
    else this.#awaited?.reject(Object.assign(new Error(reply.message), { name: reply.name }));
  }
}
