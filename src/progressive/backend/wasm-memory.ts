import { copyInto } from "../../base/copy-data.js";
import type { Work } from "../../base/work.js";

/**
 * How a value is stored: as a number of some kind, a string's place among the words, an object's address, a typed
 * array by name, a list, or a struct with its fields in order.
 */
export type Layout = Scalar | `${ArrayName}Array` | [item: Layout] | { [field: string]: Layout };
type Scalar = "int" | "double" | "boolean" | "word" | "object";
type ArrayName = "Float32" | "Float64" | "Int32" | "Uint32" | "Uint8";

/** Returns the address of `bytes` zeros, before which `length` is noted. */
export type Allocate = (bytes: number, length: number) => number;

interface Slot {
  key: string;
  layout: Layout;
  offset: number;
  kind: "Float64" | "Uint8" | "Int32";
}

/** The fields of a struct, or `length` items of a list. */
function slotsOf(whole: object, length: number): Slot[] {
  const entries: [string, Layout][] = Object.entries(Array.isArray(whole) ? Array(length).fill(whole[0]) : whole);
  let end = 0;
  return entries.map(([key, layout]) => {
    const size = layout === "double" ? 8 : layout === "boolean" ? 1 : 4;
    const offset = (end + size - 1) & -size;
    end = offset + size;
    return { key, layout, offset, kind: size === 8 ? "Float64" : size === 1 ? "Uint8" : "Int32" };
  });
}

/** Copies plain data into a WebAssembly memory and out of it. A null is the address 0. */
export class WasmMemory {
  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly allocate: Allocate,
    private readonly words: string[],
  ) {}

  /** Growing the memory detaches its buffer, so no view is kept. */
  private get view(): DataView {
    return new DataView(this.memory.buffer);
  }

  /** Returns what stands for `value` there. What is in `written` is written once, so arrays that are one stay one. */
  *write(layout: Layout, value: unknown, written: Map<unknown, number>): Work<number> {
    if (layout === "word") return this.words.indexOf(value as string);
    if (typeof value !== "object" || !value) return Number(value);
    if (!written.has(value)) written.set(value, yield* this.writeObject(layout, value as number[], written));
    return written.get(value)!;
  }

  *read(layout: Layout, stored: number): Work<unknown> {
    const type = typeof layout === "string" ? globalThis[layout as "Int32Array"] : undefined;
    if (typeof layout === "string" && !type) return layout === "boolean" ? stored !== 0 : stored;
    if (stored === 0) return null;
    const address = stored >>> 0;
    const length = this.view.getInt32(address - 4, true);
    if (type) return yield* copyInto(new type(length), new type(this.memory.buffer, address, length));
    const whole = (Array.isArray(layout) ? [] : {}) as Record<string, unknown>;
    for (const slot of slotsOf(layout as object, length)) {
      whole[slot.key] = yield* this.read(slot.layout, this.view[`get${slot.kind}`](address + slot.offset, true));
    }
    return whole;
  }

  private *writeObject(layout: Layout, value: number[], written: Map<unknown, number>): Work<number> {
    const { length = 0 } = value;
    if (typeof layout === "string") {
      const type = globalThis[layout as "Int32Array"];
      const address = this.allocate(length * type.BYTES_PER_ELEMENT, length);
      yield* copyInto(new type(this.memory.buffer, address, length), value);
      return address;
    }
    const slots = slotsOf(layout, length);
    const address = this.allocate(slots.length * 8, length);
    for (const slot of slots) {
      const stored = yield* this.write(slot.layout, value[slot.key as never], written);
      this.view[`set${slot.kind}`](address + slot.offset, stored, true);
    }
    return address;
  }
}
