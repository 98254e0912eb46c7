import type { Work } from "../../base/work.js";
import { WasmFailed, type Backend } from "./backend.js";
import { compiled, type Compiled } from "./compiled.stand-in.js";
import { WasmMemory, type Allocate } from "./wasm-memory.js";

type Routine = (...parameters: number[]) => number;

/** Beside the routines: the allocator of `tools/wasm/runtime.ts`, and Binaryen's means to pause a call. */
interface Exports extends Record<`r${number}`, Routine> {
  memory: WebAssembly.Memory;
  allocate: Allocate;
  mark(): number;
  release(mark: number): void;
  asyncify_start_unwind(stack: number): void;
  asyncify_stop_unwind(): void;
  asyncify_start_rewind(stack: number): void;
  asyncify_stop_rewind(): void;
}

/** Room for the locals of a paused call. */
const STACK_BYTES = 4096;
const SPARE_MILLISECONDS = 5000;

function guarded<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    // The allocator traps when the memory cannot grow, and nothing else there is "unreachable".
    const isFull = /unreachable/i.test(String(cause));
    throw new WasmFailed(isFull ? "it ran out of memory" : String(cause), { cause });
  }
}

function instantiate(module: WebAssembly.Module, { words, signatures }: Compiled): Backend {
  /** While a call is paused: its progress, or -1 if that has not moved. */
  let progress: number | undefined;
  const pause = (fraction: number): void => {
    if (progress === undefined) wasm.asyncify_start_unwind(stack);
    else wasm.asyncify_stop_rewind();
    progress = progress === undefined ? fraction : undefined;
  };
  const wasm = new WebAssembly.Instance(module, { routines: { pause, hostAtan2: Math.atan2 } })
    .exports as unknown as Exports;
  const memory = new WasmMemory(
    wasm.memory,
    (bytes, length) => guarded(() => wasm.allocate(bytes, length) >>> 0),
    words,
  );
  const stack = wasm.allocate(STACK_BYTES, 0);
  new Int32Array(wasm.memory.buffer, stack).set([stack + 8, stack + STACK_BYTES]);

  function* scoped<Result>(work: Work<Result>): Work<Result> {
    const mark = wasm.mark();
    const result = yield* work;
    wasm.release(mark);
    return result;
  }

  const routines = Object.entries(signatures).map(([name, [parameters, result]], at) => {
    const routine = wasm[`r${at}`];
    function* run(values: unknown[]): Work<unknown> {
      const written = new Map<unknown, number>();
      const stored: number[] = [];
      for (const layout of parameters) stored.push(yield* memory.write(layout, values[stored.length], written));
      for (; ; wasm.asyncify_start_rewind(stack)) {
        const returned = guarded(() => routine(...stored));
        if (progress === undefined) return yield* memory.read(result, returned);
        wasm.asyncify_stop_unwind();
        yield progress < 0 ? undefined : progress;
      }
    }
    // An object stays in the memory, and so does what it was made from.
    return [name, (...values: unknown[]) => (result === "object" ? run(values) : scoped(run(values)))];
  });
  return { ...Object.fromEntries(routines), scoped } as Backend;
}

/** Once compiling has been refused, it throws the refusal, so that a Content-Security-Policy is reported only once. */
let create: (() => Backend) | undefined;
/** The last backend, for a while. A memory cannot shrink, but a new one is slow to fill for the first time. */
let spare: Backend | undefined;
let spareTimer: ReturnType<typeof setTimeout> | undefined;

function dropSpare(): void {
  spare = undefined;
}

function compile(): () => Backend {
  const program = compiled();
  const bytes = Uint8Array.from(program.binary.match(/../g)!, (digits) => parseInt(digits, 16));
  try {
    const module = new WebAssembly.Module(bytes);
    return () => instantiate(module, program);
  } catch (refusal) {
    return () => {
      throw refusal;
    };
  }
}

/** Gives `work` a backend of its own, since other work may run during its pauses. */
export function* withWasm<Result>(work: (backend: Backend) => Work<Result>): Work<Result> {
  create ??= compile();
  const backend = spare ?? guarded(create);
  spare = undefined;
  const result = yield* backend.scoped(work(backend));
  spare = backend;
  clearTimeout(spareTimer);
  spareTimer = setTimeout(dropSpare, SPARE_MILLISECONDS);
  spareTimer.unref?.();
  return result;
}
