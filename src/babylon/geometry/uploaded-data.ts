import type { Buffer, VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { DataArray, IndicesArray } from "@babylonjs/core/types.js";
import type { Work } from "../../base/work.js";
import { hasUpdatableIndices, readBack } from "../internals/members.js";

/*
 * Babylon has uploaded an array by the time its setter returns, and keeps a reference that it hardly uses. The user may
 * then fill the array for another mesh, or give it away. These functions find what the GPU really draws.
 */

type Data = DataArray | IndicesArray;

/** The indices or one vertex attribute of a geometry. */
interface Upload {
  owner: Buffer | "indices";
  attribute: VertexBuffer | null;
  /** Null if Babylon has let go of it. */
  data: Data | null;
  gpu: DataBuffer;
}

/** Rows sampled to see whether an array has been reused. A reused one differs nearly everywhere. */
const SAMPLED_ROWS = 61;

/** Per piece of memory and offset in it, what was filled from there, or null if several things were. */
const uploadsByMemory = new WeakMap<object, Map<number, WeakRef<object> | null>>();
const notedGeometries = new WeakSet<Geometry>();
/** Per attribute or index buffer, whether an array still holds what it did when it was first seen. */
const likenesses = new WeakMap<object, (data: Data) => boolean>();
/** What has been read back from the GPU, until the geometry changes. */
const readBackData = new WeakMap<Geometry, Map<Upload["owner"], Data>>();
const vertexOwners = new WeakMap<Buffer, Geometry>();

function uploadsFrom(data: Data): [Map<number, WeakRef<object> | null>, number] {
  const memory = ArrayBuffer.isView(data) ? data.buffer : data;
  if (!uploadsByMemory.has(memory)) uploadsByMemory.set(memory, new Map());
  return [uploadsByMemory.get(memory)!, ArrayBuffer.isView(data) ? data.byteOffset : 0];
}

function noteMemory(data: Data, filled: object): void {
  const [uploads, offset] = uploadsFrom(data);
  const isOnlyOne = !uploads.has(offset) || uploads.get(offset)?.deref() === filled;
  uploads.set(offset, isOnlyOne ? new WeakRef(filled) : null);
}

function buffersOf(geometry: Geometry, isInstanced: boolean): VertexBuffer[] {
  return Object.values(geometry.getVertexBuffers() ?? {}).filter((each) => each?.getIsInstanced() === isInstanced);
}

function uploadsOf(geometry: Geometry): Upload[] {
  const uploads = buffersOf(geometry, false).map((attribute): Upload => {
    return { owner: attribute.getWrapperBuffer(), attribute, data: attribute.getData(), gpu: attribute.getBuffer()! };
  });
  const indices = geometry.getIndices();
  // An empty list is how Babylon marks indices that it has let go of.
  const data = Array.isArray(indices) && indices.length === 0 ? null : indices;
  uploads.push({ owner: "indices", attribute: null, data, gpu: geometry.getIndexBuffer()! });
  return uploads.filter(({ gpu }) => gpu);
}

function rowCountOf(geometry: Geometry, { attribute, data }: Upload): number {
  return attribute ? geometry.getTotalVertices() : (data as IndicesArray).length;
}

/** A weighted sum over some rows of an attribute, or of the indices. Other attributes may share the array, and are left out. */
function sampleOf(data: Data, attribute: VertexBuffer | null, rowCount: number): number {
  let values = data as ArrayLike<number>;
  let [first, stride, size] = [0, 1, 1];
  if (attribute) {
    const unit = Array.isArray(data) ? 4 : 1;
    if (ArrayBuffer.isView(data)) values = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
    else if (!Array.isArray(data)) values = new Uint8Array(data);
    const bytes = [attribute.byteOffset, attribute.byteStride, attribute.getSize(true)];
    [first, stride, size] = bytes.map((count) => count / unit);
  }
  let [sum, weight] = [0, 0];
  for (let sample = 0; sample < SAMPLED_ROWS; sample++) {
    const start = first + Math.floor(((sample + 0.5) * rowCount) / SAMPLED_ROWS) * stride;
    for (let at = start; at < start + size; at++) sum += (values[at] || 0) * Math.sqrt(++weight);
  }
  return sum;
}

/** Call when a geometry is first seen, and after each change to it. */
export function noteUploads(geometry: Geometry): void {
  readBackData.delete(geometry);
  noteInstanceUploads(geometry);
  for (const upload of uploadsOf(geometry)) {
    const { attribute, data, gpu } = upload;
    const key = attribute ?? gpu;
    if (attribute ? attribute.isUpdatable() : hasUpdatableIndices(geometry)) likenesses.delete(key);
    if (!data) continue;
    noteMemory(data, gpu);
    if (likenesses.has(key) || isDetached(data)) continue;
    likenesses.set(key, likenessTo(data, attribute, rowCountOf(geometry, upload)));
  }
}

function likenessTo(original: Data, attribute: VertexBuffer | null, rowCount: number): (data: Data) => boolean {
  const sample = sampleOf(original, attribute, rowCount);
  return (data) => Object.is(sampleOf(data, attribute, rowCount), sample);
}

/** Notes which arrays its per-instance buffers were filled from. One that it uses again does not count as shared. */
export function noteInstanceUploads(geometry: Geometry): void {
  notedGeometries.add(geometry);
  for (const buffer of buffersOf(geometry, true)) if (buffer.getData()) noteMemory(buffer.getData()!, geometry);
}

/** Whether its memory has been transferred, or has grown as a WebAssembly module's does. */
export function isDetached(data: Data): boolean {
  if (Array.isArray(data) || data.byteLength > 0) return false;
  try {
    return !new Uint8Array(ArrayBuffer.isView(data) ? data.buffer : data, 0, 0);
  } catch {
    return true;
  }
}

export function isShared(data: Data): boolean {
  const [uploads, offset] = uploadsFrom(data);
  return uploads.get(offset) === null;
}

/** Likewise for a per-instance array. It is asked as soon as a mesh is seen, when those after it have not been. */
export function isSharedByBatches(data: Data, geometry: Geometry): boolean {
  for (const other of geometry.getScene().geometries) if (!notedGeometries.has(other)) noteInstanceUploads(other);
  return isShared(data);
}

/** Whether an array is known not to hold what was uploaded. */
function isLost({ attribute, data, gpu }: Upload): boolean {
  const isLike = likenesses.get(attribute ?? gpu);
  return data ? isDetached(data) || isLike?.(data) === false : isLike !== undefined;
}

function unrecovered(geometry: Geometry): Upload[] {
  return uploadsOf(geometry).filter(({ owner }) => !readBackData.get(geometry)?.has(owner));
}

/** Waiting for the GPU is slow, which is why other arrays are trusted. */
function isInDoubt(geometry: Geometry, upload: Upload): boolean {
  const { data, attribute } = upload;
  if (!data) return false;
  if (isLost(upload) || isShared(data) || (!attribute && hasUpdatableIndices(geometry))) return true;
  // Only a skin has good reason to be all zeros. Anything else may have been wiped.
  const isSkin = attribute?.getKind().startsWith("matrices");
  return !isSkin && sampleOf(data, attribute, rowCountOf(geometry, upload)) === 0;
}

function recoveredOf(geometry: Geometry): Map<Upload["owner"], Data> {
  if (!readBackData.has(geometry)) readBackData.set(geometry, new Map());
  return readBackData.get(geometry)!;
}

function keep(geometry: Geometry, { owner, gpu }: Upload, bytes: Uint8Array<ArrayBuffer>): void {
  if (owner !== "indices") vertexOwners.set(owner, geometry);
  const Indices = gpu.is32Bits ? Uint32Array : Uint16Array;
  recoveredOf(geometry).set(owner, owner === "indices" ? new Indices(bytes.buffer) : bytes);
}

function recover(geometry: Geometry, upload: Upload): boolean {
  if (readBackData.get(geometry)?.has(upload.owner)) return true;
  const bytes = readBack(geometry.getEngine(), upload.gpu);
  if (bytes) keep(geometry, upload, bytes);
  return bytes !== null;
}

/** Reads back the arrays that are in doubt, or `all` of them, and says whether the engine could do so at once. */
export function recoverArrays(geometry: Geometry, all: boolean): boolean {
  const wanted = unrecovered(geometry).filter((upload) => (all && upload.data) || isInDoubt(geometry, upload));
  return wanted.every((upload) => recover(geometry, upload));
}

/** The same for WebGPU, which only answers later. */
export async function recoverArraysOnWebGpu(geometry: Geometry): Promise<void> {
  const doubtful = unrecovered(geometry).filter((upload) => isInDoubt(geometry, upload));
  if (doubtful.length === 0) return;
  const recovered = recoveredOf(geometry);
  const { readBackOnWebGpu } = await import("../internals/webgpu-read-back.js");
  for (const upload of doubtful) {
    const bytes = !recovered.has(upload.owner) && (await readBackOnWebGpu(geometry.getEngine(), upload.gpu));
    if (readBackData.get(geometry) !== recovered) return;
    const isPadded = !upload.attribute && !upload.gpu.is32Bits && geometry.getTotalIndices() % 2 === 1;
    if (bytes) keep(geometry, upload, isPadded ? bytes.slice(0, -2) : bytes);
  }
}

/** Runs `read`, which pauses, until no array has been lost before or during it. Throws if one cannot be recovered. */
export function* readUploaded<Result>(geometry: Geometry, read: () => Work<Result>): Work<Result> {
  const isWhole = (): boolean => !unrecovered(geometry).some(isLost);
  for (;;) {
    recoverArrays(geometry, false);
    const lost = unrecovered(geometry).find((upload) => isLost(upload) && !recover(geometry, upload));
    if (lost) {
      const kind = lost.attribute?.getKind() ?? "index";
      throw new Error(`Its ${kind} array was reused or let go too soon. Leave it as it is until the levels are ready.`);
    }
    try {
      const result = yield* read();
      if (!isWhole()) continue;
      // A user who cleared Babylon's copy of an array wanted the memory back, so ours is not kept either.
      for (const { owner, data } of uploadsOf(geometry)) if (!data) readBackData.get(geometry)?.delete(owner);
      return result;
    } catch (error) {
      if (isWhole()) throw error;
    }
  }
}

export function uploadedVertices(buffer: VertexBuffer): DataArray | null {
  const wrapper = buffer.getWrapperBuffer();
  const geometry = vertexOwners.get(wrapper);
  return (geometry && (readBackData.get(geometry)?.get(wrapper) as DataArray | undefined)) ?? buffer.getData();
}

export function uploadedIndices(geometry: Geometry): IndicesArray | null {
  return (readBackData.get(geometry)?.get("indices") as IndicesArray | undefined) ?? geometry.getIndices();
}
