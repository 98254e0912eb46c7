import { copyInSlices } from "../base/copy-data.js";
import { finishInSlices, type Work, type WorkControls } from "../base/work.js";
import { onFallback, provideBackends } from "../progressive/backend/backend.js";
import { nodeModule } from "./kernel/node-module.js";
import { startOperation, type LoadedModules, type operations } from "./kernel/operations.js";
import { buffersIn } from "./kernel/serve-tasks.js";
import { onDemand, type ModuleName } from "./on-demand.js";
import { callsForRetry, hasThreads, PoolWorker, WorkerLost } from "./pool-worker.js";
import { programText } from "./program-text.stand-in.js";
import { Slots } from "./slots.js";

type Operation<Input = never, Output = unknown> = (input: Input) => Work<Output>;
type Prefixed<Prefix extends string, Module> = { [Name in keyof Module & string as `${Prefix}${Name}`]: Module[Name] };
type ModuleOf<Name extends ModuleName> = Awaited<ReturnType<(typeof onDemand)[Name]>>;
/** The kernel's operations and those of each on-demand module, as a union. */
type Holder = typeof operations | { [Name in ModuleName]: Prefixed<`${Name}/`, ModuleOf<Name>> }[ModuleName];
type NamesIn<Each> = Each extends unknown
  ? { [Name in keyof Each]: Each[Name] extends Operation ? Name : never }[keyof Each]
  : never;
type OperationOf<Name extends string> = Extract<Holder, Record<Name, Operation>>[Name];

export type OperationName = NamesIn<Holder>;
export type InputOf<Name extends OperationName> = Parameters<OperationOf<Name>>[0];
export type OutputOf<Name extends OperationName> =
  OperationOf<Name> extends Operation<never, infer Output> ? Output : never;

/** Idle workers end after this, which frees their memory. */
const IDLE_MILLISECONDS = 5000;
/** After this many losses in a row, it is the workers that are at fault. */
const MOST_LOSSES = 3;
/** Light operations get through this much input in about the time that a worker takes to start and warm up. */
const LIGHT_BYTES = 4 * 2 ** 20;
/** An input's packed `bytes` take this many times as long as others. */
const PACKED_WEIGHT = 6;

export interface RunOptions extends WorkControls {
  /** The input, or the field of it, whose buffers a worker takes away. It gets a copy of the rest. */
  give?: unknown;
  /** Goes ahead of what is waiting. */
  urgent?: boolean;
  /** Runs in slices on this thread. */
  here?: boolean;
  /** It only passes over its input a few times, so a small one is not worth starting a worker for. */
  light?: boolean;
}

/** What to post for `input`. Copies are made in slices, since posting would make them in one long task. */
function* ownedByWorker(input: object, give: unknown): Work<object> {
  if (input === give) return input;
  if (!give) return yield* copyInSlices(input);
  const fields = Object.entries(input);
  for (const field of fields) if (field[1] !== give) field[1] = yield* copyInSlices(field[1]);
  return Object.fromEntries(fields);
}

function bytesIn(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  return Object.values(value && typeof value === "object" ? value : []).reduce((sum, item) => sum + bytesIn(item), 0);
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
  /** The input of the light operations since a worker was last started. */
  #lightBytes = 0;
  #modules: LoadedModules = {};

  constructor(size: number, warn: (message: string) => void) {
    this.size = hasThreads() ? size : 0;
    this.#warn = warn;
    this.#workerSlots = new Slots(size);
    onFallback(warn);
  }

  /** Rejects with `WorkerLost` if the worker dies, since what it was given is gone: see `retrying`. */
  async run<Name extends OperationName>(
    name: Name,
    input: InputOf<Name>,
    options: RunOptions,
  ): Promise<OutputOf<Name>> {
    if (name.includes("/")) await this.load(name.split("/")[0] as ModuleName);
    const priority = (): number => (options.urgent ? 1 : 0);
    const here = (): Promise<unknown> => {
      const work = startOperation(name, input, this.#modules);
      return this.#mainSlot.run(() => finishInSlices(work, options), priority, options.signal);
    };
    const onWorker = async (): Promise<unknown> => {
      const worker = await this.#takeWorker(name);
      if (!worker) return here();
      try {
        const owned = await finishInSlices(ownedByWorker(input as object, options.give), { signal: options.signal });
        const output = await worker.run({ name, input: owned }, [...buffersIn(owned)], options);
        this.#losses = 0;
        return output;
      } catch (error) {
        if (error instanceof WorkerLost && ++this.#losses >= MOST_LOSSES) this.#giveUp(error);
        throw error;
      } finally {
        this.#rest(worker);
      }
    };
    const staysHere = options.here || !this.size || (options.light && this.#isQuickerHere(input));
    const output = staysHere ? here() : this.#workerSlots.run(onWorker, priority, options.signal);
    return output as Promise<OutputOf<Name>>;
  }

  /** Light work stays on this thread until it has cost as much as a worker would have: at worst, twice the best choice. */
  #isQuickerHere(input: unknown): boolean {
    if (this.#workers.size > 0) return false;
    this.#lightBytes += bytesIn(input) + (PACKED_WEIGHT - 1) * bytesIn((input as { bytes?: unknown }).bytes);
    return this.#lightBytes <= LIGHT_BYTES;
  }

  /** Starts `job` over if it needs the script backend, or loses a worker: once on a new worker, then on this thread. */
  async retrying<Result>(job: (here: boolean) => Promise<Result>): Promise<Result> {
    for (let losses = 0; ;) {
      try {
        return await job(losses > 1);
      } catch (error) {
        if (!callsForRetry(error)) throw error;
        if (error instanceof WorkerLost) losses++;
        else await this.load("script");
      }
    }
  }

  dispose(): void {
    this.size = 0;
    clearTimeout(this.#idleTimer);
    for (const worker of this.#workers) this.#end(worker);
  }

  /** Gives an on-demand module to this thread, and to each worker from its next task on. */
  async load(name: ModuleName): Promise<void> {
    this.#modules[name as string] ??= await onDemand[name]().catch((cause: Error) => {
      throw new Error(`the part of the library that it needs could not be loaded: ${cause.message}`, { cause });
    });
    provideBackends(this.#modules);
  }

  async #workerScript(names: string[]): Promise<string> {
    let modules = "";
    for (const name of names) modules += `${name}:(${await programText(name, this.#modules[name])})(kernel),`;
    return `"use strict";const kernel=(${await programText("kernel")})();kernel[0]({${modules}})`;
  }

  /** A worker cannot be sent code later without `eval`, so one that lacks a module which it may need is replaced. */
  async #takeWorker(operation: string): Promise<PoolWorker | undefined> {
    let worker: PoolWorker | undefined;
    try {
      const names = Object.keys(this.#modules);
      const needed = names.filter((name) => name === "wasm" || name === "script" || operation.startsWith(`${name}/`));
      for (; (worker = this.#idle.pop()); this.#end(worker))
        if (worker.alive && needed.every((name) => worker!.modules.includes(name))) return worker;
      const script = await this.#workerScript(names);
      if (!this.size) return;
      this.#lightBytes = 0;
      this.#workers.add((worker = new PoolWorker(script, names)));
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
