import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { NullEngine } from "@babylonjs/core/Engines/nullEngine.js";

/** The buffers that an engine makes from now on, counted without the plugin's help. It keeps no array alive. */
export class GpuLedger {
  /** The memory behind every array that has been uploaded. */
  readonly uploads: WeakRef<ArrayBufferLike>[] = [];
  mostBytes = 0;
  readonly #sizes = new Map<DataBuffer, number>();

  constructor(engine: NullEngine) {
    for (const method of ["createIndexBuffer", "createVertexBuffer"] as const) {
      const create = engine[method].bind(engine) as (data: unknown) => DataBuffer;
      engine[method] = (data: unknown): DataBuffer => {
        const { buffer: memory, byteLength } = data as ArrayBufferView;
        const buffer = create(data);
        this.#sizes.set(buffer, byteLength);
        this.uploads.push(new WeakRef(memory));
        this.mostBytes = Math.max(this.mostBytes, this.bytes);
        return buffer;
      };
    }
    const release = engine._releaseBuffer.bind(engine);
    engine._releaseBuffer = (buffer): boolean => (this.#sizes.delete(buffer), release(buffer));
  }

  /** Of those that have not been released. */
  get bytes(): number {
    return [...this.#sizes.values()].reduce((sum, size) => sum + size, 0);
  }

  /** A lost context takes every buffer with it. */
  loseAll(): void {
    this.#sizes.clear();
  }
}
