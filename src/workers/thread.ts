import type { Reply, Request } from "./kernel/messages.js";
import { nodeModule } from "./kernel/node-module.js";

/** A Web Worker or one of Node's threads. */
export interface Thread {
  post(request: Request, transfer?: ArrayBuffer[]): void;
  terminate(): void;
}

export interface ThreadListeners {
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

export function startThread(script: string, listeners: ThreadListeners): Thread {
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
