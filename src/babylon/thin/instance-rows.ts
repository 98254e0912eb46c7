import type { Buffer } from "@babylonjs/core/Buffers/buffer.js";
import type { DataArray } from "@babylonjs/core/types.js";
import { watchMethod } from "../internals/patch.js";

function bytesOf(data: DataArray): Uint8Array {
  const source = Array.isArray(data) ? Float32Array.from(data) : data;
  if (!ArrayBuffer.isView(source)) return new Uint8Array(source);
  return new Uint8Array(source.buffer, source.byteOffset, source.byteLength);
}

/** What one per-instance buffer holds on the GPU, a row per instance, kept up to date by watching its writes. */
export class InstanceRows {
  /** The same memory, as bits to copy and as numbers to read. It is the user's own array for as long as can be. */
  words!: Uint32Array;
  floats!: Float32Array;
  /** Words per row. */
  readonly stride: number;
  #isOwn = false;
  readonly #onWrite: (rows: InstanceRows, from: number, to: number) => void;
  readonly #stops: (() => void)[];

  /** With `snapshot`, the user's array may change without that being meant for this buffer. */
  constructor(
    readonly buffer: Buffer,
    data: DataArray,
    snapshot: boolean,
    onWrite: (rows: InstanceRows, from: number, to: number) => void,
  ) {
    this.stride = buffer.byteStride / 4;
    this.#onWrite = onWrite;
    this.#hold(bytesOf(data), snapshot);
    this.#stops = [
      watchMethod(buffer, "update", (written: DataArray) => this.#write(bytesOf(written), 0)),
      watchMethod(buffer, "updateDirectly", (written: DataArray, offset: number, rows?: number, inBytes?: boolean) =>
        this.#write(
          bytesOf(written).subarray(0, rows ? rows * buffer.byteStride : undefined),
          offset * (inBytes ? 1 : 4),
        ),
      ),
    ];
  }

  get count(): number {
    return Math.floor(this.words.length / this.stride);
  }

  #hold(bytes: Uint8Array, copy: boolean): void {
    this.#isOwn = copy || bytes.byteOffset % 4 !== 0;
    const { buffer, byteOffset, length } = this.#isOwn ? bytes.slice() : bytes;
    this.words = new Uint32Array(buffer, byteOffset, length >>> 2);
    this.floats = new Float32Array(buffer, byteOffset, length >>> 2);
  }

  #write(bytes: Uint8Array, offset: number): void {
    // Babylon drops writes to a static buffer, and WebGL those past the end.
    if (!this.buffer.isUpdatable() || offset + bytes.length > this.words.byteLength) return;
    if (bytes.buffer !== this.words.buffer || bytes.byteOffset !== this.words.byteOffset + offset) {
      if (!this.#isOwn) this.#hold(bytesOf(this.words), true);
      bytesOf(this.words).set(bytes, offset);
    }
    const { byteStride } = this.buffer;
    this.#onWrite(this, Math.floor(offset / byteStride), Math.ceil((offset + bytes.length) / byteStride));
  }

  stop(): void {
    for (const stop of this.#stops) stop();
  }
}
