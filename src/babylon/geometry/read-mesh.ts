import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import { EnumerateFloatValues } from "@babylonjs/core/Buffers/bufferUtils.js";
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import type { IndicesArray, DataArray } from "@babylonjs/core/types.js";
import type { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import { copyInto } from "../../base/copy-data.js";
import type { NumberArray } from "../../base/number-array.js";
import { inChunks, type Work } from "../../base/work.js";
import { checkMeshSize } from "../../mesh/check-mesh.js";
import type { AttributeName, IndexRange, MeshData, VertexArrays } from "../../mesh/mesh-data.js";
import type { SourceFaces } from "../../mesh/source-corners.js";
import { isDetached, readUploaded, recoverArrays, uploadedIndices, uploadedVertices } from "./uploaded-data.js";

/** How a draw call joins its vertices. */
export type Primitive = "triangles" | "strip" | "fan" | "lines" | "points";

/** A mesh's triangles as a list. `indices` may be the mesh's own array. */
export interface Faces {
  indices: IndicesArray | null;
  subMeshes: IndexRange[] | null;
}

/** Wireframe and point-cloud fills are ways of looking at a triangle list, so they count as one. */
export function primitiveOf(fillMode: number): Primitive {
  if (fillMode <= Constants.MATERIAL_PointFillMode) return "triangles";
  if (fillMode === Constants.MATERIAL_TriangleStripDrawMode) return "strip";
  if (fillMode === Constants.MATERIAL_TriangleFanDrawMode) return "fan";
  return fillMode === Constants.MATERIAL_PointListDrawMode ? "points" : "lines";
}

export function primitiveOfMesh(mesh: Mesh): Primitive {
  // A submesh would answer with whatever material the current pass has swapped in.
  const subMaterials = (mesh.material as Partial<MultiMaterial> | null)?.subMaterials;
  const material = subMaterials ? subMaterials[mesh.subMeshes?.[0]?.materialIndex] : mesh.material;
  return primitiveOf(mesh.overrideRenderingFillMode ?? material?.fillMode ?? Constants.MATERIAL_TriangleFillMode);
}

export function startOf(mesh: Mesh, subMesh: SubMesh): number {
  return mesh.isUnIndexed ? subMesh.verticesStart : subMesh.indexStart;
}

export function countOf(mesh: Mesh, subMesh: SubMesh): number {
  return mesh.isUnIndexed ? subMesh.verticesCount : subMesh.indexCount;
}

export function trianglesIn(corners: number, primitive: Primitive): number {
  if (primitive === "triangles") return (corners / 3) | 0;
  return primitive === "strip" || primitive === "fan" ? Math.max(0, corners - 2) : 0;
}

/** The triangles that one draw of every submesh makes. */
export function countTriangles(mesh: Mesh): number {
  const primitive = primitiveOfMesh(mesh);
  return (mesh.subMeshes ?? []).reduce((sum, subMesh) => sum + trianglesIn(countOf(mesh, subMesh), primitive), 0);
}

/** Strips keep the flat triangles that join them, and get some for each restart, so that triangle counts match the draw call's. */
function* unroll(mesh: Mesh, source: IndicesArray | null, ranges: IndexRange[], primitive: Primitive): Work<Faces> {
  const restart = mesh.geometry!.getIndexBuffer()?.is32Bits || mesh.getTotalVertices() > 0xffff ? -1 : 0xffff;
  const counts = ranges.map((range) => trianglesIn(range.indexCount, primitive));
  const indices = new Uint32Array(3 * counts.reduce((sum, count) => sum + count, 0));
  const subMeshes: IndexRange[] = [];
  let written = 0;
  for (const [at, { indexStart }] of ranges.entries()) {
    const corner = (offset: number): number => (source ? source[indexStart + offset] : indexStart + offset);
    subMeshes.push({ indexStart: written, indexCount: counts[at] * 3 });
    const restarts = (offset: number): boolean => corner(offset) === restart || (corner(offset) | 0) === -1;
    /** Where the present strip or fan began. */
    let first = 0;
    yield* inChunks(counts[at], (start, end) => {
      for (let face = start; face < end; face++, written += 3) {
        if (restarts(face)) first = face + 1;
        if (first > face || restarts(face + 1) || restarts(face + 2)) continue;
        const odd = primitive === "strip" ? (face - first) & 1 : 0;
        indices[written] = corner(primitive === "fan" ? first : face + odd);
        indices[written + 1] = corner(face + 1 - odd);
        indices[written + 2] = corner(face + 2);
      }
    });
  }
  return { indices, subMeshes: subMeshes.length > 1 ? subMeshes : null };
}

export function* readFaces(mesh: Mesh): Work<Faces> {
  const indices = mesh.isUnIndexed ? null : uploadedIndices(mesh.geometry!);
  const primitive = primitiveOfMesh(mesh);
  const ranges = mesh.subMeshes.map((part) => ({ indexStart: startOf(mesh, part), indexCount: countOf(mesh, part) }));
  if (primitive !== "triangles") return yield* unroll(mesh, indices, ranges, primitive);
  const total = indices?.length ?? mesh.getTotalVertices();
  const coversAll = ranges.length === 1 && ranges[0].indexStart === 0 && ranges[0].indexCount === total;
  return { indices, subMeshes: coversAll ? null : ranges };
}

/** The same in an array of its own, for a worker to take. */
export function* copyTriangles(mesh: Mesh): Work<SourceFaces> {
  const { indices, subMeshes } = yield* readFaces(mesh);
  return { indices: indices && (yield* copyInto(new Uint32Array(indices.length), indices)), subMeshes };
}

/** The vertex buffer that holds each array of `MeshData`. */
export const vertexKinds: Readonly<Record<AttributeName | "positions", string>> = {
  positions: "position",
  normals: "normal",
  tangents: "tangent",
  uvs: "uv",
  uvs2: "uv2",
  uvs3: "uv3",
  uvs4: "uv4",
  uvs5: "uv5",
  uvs6: "uv6",
  colors: "color",
  matricesIndices: "matricesIndices",
  matricesWeights: "matricesWeights",
  matricesIndicesExtra: "matricesIndicesExtra",
  matricesWeightsExtra: "matricesWeightsExtra",
};

/** Without morph textures, Babylon copies the active targets into buffers of these kinds. */
const MORPH_KIND = /^((position|normal|tangent|color)\d+|uv2?_\d+)$/;
const VERTICES_PER_CHUNK = 4096;

/** Whether a buffer describes the mesh's own vertices, rather than its instances or a morph target. */
export function isVertexAttribute(buffer: VertexBuffer): boolean {
  return !buffer.getIsInstanced() && !MORPH_KIND.test(buffer.getKind());
}

/** Babylon 8's OBJ loader leaves such a buffer for the colours that a file does not have. */
function isEmpty(buffer: VertexBuffer): boolean {
  const data = uploadedVertices(buffer);
  return (Array.isArray(data) ? data.length : data?.byteLength) === 0 && !isDetached(data!);
}

/** In order of kind, so that what is read does not depend on the order of loading. */
export function vertexAttributesOf(mesh: Mesh): VertexBuffer[] {
  const buffers = mesh.geometry?.getVertexBuffers() ?? {};
  return Object.keys(buffers)
    .sort()
    .map((kind) => buffers[kind])
    .filter((buffer) => buffer && isVertexAttribute(buffer) && !isEmpty(buffer));
}

/** Why `readMesh` cannot read a mesh, as a phrase for users, or null if it can. */
export function whyUnreadable(mesh: Mesh): string | null {
  if (mesh.geometry && !mesh.geometry.isReady()) return "its geometry has not loaded yet";
  const positions = mesh.geometry?.getVertexBuffer(vertexKinds.positions);
  if (!positions || !mesh.getTotalVertices() || !mesh.subMeshes?.length) return "it has no geometry";
  const primitive = mesh.getClassName().includes("Line") ? "lines" : primitiveOfMesh(mesh);
  if (primitive === "lines" || primitive === "points") return `it is drawn as ${primitive}`;
  if (positions.getSize() !== 3) return "its positions are not three-dimensional";
  const isLost = (data: DataArray | IndicesArray | null): boolean => !data || isDetached(data);
  const attributes = vertexAttributesOf(mesh);
  const arrays = [mesh.getIndices(), ...attributes.map((buffer) => buffer.getData())];
  if (arrays.some((data) => data && isDetached(data))) recoverArrays(mesh.geometry!, false);
  const hidden = attributes.find((buffer) => isLost(uploadedVertices(buffer)));
  if (hidden) return `its ${hidden.getKind()} data is only on the GPU`;
  if (mesh.isUnIndexed || uploadedIndices(mesh.geometry!)?.length) return null;
  return mesh.getTotalIndices() ? "its indices are only on the GPU" : "it has no triangles";
}

/** A copy of the positions of a mesh that `whyUnreadable` accepts, and its triangles. */
export function* readPlacedFaces(mesh: Mesh): Work<Faces & { positions: Float32Array }> {
  const geometry = mesh.geometry!;
  checkMeshSize(countTriangles(mesh));
  return yield* readUploaded(geometry, function* () {
    const positions = yield* readAttribute(geometry.getVertexBuffer(vertexKinds.positions)!, mesh.getTotalVertices());
    return { positions, ...(yield* readFaces(mesh)) };
  });
}

/** The floats from `byteOffset` on, if they can be read without decoding. */
function floatsOf(data: DataArray, { type, byteOffset, byteStride }: VertexBuffer): NumberArray | null {
  if (Array.isArray(data)) return byteOffset ? null : data;
  const view = ArrayBuffer.isView(data) ? data : new Uint8Array(data);
  const start = view.byteOffset + byteOffset;
  if (type !== VertexBuffer.FLOAT || start % 4 || byteStride % 4) return null;
  return new Float32Array(view.buffer, start, (view.byteLength - byteOffset) >>> 2);
}

/** A tightly packed copy of a buffer that may be interleaved or quantised. */
export function* readAttribute(buffer: VertexBuffer, vertexCount: number): Work<Float32Array> {
  const { byteOffset, byteStride, type, normalized } = buffer;
  const data = uploadedVertices(buffer)!;
  const size = buffer.getSize();
  const values = new Float32Array(vertexCount * size);
  const floats = floatsOf(data, buffer);
  const gather = (start: number, end: number): void => {
    for (let vertex = start, stride = byteStride >>> 2; vertex < end; vertex++) {
      for (let part = 0; part < size; part++) values[vertex * size + part] = floats![vertex * stride + part];
    }
  };
  const decode = (start: number, end: number): void => {
    const offset = byteOffset + start * byteStride;
    EnumerateFloatValues(data, offset, byteStride, size, type, (end - start) * size, normalized, (vertex, at) => {
      for (let part = 0; part < size; part++) values[start * size + at + part] = vertex[part];
    });
  };
  yield* inChunks(vertexCount, floats ? gather : decode, VERTICES_PER_CHUNK);
  return values;
}

function* readMorphTarget(target: MorphTarget, restPositions: NumberArray): Work<VertexArrays> {
  const arrays: Record<string, NumberArray | null> = {
    positions: target.getPositions() ?? restPositions,
    normals: target.getNormals(),
    tangents: target.getTangents(),
    uvs: target.getUVs(),
    uvs2: target.getUV2s(),
    colors: target.getColors?.(),
  };
  const copies: Record<string, Float32Array> = {};
  for (const [name, values] of Object.entries(arrays)) {
    if (values) copies[name] = yield* copyInto(new Float32Array(values.length), values);
  }
  return { positions: copies.positions, ...copies };
}

/** Copies a mesh that `whyUnreadable` accepts. The result shares no array with the mesh. */
export function* readMesh(mesh: Mesh): Work<MeshData> {
  checkMeshSize(countTriangles(mesh));
  const data: MeshData = { positions: [] };
  const names = Object.keys(vertexKinds) as (keyof typeof vertexKinds)[];
  for (const buffer of vertexAttributesOf(mesh)) {
    const values = yield* readAttribute(buffer, mesh.getTotalVertices());
    const name = names.find((known) => vertexKinds[known] === buffer.getKind());
    if (name) data[name] = values;
    else data.customAttributes = { ...data.customAttributes, [buffer.getKind()]: values };
  }

  Object.assign(data, yield* copyTriangles(mesh));

  const manager = mesh.morphTargetManager;
  const morphTargets: VertexArrays[] = [];
  for (let index = 0; manager && index < manager.numTargets; index++) {
    morphTargets.push(yield* readMorphTarget(manager.getTarget(index), data.positions));
  }
  if (morphTargets.length) data.morphTargets = morphTargets;
  return data;
}

export function morphTargetsOf(manager: MorphTargetManager): MorphTarget[] {
  return Array.from({ length: manager.numTargets }, (_, at) => manager.getTarget(at));
}
