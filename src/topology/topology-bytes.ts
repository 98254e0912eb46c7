/**
 * Little-endian 32-bit words: the magic number, the version, the face slots, the vertex slots, three vertices per face
 * and the number of faces round each vertex. The last are redundant: they expose damage, and they tie what a reader
 * allocates to the length of the data.
 */
import { GrowingConnectivity as Mesh } from "./growing-connectivity.js";
import { findFaceFault } from "./checks.js";

/** "MTOP" */
const MAGIC = 0x504f544d;
const VERSION = 1;
const HEADER_WORDS = 4;

export function writeTopology(mesh: Mesh): Uint8Array {
  const header = [MAGIC, VERSION, mesh.faceSlots, mesh.vertexSlots];
  const sections = [header, mesh.usedOrigins(), mesh.faceDegrees.subarray(0, mesh.vertexSlots)];
  const view = new DataView(new ArrayBuffer(4 * sections.reduce((words, section) => words + section.length, 0)));
  let written = 0;
  for (const section of sections) for (const word of section) view.setInt32(4 * written++, word, true);
  return new Uint8Array(view.buffer);
}

function toView(bytes: ArrayBuffer | ArrayBufferView): DataView {
  return ArrayBuffer.isView(bytes)
    ? new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
    : new DataView(bytes);
}

export function readTopology(bytes: ArrayBuffer | ArrayBufferView): Mesh {
  const view = toView(bytes);
  const word = (at: number): number => view.getInt32(4 * at, true);
  const refusal = (cause: string): Error => new Error(`Cannot read the MeshTopology: ${cause}.`);
  if (view.byteLength < 4 * HEADER_WORDS || word(0) !== MAGIC) throw refusal('the data has no "MTOP" header');
  if (word(1) !== VERSION) throw refusal(`the data has version ${word(1)}, and this library reads version ${VERSION}`);

  const [cornerCount, vertexSlots] = [(word(2) >>> 0) * 3, word(3) >>> 0];
  const size = 4 * (HEADER_WORDS + cornerCount + vertexSlots);
  if (view.byteLength !== size) throw refusal(`the data has ${view.byteLength} bytes, but its header promises ${size}`);
  const origins = Int32Array.from({ length: cornerCount }, (_, corner) => word(HEADER_WORDS + corner));
  const fault = findFaceFault(origins, vertexSlots);
  if (fault) throw refusal(`the data is damaged; ${fault}`);

  const mesh = new Mesh(origins, vertexSlots);
  const vertex = mesh.faceDegrees.findIndex((degree, at) => degree !== word(HEADER_WORDS + cornerCount + at));
  if (vertex >= 0) throw refusal(`the data is damaged round vertex ${vertex}`);
  return mesh;
}
