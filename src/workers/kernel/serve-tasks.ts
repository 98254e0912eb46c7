import { finishInSlices } from "../../base/work.js";
import { onFallback, provideBackends } from "../../progressive/backend/backend.js";
import { nodeModule } from "./node-module.js";
import { startOperation, type LoadedModules } from "./operations.js";

/** A worker runs one operation at a time, so messages need no id. */
export type Request = { name: string; input: unknown } | "cancel";

export type Reply =
  | { type: "ready" }
  /** Also a sign of life, so it comes whether or not the fraction has moved. */
  | { type: "progress"; fraction: number }
  /** The worker cannot use WebAssembly. */
  | { type: "fallback"; message: string }
  | { type: "done"; output: unknown }
  | { type: "failed"; name: string; message: string };

/** Every buffer that `value` holds at any depth, once each. */
export function buffersIn(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) found.add(value.buffer as ArrayBuffer);
  else if (value && typeof value === "object" && typeof (value as unknown[])[0] !== "number") {
    for (const item of Object.values(value)) buffersIn(item, found);
  }
  return found;
}

/** How often a busy worker reports, and looks for a cancellation. */
const REPORT_MILLISECONDS = 50;

interface Port {
  onmessage: ((event: { data: Request }) => void) | null;
  postMessage(reply: Reply, transfer?: ArrayBuffer[]): void;
}

/** The whole of a worker's program. */
export function serveTasks(modules: LoadedModules): void {
  provideBackends(modules);
  const port = (nodeModule("node:worker_threads")?.parentPort ?? globalThis) as unknown as Port;
  onFallback((message) => port.postMessage({ type: "fallback", message }));
  let running: AbortController | undefined;

  async function run({ name, input }: Exclude<Request, "cancel">): Promise<void> {
    running = new AbortController();
    let fraction = 0;
    const controls = { signal: running.signal, onProgress: (done: number) => (fraction = done) };
    const reports = setInterval(() => port.postMessage({ type: "progress", fraction }), REPORT_MILLISECONDS);
    try {
      const output = await finishInSlices(startOperation(name, input, modules), controls, REPORT_MILLISECONDS);
      port.postMessage({ type: "done", output }, [...buffersIn(output)]);
    } catch (error) {
      port.postMessage({ type: "failed", name: (error as Error).name, message: (error as Error).message });
    } finally {
      clearInterval(reports);
    }
  }

  port.onmessage = ({ data }): void => void (data === "cancel" ? running?.abort() : run(data));
  port.postMessage({ type: "ready" });
}
