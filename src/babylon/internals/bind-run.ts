import type { Buffer, VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { resetIndexBinding, type VertexBuffers } from "./level-buffer.js";

/** Gives the copy of a per-instance buffer whose rows are in the order of the runs. */
export interface SortedSource {
  sortedCopyOf(buffer: Buffer): Buffer | undefined;
}

/** A vertex buffer seen from a later row, or in its sorted copy. It inherits all else from the one that it shows. */
interface Window {
  byteOffset: number;
  _buffer: Buffer;
}

const windows = new WeakMap<VertexBuffer, Window>();
const overridesByEffect = new WeakMap<Effect, Record<string, VertexBuffer | null>>();

function windowOn(buffer: VertexBuffer, firstInstance: number, sorted: SortedSource | null): VertexBuffer {
  let window = windows.get(buffer);
  if (!window) windows.set(buffer, (window = Object.create(buffer) as Window));
  window.byteOffset = buffer.byteOffset + firstInstance * buffer.byteStride;
  window._buffer = sorted?.sortedCopyOf(buffer.getWrapperBuffer()) ?? buffer.getWrapperBuffer();
  return window as unknown as VertexBuffer;
}

/** The buffers that Babylon fills for `InstancedMesh`es, if this draw uses them. */
export function instanceBuffersOf(mesh: Mesh): Record<string, VertexBuffer | null> | undefined {
  return mesh.hasThinInstances ? undefined : mesh._userInstancedBuffersStorage?.vertexBuffers;
}

/**
 * Binds the buffers for a draw that starts at `firstInstance`. WebGL has no such parameter, so the per-instance buffers
 * are bound at an offset. That changes from frame to frame, which rules out a vertex array object.
 */
export function bindRun(
  mesh: Mesh,
  effect: Effect,
  indexBuffer: DataBuffer | null,
  vertices: VertexBuffers | undefined,
  firstInstance: number,
  sorted: SortedSource | null,
): void {
  const engine = mesh.getEngine();
  const buffers = mesh.geometry!.getVertexBuffers()!;
  const instanceBuffers = instanceBuffersOf(mesh);
  let overrides = overridesByEffect.get(effect);
  if (!overrides) overridesByEffect.set(effect, (overrides = {}));

  // WebGPU takes its offset from `setFirstInstance`.
  const firstRow = engine.isWebGPU ? 0 : firstInstance;
  const names = effect.getAttributesNames();
  for (let at = 0; at < names.length; at++) {
    const buffer = instanceBuffers?.[names[at]] ?? vertices?.[names[at]] ?? buffers[names[at]] ?? null;
    const isMoved = (firstRow > 0 || sorted) && buffer?.getIsInstanced();
    overrides[names[at]] = isMoved ? windowOn(buffer, firstRow, sorted) : buffer;
  }

  // The engine's cache looks only at the geometry's buffers, so it must neither skip this call nor trust it later.
  const cache = engine as unknown as { _cachedVertexBuffers: unknown };
  cache._cachedVertexBuffers = null;
  resetIndexBinding(engine);
  engine.bindBuffers(buffers, indexBuffer, effect, overrides);
  cache._cachedVertexBuffers = null;
}
