/**
 * How a value is stored: as a number of some kind, a string's place among the words, an object's address, a typed
 * array by name, a list, or a struct with its fields in order.
 */
export type Layout = Scalar | `${ArrayName}Array` | [item: Layout] | { [field: string]: Layout };
type Scalar = "int" | "double" | "boolean" | "word" | "object";
type ArrayName = "Float32" | "Float64" | "Int32" | "Uint32" | "Uint8";

/** Returns the address of `bytes` zeros, before which `length` is noted. */
export type Allocate = (bytes: number, length: number) => number;

const sizeOf = (layout: Layout): number => (layout === "double" ? 8 : layout === "boolean" ? 1 : 4);

/** Calls `visit` with each field of a struct, or each of `length` items of a list. Returns their size in bytes. */
function eachSlot(layout: object, length: number, visit?: (key: string, slot: Layout, offset: number) => void): number {
  const slots: [string, Layout][] = Object.entries(Array.isArray(layout) ? Array(length).fill(layout[0]) : layout);
  let offset = 0;
  for (const [key, slot] of slots) {
    const size = sizeOf(slot);
    offset = (offset + size - 1) & -size;
    visit?.(key, slot, offset);
    offset += size;
  }
  return offset;
}

/** Copies plain data into a WebAssembly memory and out of it. A null is the address 0. */
export class WasmMemory {
  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly allocate: Allocate,
    private readonly words: string[],
  ) {}

  /** Returns what stands for `value` there. What is in `written` is written once, so arrays that are one stay one. */
  write(layout: Layout, value: unknown, written: Map<unknown, number>): number {
    if (layout === "word") return this.words.indexOf(value as string);
    if (typeof value !== "object" || !value) return Number(value);
    if (!written.has(value)) written.set(value, this.writeObject(layout, value as number[], written));
    return written.get(value)!;
  }

  read(layout: Layout, stored: number): unknown {
    if (layout === "boolean") return stored !== 0;
    const { buffer } = this.memory;
    const [view, address] = [new DataView(buffer), stored >>> 0];
    if (typeof layout === "string") {
      const type = globalThis[layout as "Int32Array"];
      return type ? new type(buffer, address, view.getInt32(address - 4, true)).slice() : stored;
    }
    const struct: Record<string, unknown> = {};
    eachSlot(layout, 0, (key, slot, offset) => {
      const get = slot === "double" ? view.getFloat64 : slot === "boolean" ? view.getUint8 : view.getInt32;
      struct[key] = this.read(slot, get.call(view, address + offset, true));
    });
    return struct;
  }

  private writeObject(layout: Layout, value: number[], written: Map<unknown, number>): number {
    const { length = 0 } = value;
    if (typeof layout === "string") {
      const type = globalThis[layout as "Int32Array"];
      const address = this.allocate(length * type.BYTES_PER_ELEMENT, length) >>> 0;
      new type(this.memory.buffer, address, length).set(value);
      return address;
    }
    const address = this.allocate(eachSlot(layout, length), length) >>> 0;
    eachSlot(layout, length, (key, slot, offset) => {
      const stored = this.write(slot, value[key as never], written);
      // The memory may just have grown, which detaches its buffer.
      const view = new DataView(this.memory.buffer);
      const set = slot === "double" ? view.setFloat64 : slot === "boolean" ? view.setUint8 : view.setInt32;
      set.call(view, address + offset, stored, true);
    });
    return address;
  }
}
