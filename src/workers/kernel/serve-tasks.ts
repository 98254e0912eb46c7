import { provideScriptBackend, type Backend } from "../../progressive/backend/backend.js";
import { finishInSlices, type Work } from "../../base/work.js";
import { buffersIn, type Reply, type Request } from "./messages.js";
import { nodeModule } from "./node-module.js";
import { operations } from "./operations.js";

/** How often a busy worker reports, and looks for a cancellation. */
const REPORT_MILLISECONDS = 50;

interface Port {
  onmessage: ((event: { data: Request }) => void) | null;
  postMessage(reply: Reply, transfer?: ArrayBuffer[]): void;
}

/** The whole of a worker's program. */
export function serveTasks(scriptBackend?: Backend): void {
  if (scriptBackend) provideScriptBackend(scriptBackend);
  const port = (nodeModule("node:worker_threads")?.parentPort ?? globalThis) as unknown as Port;
  let running: AbortController | undefined;

  async function run({ name, input }: Exclude<Request, "cancel">): Promise<void> {
    running = new AbortController();
    let fraction = 0;
    const controls = { signal: running.signal, onProgress: (done: number) => (fraction = done) };
    const reports = setInterval(() => port.postMessage({ type: "progress", fraction }), REPORT_MILLISECONDS);
    try {
      const work: Work<unknown> = operations[name](input as never);
      const output = await finishInSlices(work, controls, REPORT_MILLISECONDS);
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
