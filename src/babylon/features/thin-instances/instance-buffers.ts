import type { Buffer, VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { DataArray } from "@babylonjs/core/types.js";
import { Box } from "../../../selection/box.js";
import { dataOfThinBuffer, readBack, watchBufferWrites } from "../../internals/members.js";
import { areAlike, setCorners } from "../../geometry/bounds.js";
import { isDetached, isSharedByBatches } from "../../geometry/uploaded-data.js";

export interface RowListener {
  onRowChanged(rows: InstanceRows, instance: number): void;
}

/** The same bits as 32-bit words: a view where they are aligned, or else a copy. */
function wordsOf(data: DataArray): Uint32Array {
  const source = Array.isArray(data) ? Float32Array.from(data) : ArrayBuffer.isView(data) ? data : new Uint8Array(data);
  if (source.byteOffset % 4 === 0) return new Uint32Array(source.buffer, source.byteOffset, source.byteLength >>> 2);
  return wordsOf(new Uint8Array(source.buffer, source.byteOffset, source.byteLength).slice());
}

/** A copy of what one per-instance buffer holds on the GPU, a row per instance, kept up to date by watching its writes. */
export class InstanceRows {
  readonly floats: Float32Array;
  /** Words per row. */
  readonly stride: number;
  readonly count: number;
  readonly #listeners: RowListener[];
  readonly stop: () => void;

  constructor(
    readonly buffer: Buffer,
    readonly words: Uint32Array,
    listeners: RowListener[],
  ) {
    this.floats = new Float32Array(words.buffer, words.byteOffset, words.length);
    this.stride = buffer.byteStride / 4;
    this.count = Math.floor(words.length / this.stride);
    this.#listeners = listeners;
    this.stop = watchBufferWrites(buffer, {
      update: (data: DataArray) => this.#write(wordsOf(data), 0),
      updateDirectly: (data: DataArray, offset: number, rows?: number, inBytes?: boolean) =>
        this.#write(wordsOf(data).subarray(0, rows ? rows * this.stride : undefined), inBytes ? offset >>> 2 : offset),
    });
  }

  /** Games write a whole buffer to move one instance, so only the rows that differ count as changed. */
  #write(written: Uint32Array, offset: number): void {
    const { words, stride } = this;
    const end = offset + written.length;
    // Babylon drops writes to a static buffer, and WebGL those past the end.
    if (!this.buffer.isUpdatable() || end > words.length) return;
    for (let at = offset; at < end; at++) {
      if (words[at] === written[at - offset]) continue;
      const row = Math.floor(at / stride);
      for (const rowEnd = Math.min(end, (row + 1) * stride); at < rowEnd; at++) words[at] = written[at - offset];
      at--;
      for (let next = 0; next < this.#listeners.length; next++) this.#listeners[next].onRowChanged(this, row);
    }
  }
}

/** Whether the matrices give the bounds that Babylon worked out as it uploaded them. */
function fitsBounds(mesh: Mesh, matrices: Float32Array): boolean {
  if (mesh.doNotSyncBoundingInfo || !mesh.rawBoundingInfo) return true;
  const [local, all, one] = [setCorners(new Box(), mesh.rawBoundingInfo), new Box(), new Box()];
  const known = setCorners(new Box(), mesh.getBoundingInfo());
  for (let at = 0, used = 0; at * 16 < matrices.length; at++) {
    // An unused slot is all zeros, which gives Babylon no point to bound.
    if (matrices[at * 16 + 15] !== 0) {
      one.transform(local, matrices, at * 16);
      if (used++ === 0) all.copy(one);
      else all.include(one);
    }
    // The count may have changed since.
    if (at + 1 === mesh.thinInstanceCount && areAlike(all, known)) return true;
  }
  return areAlike(all, known);
}

/** The buffers of a geometry's thin instances. The user's arrays cannot be relied on once they have been uploaded. */
export class InstanceBuffers {
  /** Replaced whenever a buffer is. */
  rows: readonly InstanceRows[] = [];
  /** Null if only the GPU knows the matrices. */
  matrices: InstanceRows | null = null;
  /** Whether every buffer is among `rows`. */
  isComplete = false;
  readonly listeners: RowListener[] = [];
  readonly #geometry: Geometry;
  /** Those whose contents could not be found out when they were first seen. */
  readonly #unknown = new WeakSet<Buffer>();

  constructor(mesh: Mesh) {
    this.#geometry = mesh.geometry!;
    this.#list((buffer) => {
      const data = dataOfThinBuffer(mesh, buffer);
      // A buffer that never had an array is filled on the GPU, and may be again at any time.
      const uploaded = data && readBack(mesh.getEngine(), buffer.getBuffer());
      if (uploaded || !data || isDetached(data)) return uploaded && wordsOf(uploaded);
      const words = wordsOf(data).slice();
      // Batches that share an array may each have had other values in it. Only matrices can be checked.
      const isShared = isSharedByBatches(data, this.#geometry);
      if (buffer.getKind() !== "world0") return isShared ? null : words;
      return (isShared || !buffer.isUpdatable()) && !fitsBounds(mesh, new Float32Array(words.buffer)) ? null : words;
    });
  }

  /** Call as soon as a buffer has been set, while its array still holds what was uploaded. */
  follow(): void {
    this.#list((buffer) => (buffer.getData() ? wordsOf(buffer.getData()!).slice() : null));
  }

  #list(copy: (buffer: VertexBuffer) => Uint32Array | null): void {
    const buffers = Object.values(this.#geometry.getVertexBuffers() ?? {}).filter((each) => each?.getIsInstanced());
    const found = new Map<Buffer, InstanceRows | null>();
    for (const vertexBuffer of buffers) {
      const buffer = vertexBuffer.getWrapperBuffer();
      if (found.has(buffer)) continue;
      const known = this.rows.find((rows) => rows.buffer === buffer);
      const { byteStride } = buffer;
      const hasPlainRows =
        byteStride % 4 === 0 && byteStride === vertexBuffer.byteStride && vertexBuffer.getInstanceDivisor() === 1;
      const words = !known && hasPlainRows && !this.#unknown.has(buffer) ? copy(vertexBuffer) : null;
      found.set(buffer, known ?? (words && new InstanceRows(buffer, words, this.listeners)));
      if (!found.get(buffer)) this.#unknown.add(buffer);
    }
    const rows = [...found.values()].filter((each) => each !== null);
    for (const old of this.rows) if (!rows.includes(old)) old.stop();
    this.rows = rows;
    this.isComplete = rows.length === found.size;
    const world = this.#geometry.getVertexBuffer("world0")?.getWrapperBuffer();
    this.matrices = rows.find((each) => each.buffer === world && each.stride === 16) ?? null;
  }

  stop(): void {
    for (const rows of this.rows) rows.stop();
  }
}
