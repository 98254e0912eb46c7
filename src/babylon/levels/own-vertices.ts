import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { inChunks, type Work } from "../../base/work.js";
import type { SourceAttribute } from "../../progressive/cut-sets.js";
import type { BlendMode } from "../../progressive/extra-vertices.js";
import { readAttribute, vertexAttributesOf, vertexKinds } from "../geometry/read-mesh.js";
import type { OwnAttribute } from "../internals/level-buffer.js";

const integerArrays = {
  [VertexBuffer.BYTE]: Int8Array,
  [VertexBuffer.UNSIGNED_BYTE]: Uint8Array,
  [VertexBuffer.SHORT]: Int16Array,
  [VertexBuffer.UNSIGNED_SHORT]: Uint16Array,
  [VertexBuffer.INT]: Int32Array,
  [VertexBuffer.UNSIGNED_INT]: Uint32Array,
};

/** WebGPU compiles shaders for the types of the mesh's own buffers, so whole numbers must stay whole numbers. */
function* encodeLike(source: VertexBuffer, values: Float32Array): Work<OwnAttribute> {
  const kind = source.getKind();
  const size = source.getSize();
  const Integers = source.normalized ? undefined : integerArrays[source.type];
  if (!Integers) return { kind, type: VertexBuffer.FLOAT, size, stride: size, data: values };
  const stride = Math.ceil((size * Integers.BYTES_PER_ELEMENT) / 4) * (4 / Integers.BYTES_PER_ELEMENT);
  const data = new Integers((values.length / size) * stride);
  const span = 2 ** (8 * Integers.BYTES_PER_ELEMENT);
  const lowest = Integers.of(-1)[0] < 0 ? -span / 2 : 0;
  yield* inChunks(values.length, (start, end) => {
    for (let at = start; at < end; at++) {
      const value = Math.min(Math.max(Math.round(values[at]), lowest), lowest + span - 1);
      data[Math.floor(at / size) * stride + (at % size)] = value;
    }
  });
  return { kind, type: source.type, size, stride, data };
}

function modeOf(kind: string): BlendMode {
  if (kind === vertexKinds.positions) return "position";
  if (kind === vertexKinds.normals || kind === vertexKinds.tangents) return "direction";
  // An attribute that we do not know may be an id, which must not be blended.
  return /^(uv\d?|color)$/.test(kind) ? "blend" : "nearest";
}

/** What a worker needs to work out the vertices that levels add. */
export function* readSourceAttributes(mesh: Mesh, kinds?: string[]): Work<Record<string, SourceAttribute>> {
  const attributes: Record<string, SourceAttribute> = {};
  for (const buffer of vertexAttributesOf(mesh)) {
    if (kinds && !kinds.includes(buffer.getKind())) continue;
    const values = yield* readAttribute(buffer, mesh.getTotalVertices());
    attributes[buffer.getKind()] = { values, size: buffer.getSize(), mode: modeOf(buffer.getKind()) };
  }
  return attributes;
}

/** What the worker gave, ready for the GPU. */
export function* encodeVertices(mesh: Mesh, vertices: Record<string, Float32Array>): Work<OwnAttribute[]> {
  const attributes: OwnAttribute[] = [];
  for (const source of vertexAttributesOf(mesh)) attributes.push(yield* encodeLike(source, vertices[source.getKind()]));
  return attributes;
}
