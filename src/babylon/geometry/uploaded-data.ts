import type { Buffer, VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { DataArray, IndicesArray } from "@babylonjs/core/types.js";
import { hasUpdatableIndices, readBack } from "../internals/members.js";

/*
 * Babylon has uploaded an array by the time its setter returns, and keeps a reference that it hardly uses. The user may
 * then fill the array for another mesh, or give it away. These functions find what the GPU really draws.
 */

/** Per piece of memory and offset in it, the GPU buffer that was filled from there, or null if several were. */
const uploadsByMemory = new WeakMap<object, Map<number, WeakRef<object> | null>>();
/** What has been read back from the GPU, until the geometry changes. */
const readBackData = new WeakMap<Geometry, Map<Buffer | "indices", DataArray | IndicesArray>>();
const vertexOwners = new WeakMap<Buffer, Geometry>();

function uploadsOf(data: DataArray | IndicesArray): [Map<number, WeakRef<object> | null>, number] {
  const memory = ArrayBuffer.isView(data) ? data.buffer : data;
  if (!uploadsByMemory.has(memory)) uploadsByMemory.set(memory, new Map());
  return [uploadsByMemory.get(memory)!, ArrayBuffer.isView(data) ? data.byteOffset : 0];
}

function arraysOf(geometry: Geometry): [owner: Buffer | "indices", data: DataArray | IndicesArray, gpu: object][] {
  const buffers = Object.values(geometry.getVertexBuffers() ?? {}).filter((each) => each && !each.getIsInstanced());
  const arrays = [...new Set(buffers.map((buffer) => buffer.getWrapperBuffer()))].map(
    (buffer) => [buffer, buffer.getData(), buffer.getBuffer()] as const,
  );
  return [...arrays, ["indices", geometry.getIndices(), geometry.getIndexBuffer()] as const].flatMap(
    ([owner, data, gpu]) => (data && gpu ? [[owner, data, gpu]] : []),
  );
}

/** Call when a geometry is first seen, and after each change to it. */
export function noteUploads(geometry: Geometry): void {
  readBackData.delete(geometry);
  for (const [, data, gpu] of arraysOf(geometry)) {
    const [uploads, offset] = uploadsOf(data);
    const isOnlyOne = !uploads.has(offset) || uploads.get(offset)?.deref() === gpu;
    uploads.set(offset, isOnlyOne ? new WeakRef(gpu) : null);
  }
}

/** Whether its memory has been transferred, or has grown as a WebAssembly module's does. */
export function isDetached(data: DataArray | IndicesArray): boolean {
  if (Array.isArray(data) || data.byteLength > 0) return false;
  try {
    return !new Uint8Array(ArrayBuffer.isView(data) ? data.buffer : data, 0, 0);
  } catch {
    return true;
  }
}

export function isShared(data: DataArray | IndicesArray): boolean {
  const [uploads, offset] = uploadsOf(data);
  return uploads.get(offset) === null;
}

/**
 * Reads back the arrays that are in doubt, or `all` of them, and says whether the engine could. Waiting for the GPU is
 * slow, which is why the others are trusted.
 */
export function recoverArrays(geometry: Geometry, all: boolean): boolean {
  const recovered = readBackData.get(geometry) ?? new Map<Buffer | "indices", DataArray | IndicesArray>();
  for (const [owner, data] of arraysOf(geometry)) {
    const isIndices = owner === "indices";
    // An empty list is how Babylon marks indices that it has let go of.
    if (recovered.has(owner) || (Array.isArray(data) && data.length === 0)) continue;
    if (!(all || isDetached(data) || isShared(data) || (isIndices && hasUpdatableIndices(geometry)))) continue;
    const gpu = isIndices ? geometry.getIndexBuffer()! : owner.getBuffer();
    const bytes = readBack(geometry.getEngine(), gpu);
    if (!bytes) return false;
    recovered.set(owner, !isIndices ? bytes : new (gpu!.is32Bits ? Uint32Array : Uint16Array)(bytes.buffer));
    if (!isIndices) vertexOwners.set(owner, geometry);
    readBackData.set(geometry, recovered);
  }
  return true;
}

export function uploadedVertices(buffer: VertexBuffer): DataArray | null {
  const wrapper = buffer.getWrapperBuffer();
  const geometry = vertexOwners.get(wrapper);
  return (geometry && (readBackData.get(geometry)?.get(wrapper) as DataArray | undefined)) ?? buffer.getData();
}

export function uploadedIndices(geometry: Geometry): IndicesArray | null {
  return (readBackData.get(geometry)?.get("indices") as IndicesArray | undefined) ?? geometry.getIndices();
}
