/** A long job that pauses every millisecond or so. It yields its progress, 0 to 1, or nothing if that has not moved. */
export type Work<Result> = Generator<number | void, Result, void>;

/** How long work on the main thread goes on before others get their turn. */
export const SLICE_MILLISECONDS = 4;

/** Items that a light loop gets through in well under a millisecond. */
const LIGHT_CHUNK = 16384;

/** A function that returns often is compiled once. One that stays in a long loop is compiled for that loop as well. */
const CALLS_PER_CHUNK = 64;

type RangeLoop = (start: number, end: number) => void;

/**
 * Calls `run` on consecutive ranges of `count` items. The loop stays a plain function, which JIT compilers optimise best.
 * WebAssembly takes longer ranges, so no result may depend on where they end.
 */
export function* inChunks(count: number, run: RangeLoop, size = LIGHT_CHUNK): Work<void> {
  const step = Math.ceil(size / CALLS_PER_CHUNK);
  for (let start = 0; start < count; start += size) {
    runRanges(run, start, Math.min(count, start + size), step);
    yield;
  }
}

function runRanges(run: RangeLoop, start: number, end: number, step: number): void {
  for (let at = start; at < end; at += step) run(at, Math.min(end, at + step));
}

/** Runs `work` as the stage of a larger job that takes its progress from `start` to `end`. */
export function* asStage<Result>(work: Work<Result>, start: number, end: number): Work<Result> {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
    yield typeof step.value === "number" ? start + (end - start) * step.value : undefined;
  }
}

/** How a caller watches and stops a job. */
export interface WorkControls {
  /** Called with the fraction done, 0 to 1. */
  onProgress?: (fraction: number) => void;
  /** Aborting stops the job, which throws the signal's reason. */
  signal?: AbortSignal;
}

function advance<Result>(work: Work<Result>, controls: WorkControls): IteratorResult<number | void, Result> {
  controls.signal?.throwIfAborted();
  const step = work.next();
  if (step.done) controls.onProgress?.(1);
  else if (typeof step.value === "number") controls.onProgress?.(step.value);
  return step;
}

/** Runs `work` to its end without pausing. */
export function finish<Result>(work: Work<Result>, controls: WorkControls = {}): Result {
  for (;;) {
    const step = advance(work, controls);
    if (step.done) return step.value;
  }
}

/** Lets other tasks run. A message is used because browsers delay nested timers by 4 ms, and by 1 s in hidden tabs. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === "function") return void setImmediate(resolve);
    if (typeof MessageChannel !== "function") return void setTimeout(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => {
      port1.close();
      resolve();
    };
    port2.postMessage(null);
  });
}

/** Runs `work` on this thread, handing control back to the event loop every `sliceMilliseconds`. */
export async function finishInSlices<Result>(
  work: Work<Result>,
  controls: WorkControls = {},
  sliceMilliseconds = SLICE_MILLISECONDS,
): Promise<Result> {
  for (;;) {
    const deadline = performance.now() + sliceMilliseconds;
    do {
      const step = advance(work, controls);
      if (step.done) return step.value;
    } while (performance.now() < deadline);
    await nextTask();
  }
}
