import { VertexBuffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { CollapseSequence } from "../../decimation/collapse-sequence.js";
import { finish, inChunks, type Work } from "../../base/work.js";
import { extendAttribute, extendSkin } from "../../progressive/extra-vertices.js";
import type { VertexBuffers, VertexSource } from "../internals/level-buffer.js";
import { readAttribute, vertexAttributesOf, vertexKinds } from "../geometry/read-mesh.js";

const integerArrays = {
  [VertexBuffer.BYTE]: Int8Array,
  [VertexBuffer.UNSIGNED_BYTE]: Uint8Array,
  [VertexBuffer.SHORT]: Int16Array,
  [VertexBuffer.UNSIGNED_SHORT]: Uint16Array,
  [VertexBuffer.INT]: Int32Array,
  [VertexBuffer.UNSIGNED_INT]: Uint32Array,
};

interface Attribute {
  kind: string;
  size: number;
  /** In values. */
  stride: number;
  data: ArrayBufferView;
}

/** WebGPU compiles shaders for the types of the mesh's own buffers, so whole numbers must stay whole numbers. */
function* encodeLike(source: VertexBuffer, values: Float32Array): Work<Attribute> {
  const kind = source.getKind();
  const size = source.getSize();
  const Integers = source.normalized ? undefined : integerArrays[source.type];
  if (!Integers) return { kind, size, stride: size, data: values };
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
  return { kind, size, stride, data };
}

function modeOf(kind: string): "position" | "direction" | "blend" | "nearest" {
  if (kind === vertexKinds.positions) return "position";
  if (kind === vertexKinds.normals || kind === vertexKinds.tangents) return "direction";
  // An attribute that we do not know may be an id, which must not be blended.
  return /^(uv\d?|color)$/.test(kind) ? "blend" : "nearest";
}

/** A mesh's vertices followed by those that its levels add. */
export class ExtendedVertices implements VertexSource {
  readonly #engine: AbstractEngine;
  readonly #attributes: Attribute[];
  #buffers: VertexBuffers = {};
  #uploaded = 0;

  private constructor(engine: AbstractEngine, attributes: Attribute[]) {
    this.#engine = engine;
    this.#attributes = attributes;
  }

  static *read(mesh: Mesh, sequence: CollapseSequence): Work<ExtendedVertices> {
    const sources = vertexAttributesOf(mesh);
    const values: Record<string, Float32Array> = {};
    for (const source of sources) values[source.getKind()] = yield* readAttribute(source, sequence.sourceVertexCount);
    const { matricesIndices, matricesWeights } = values;
    const skin: Record<string, Float32Array | null | undefined> =
      matricesIndices && matricesWeights
        ? { ...(yield* extendSkin(sequence, { ...values, matricesIndices, matricesWeights })) }
        : {};
    const attributes: Attribute[] = [];
    for (const source of sources) {
      const kind = source.getKind();
      yield;
      const extended = skin[kind] ?? (yield* extendAttribute(sequence, values[kind], source.getSize(), modeOf(kind)));
      yield;
      attributes.push(yield* encodeLike(source, extended));
    }
    return new ExtendedVertices(mesh.getEngine(), attributes);
  }

  get bytes(): number {
    return this.#attributes.reduce((sum, { data }) => sum + data.byteLength, 0);
  }

  get gpuBytes(): number {
    return this.#uploaded ? this.bytes : 0;
  }

  get buffers(): VertexBuffers {
    if (this.#uploaded < this.#attributes.length) finish(this.upload());
    return this.#buffers;
  }

  *upload(): Work<void> {
    while (this.#uploaded < this.#attributes.length) {
      const { kind, size, stride, data } = this.#attributes[this.#uploaded++];
      this.#buffers[kind] = new VertexBuffer(this.#engine, data, kind, {
        size,
        stride,
        label: `ProgressiveLod ${kind}`,
      });
      yield;
    }
  }

  release(contextLost = false): void {
    if (!contextLost) for (const buffer of Object.values(this.#buffers)) buffer.dispose();
    this.#buffers = {};
    this.#uploaded = 0;
  }
}
