import { provideScriptBackend } from "../progressive/backend/backend.js";
import { finishInSlices, type Work, type WorkControls } from "../base/work.js";
import { buffersIn } from "./kernel/messages.js";
import { nodeModule } from "./kernel/node-module.js";
import { operations, type InputOf, type OperationName, type OutputOf } from "./kernel/operations.js";
import { kernelText } from "./kernel-text.js";
import { callsForRetry, PoolWorker, WorkerLost } from "./pool-worker.js";
import { Slots } from "./slots.js";
import { hasThreads } from "./thread.js";

/** Idle workers end after this, which frees their memory. */
const IDLE_MILLISECONDS = 5000;
/** After this many losses in a row, it is the workers that are at fault. */
const MOST_LOSSES = 3;

export interface RunOptions extends WorkControls {
  /** The part of the input whose buffers are transferred. The rest is copied. */
  give?: unknown;
  /** Goes ahead of what is waiting. */
  urgent?: boolean;
  /** Runs in slices on this thread. */
  here?: boolean;
}

/** Leaves a core for rendering, but has two workers if it can, so that one long build does not hold up all others. */
export function defaultWorkerCount(): number {
  const cores = globalThis.navigator?.hardwareConcurrency ?? nodeModule("node:os")?.availableParallelism() ?? 2;
  return Math.min(cores, Math.max(2, cores - 1), 4);
}

/** Runs operations on workers that it starts on demand, or in slices on this thread when there can be none. */
export class WorkerPool {
  /** The most workers; 0 once they have proved unusable. */
  size: number;
  #warn: (message: string) => void;
  #workerSlots: Slots;
  /** Slices take turns, or each job would add its own few milliseconds between two frames. */
  #mainSlot = new Slots(1);
  #workers = new Set<PoolWorker>();
  #idle: PoolWorker[] = [];
  #idleTimer?: ReturnType<typeof setTimeout>;
  #losses = 0;
  /** The code that gives a worker the script backend, once that has been needed. */
  #scriptBackend = "";

  constructor(size: number, warn: (message: string) => void) {
    this.size = hasThreads() ? size : 0;
    this.#warn = warn;
    this.#workerSlots = new Slots(size);
  }

  /** Rejects with `WorkerLost` if the worker dies, since what it was given is gone: see `retrying`. */
  async run<Name extends OperationName>(
    name: Name,
    input: InputOf<Name>,
    options: RunOptions,
  ): Promise<OutputOf<Name>> {
    const priority = (): number => (options.urgent ? 1 : 0);
    const here = (): Promise<unknown> => {
      const work: Work<unknown> = operations[name](input as never);
      return this.#mainSlot.run(() => finishInSlices(work, options), priority, options.signal);
    };
    const onWorker = async (): Promise<unknown> => {
      const worker = await this.#takeWorker();
      if (!worker) return here();
      try {
        options.signal?.throwIfAborted();
        const output = await worker.run({ name, input }, [...buffersIn(options.give)], options);
        this.#losses = 0;
        return output;
      } catch (error) {
        if (error instanceof WorkerLost && ++this.#losses >= MOST_LOSSES) this.#giveUp(error);
        throw error;
      } finally {
        this.#rest(worker);
      }
    };
    const output = options.here || !this.size ? here() : this.#workerSlots.run(onWorker, priority, options.signal);
    return output as Promise<OutputOf<Name>>;
  }

  /** Starts `job` over if it needs the script backend, or loses a worker: once on a new worker, then on this thread. */
  async retrying<Result>(job: (here: boolean) => Promise<Result>): Promise<Result> {
    for (let losses = 0; ;) {
      try {
        return await job(losses > 1);
      } catch (error) {
        if (!callsForRetry(error)) throw error;
        if (error instanceof WorkerLost) losses++;
        else await this.loadScriptBackend();
      }
    }
  }

  dispose(): void {
    this.size = 0;
    clearTimeout(this.#idleTimer);
    for (const worker of this.#workers) this.#end(worker);
  }

  /** Gives this thread, and each worker from its next task on, the backend that has the controls. */
  async loadScriptBackend(): Promise<void> {
    const { scriptBackend, scriptBackendText } = await import("./script-backend-text.js").catch((cause: Error) => {
      throw new Error(`the part of the library that it needs could not be loaded: ${cause.message}`, { cause });
    });
    provideScriptBackend(scriptBackend);
    this.#scriptBackend ||= `(${await scriptBackendText()})()[0]`;
  }

  async #takeWorker(): Promise<PoolWorker | undefined> {
    let worker: PoolWorker | undefined;
    try {
      const script = `"use strict";(${await kernelText()})()[0](${this.#scriptBackend})`;
      for (; (worker = this.#idle.pop()); this.#end(worker))
        if (worker.alive && worker.script === script) return worker;
      if (!this.size) return;
      this.#workers.add((worker = new PoolWorker(script)));
      await worker.started;
      return worker;
    } catch (error) {
      if (worker) this.#end(worker);
      this.#giveUp(error as Error);
    }
  }

  #rest(worker: PoolWorker): void {
    if (!worker.alive || !this.size) return this.#end(worker);
    this.#idle.push(worker);
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.#idle.splice(0).forEach((idle) => this.#end(idle)), IDLE_MILLISECONDS);
    this.#idleTimer.unref?.();
  }

  #end(worker: PoolWorker): void {
    this.#workers.delete(worker);
    worker.end("it was ended");
  }

  #giveUp({ message }: Error): void {
    if (this.size) this.#warn(`Levels are built on the main thread, in slices, because a worker failed: ${message}`);
    this.size = 0;
  }
}
