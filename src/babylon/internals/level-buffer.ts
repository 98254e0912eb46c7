import { VertexBuffer, type Buffer } from "@babylonjs/core/Buffers/buffer.js";
import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { ThinEngine } from "@babylonjs/core/Engines/thinEngine.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";

export type VertexBuffers = Record<string, VertexBuffer>;

/** Gives the copy of a per-instance buffer whose rows are in the order of the draw list. */
export interface InstanceCopies {
  copyOf(buffer: Buffer): Buffer | undefined;
}

/** Where a draw call takes its attributes from. */
export interface Attributes {
  effect: Effect;
  /** The geometry's, which include those of thin instances. */
  buffers: VertexBuffers;
  /** Those that Babylon fills for `InstancedMesh`es. */
  instanceBuffers: Record<string, VertexBuffer | null> | undefined;
  /** An object that is replaced whenever any of those buffers is. Undefined if there is none such. */
  bindings: object | undefined;
  copies: InstanceCopies | null;
  isInstanced: boolean;
}

/** The members of the WebGL engine that binding needs. */
interface EngineState {
  _cachedVertexBuffers: unknown;
  _resetIndexBufferBinding(): void;
  _bindBuffer(buffer: DataBuffer, target: number): void;
}

/** The engine skips binding an index buffer that it believes is bound, even if that was in another vertex array object. */
function resetIndexBinding(engine: AbstractEngine): void {
  if (engine.getCaps().vertexArrayObject) (engine as unknown as EngineState)._resetIndexBufferBinding();
}

/** A vertex buffer seen from a later row, or in its copy. It inherits all else from the one that it shows. */
interface BufferView {
  byteOffset: number;
  _buffer: Buffer;
}

const bufferViews = new WeakMap<VertexBuffer, BufferView>();
const overridesByEffect = new WeakMap<Effect, Record<string, VertexBuffer | null>>();

function viewOf(buffer: VertexBuffer, firstInstance: number, copies: InstanceCopies | null): VertexBuffer {
  let view = bufferViews.get(buffer);
  if (!view) bufferViews.set(buffer, (view = Object.create(buffer) as BufferView));
  view.byteOffset = buffer.byteOffset + firstInstance * buffer.byteStride;
  view._buffer = copies?.copyOf(buffer.getWrapperBuffer()) ?? buffer.getWrapperBuffer();
  return view as unknown as VertexBuffer;
}

/** WebGL has no parameter for the first instance, so per-instance buffers are bound at an offset. */
function overridesFor(from: Attributes, vertices: VertexBuffers | undefined, firstInstance: number): VertexBuffers {
  const { effect, buffers, instanceBuffers, copies } = from;
  let overrides = overridesByEffect.get(effect);
  if (!overrides) overridesByEffect.set(effect, (overrides = {}));
  const names = effect.getAttributesNames();
  for (let at = 0; at < names.length; at++) {
    const buffer = instanceBuffers?.[names[at]] ?? vertices?.[names[at]] ?? buffers[names[at]] ?? null;
    const isMoved = (firstInstance > 0 || copies) && buffer?.getIsInstanced();
    overrides[names[at]] = isMoved ? viewOf(buffer, firstInstance, copies) : buffer;
  }
  return overrides as VertexBuffers;
}

/** Binds every attribute anew, where there can be no vertex array object. */
export function bindAttributes(
  engine: AbstractEngine,
  from: Attributes,
  indexBuffer: DataBuffer | null,
  vertices: VertexBuffers | undefined,
  firstInstance: number,
): void {
  // WebGPU takes its offset from `setFirstInstance`.
  const first = engine.isWebGPU ? 0 : firstInstance;
  const overrides = from.isInstanced || vertices ? overridesFor(from, vertices, first) : undefined;
  // The engine's cache looks only at the geometry's buffers, so it must neither skip this call nor trust it later.
  const state = engine as unknown as EngineState;
  state._cachedVertexBuffers = null;
  resetIndexBinding(engine);
  engine.bindBuffers(from.buffers, indexBuffer, from.effect, overrides);
  state._cachedVertexBuffers = null;
}

/** An attribute that is not the geometry's own, and where a vertex array object has it. */
interface InstancePointer {
  name: string;
  location: number;
  buffer: DataBuffer | null;
  byteOffset: number;
}

interface VertexArray {
  object: WebGLVertexArrayObject;
  pointers: InstancePointer[];
  /** What the pointers were last set for. */
  bindings: Attributes["bindings"];
  first: number;
}

/** One effect's objects: for a batch's first draw and for the others, so that a batch of two draws moves no pointer. */
interface EffectArrays {
  effect: Effect;
  first: VertexArray | null;
  others: VertexArray | null;
}

/** The vertex array objects of one index buffer. They serve every batch and offset, by moving their instance pointers. */
export class VertexArrays {
  readonly #byEffect = new Map<Effect, EffectArrays>();

  constructor(readonly engine: AbstractEngine) {}

  bind(from: Attributes, indexBuffer: DataBuffer | null, vertices: VertexBuffers | undefined, first: number): void {
    const engine = this.engine as ThinEngine;
    if (!engine.getCaps().vertexArrayObject) return bindAttributes(engine, from, indexBuffer, vertices, first);
    const arrays = this.#byEffect.get(from.effect);
    const known = first > 0 ? arrays?.others : arrays?.first;
    const { bindings } = from;
    if (known) {
      engine.bindVertexArrayObject(known.object, indexBuffer);
      if (bindings && bindings === known.bindings && first === known.first) return;
      known.bindings = bindings;
      known.first = first;
      if (this.#movePointers(known.pointers, from, first)) return;
    }

    this.release((effect) => effect.isDisposed || (!!known && effect === from.effect));
    const overrides = overridesFor(from, vertices, first);
    resetIndexBinding(engine);
    const object = engine.recordVertexArrayObject(from.buffers, indexBuffer, from.effect, overrides);
    resetIndexBinding(engine);
    const pointers = from.effect.getAttributesNames().flatMap((name, at): InstancePointer[] => {
      const [location, buffer] = [from.effect.getAttributeLocation(at), overrides[name]];
      if (location < 0 || (buffer && !buffer.getIsInstanced())) return [];
      return [{ name, location, buffer: buffer?.getBuffer() ?? null, byteOffset: buffer?.byteOffset ?? 0 }];
    });
    const own = this.#byEffect.get(from.effect) ?? { effect: from.effect, first: null, others: null };
    own[first > 0 ? "others" : "first"] = { object, pointers, bindings, first };
    this.#byEffect.set(from.effect, own);
    engine.bindVertexArrayObject(object, indexBuffer);
  }

  /** Returns false if an attribute has come or gone, which takes a new object. */
  #movePointers(pointers: InstancePointer[], { instanceBuffers, buffers, copies }: Attributes, first: number): boolean {
    for (let at = 0; at < pointers.length; at++) {
      const pointer = pointers[at];
      const source: VertexBuffer | undefined = instanceBuffers?.[pointer.name] ?? buffers[pointer.name];
      const buffer = source ? (copies?.copyOf(source.getWrapperBuffer()) ?? source).getBuffer() : null;
      if (!buffer !== !pointer.buffer) return false;
      const byteOffset = buffer ? source.byteOffset + first * source.byteStride : 0;
      if (!buffer || (buffer === pointer.buffer && byteOffset === pointer.byteOffset)) continue;
      pointer.buffer = buffer;
      pointer.byteOffset = byteOffset;
      const gl = (this.engine as ThinEngine)._gl;
      const { type, byteStride } = source;
      (this.engine as unknown as EngineState)._bindBuffer(buffer, gl.ARRAY_BUFFER);
      if (type === gl.INT || type === gl.UNSIGNED_INT) {
        gl.vertexAttribIPointer(pointer.location, source.getSize(), type, byteStride, byteOffset);
      } else {
        gl.vertexAttribPointer(pointer.location, source.getSize(), type, source.normalized, byteStride, byteOffset);
      }
    }
    return true;
  }

  release(which: (effect: Effect) => boolean = () => true): void {
    for (const { effect, first, others } of this.#byEffect.values()) {
      if (!which(effect)) continue;
      for (const array of [first, others])
        if (array) (this.engine as ThinEngine).releaseVertexArrayObject(array.object);
      this.#byEffect.delete(effect);
    }
  }

  /** After a lost context there is nothing to free, and trying to is an error. */
  forget(): void {
    this.#byEffect.clear();
  }
}

/** One attribute of the vertices that a level has of its own. */
export interface OwnAttribute {
  kind: string;
  type: number;
  size: number;
  /** In values. */
  stride: number;
  normalized?: boolean;
  data: ArrayBufferView;
}

/** The indices of one or more levels on the GPU, with their own vertices if they have any. Script keeps no copy. */
export class LevelBuffer {
  readonly vertexArrays: VertexArrays;
  readonly #indices: DataBuffer;
  readonly #vertices: VertexBuffers | undefined;

  constructor(engine: AbstractEngine, indices: Uint16Array | Uint32Array, attributes: OwnAttribute[]) {
    this.vertexArrays = new VertexArrays(engine);
    this.#indices = engine.createIndexBuffer(indices, false, "ProgressiveLod levels");
    const entries = attributes.map(({ kind, data, ...layout }) => {
      const uploaded = engine.createVertexBuffer(data, false, `ProgressiveLod ${kind}`);
      return [kind, new VertexBuffer(engine, uploaded, kind, layout)];
    });
    this.#vertices = entries.length > 0 ? Object.fromEntries(entries) : undefined;
  }

  bind(from: Attributes, firstInstance: number): void {
    this.vertexArrays.bind(from, this.#indices, this.#vertices, firstInstance);
  }

  dispose(): void {
    this.vertexArrays.release();
    this.vertexArrays.engine._releaseBuffer(this.#indices);
    for (const buffer of Object.values(this.#vertices ?? {})) buffer.dispose();
  }
}
