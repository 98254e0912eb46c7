import type { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { ThinEngine } from "@babylonjs/core/Engines/thinEngine.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";

export type VertexBuffers = Record<string, VertexBuffer>;

/** Vertex buffers that stand in for the mesh's own, where levels have vertices that the mesh has not. */
export interface VertexSource {
  readonly buffers: VertexBuffers;
}

/** The indices of one or more levels. What it holds on the GPU is made when first needed, and again after `release`. */
export class LevelBuffer {
  #triangles: DataBuffer | null = null;
  /** Wireframes draw from index 0, so each range has its own lines. */
  readonly #lines = new Map<number, DataBuffer>();
  readonly #vertexArrays = new Map<Effect, WebGLVertexArrayObject>();
  #lineBytes = 0;

  constructor(
    readonly engine: AbstractEngine,
    readonly indices: Uint16Array | Uint32Array,
    readonly vertices: VertexSource | null,
  ) {}

  get gpuBytes(): number {
    return (this.#triangles ? this.indices.byteLength : 0) + this.#lineBytes;
  }

  upload(): DataBuffer {
    return (this.#triangles ??= this.engine.createIndexBuffer(this.indices, false, "ProgressiveLod levels"));
  }

  /** The edges of a range of triangles: twice as many indices. */
  linesOf(start: number, count: number): DataBuffer {
    let buffer = this.#lines.get(start);
    if (buffer) return buffer;
    const { indices } = this;
    const lines = indices instanceof Uint16Array ? new Uint16Array(count * 2) : new Uint32Array(count * 2);
    for (let at = 0; at < count; at++) {
      lines[at * 2] = indices[start + at];
      lines[at * 2 + 1] = indices[start + (at % 3 === 2 ? at - 2 : at + 1)];
    }
    buffer = this.engine.createIndexBuffer(lines, false, "ProgressiveLod wireframe");
    this.#lines.set(start, buffer);
    this.#lineBytes += lines.byteLength;
    return buffer;
  }

  /** Binds the triangles with the geometry's vertex buffers, on an engine that has vertex array objects. */
  bindVertexArray(effect: Effect, buffers: VertexBuffers): void {
    const triangles = this.upload();
    const vertexArray = this.#vertexArrays.get(effect) ?? this.#record(effect, buffers, triangles);
    (this.engine as ThinEngine).bindVertexArrayObject(vertexArray, triangles);
  }

  #record(effect: Effect, buffers: VertexBuffers, triangles: DataBuffer): WebGLVertexArrayObject {
    const engine = this.engine as ThinEngine;
    const overrides = this.vertices?.buffers;
    this.releaseVertexArrays((other) => other.isDisposed);
    resetIndexBinding(engine);
    const vertexArray = engine.recordVertexArrayObject(buffers, triangles, effect, overrides);
    resetIndexBinding(engine);
    this.#vertexArrays.set(effect, vertexArray);
    return vertexArray;
  }

  releaseVertexArrays(which: (effect: Effect) => boolean = () => true): void {
    for (const [effect, vertexArray] of this.#vertexArrays) {
      if (!which(effect)) continue;
      (this.engine as ThinEngine).releaseVertexArrayObject(vertexArray);
      this.#vertexArrays.delete(effect);
    }
  }

  /** After a lost context there is nothing to free, and trying to is an error. */
  release(contextLost = false): void {
    if (!contextLost) {
      this.releaseVertexArrays();
      for (const buffer of [this.#triangles, ...this.#lines.values()]) if (buffer) this.engine._releaseBuffer(buffer);
    }
    this.#vertexArrays.clear();
    this.#lines.clear();
    this.#triangles = null;
    this.#lineBytes = 0;
  }
}

/** The engine skips binding an index buffer that it believes is bound, even if that was in another vertex array object. */
export function resetIndexBinding(engine: AbstractEngine): void {
  if (!engine.getCaps().vertexArrayObject) return;
  (engine as unknown as { _resetIndexBufferBinding(): void })._resetIndexBufferBinding();
}
