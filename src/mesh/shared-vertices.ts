import type { NumberArray } from "../base/number-array.js";
import { inChunks, type Work } from "../base/work.js";

const EMPTY = -1;
const CHUNK = 4096;

/** Every mesh's positions in one array, as the bits of 32-bit floats. */
function* gatherBits(positions: readonly NumberArray[], starts: number[]): Work<Int32Array> {
  const floats = new Float32Array(starts[positions.length] * 3);
  for (const [mesh, values] of positions.entries()) {
    yield* inChunks(values.length, (start, end) => {
      // Adding zero turns -0 into 0, whose bits differ.
      for (let at = start; at < end; at++) floats[starts[mesh] * 3 + at] = values[at] + 0;
    });
  }
  return new Int32Array(floats.buffer);
}

/** The first vertex at the position of `vertex`, which is entered in the open hash table if it is that one. */
function firstAtPosition(table: Int32Array, bits: Int32Array, vertex: number): number {
  const x = bits[vertex * 3];
  const y = bits[vertex * 3 + 1];
  const z = bits[vertex * 3 + 2];
  let hash = Math.imul(x ^ (x >>> 15), 0x9e3779b1) ^ y;
  hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) ^ z;
  hash = Math.imul(hash ^ (hash >>> 15), 0x9e3779b1);
  for (let slot = hash >>> (Math.clz32(table.length) + 1); ; slot = (slot + 1) & (table.length - 1)) {
    const other = table[slot];
    if (other === EMPTY) return (table[slot] = vertex);
    if (bits[other * 3] === x && bits[other * 3 + 1] === y && bits[other * 3 + 2] === z) return other;
  }
}

/** Per mesh, in rising order, the vertices whose position another of the meshes has too: its `sharedVertices`. */
export function* findSharedVertices(positions: readonly NumberArray[]): Work<Uint32Array[]> {
  const starts = [0];
  for (const values of positions) starts.push(starts[starts.length - 1] + Math.floor(values.length / 3));
  const total = starts[positions.length];
  const bits = yield* gatherBits(positions, starts);
  const table = new Int32Array(2 ** Math.ceil(Math.log2(total * 1.5 + 2))).fill(EMPTY);
  const firsts = new Int32Array(total);
  const isShared = new Uint8Array(total);

  for (let mesh = 0; mesh < positions.length; mesh++) {
    const base = starts[mesh];
    const enter = (start: number, end: number): void => {
      for (let vertex = base + start; vertex < base + end; vertex++) {
        firsts[vertex] = firstAtPosition(table, bits, vertex);
        if (firsts[vertex] < base) isShared[firsts[vertex]] = 1;
      }
    };
    yield* inChunks(starts[mesh + 1] - base, enter, CHUNK);
  }

  const shared: Uint32Array[] = [];
  for (let mesh = 0; mesh < positions.length; mesh++) {
    const found: number[] = [];
    yield* inChunks(starts[mesh + 1] - starts[mesh], (start, end) => {
      for (let vertex = start; vertex < end; vertex++) if (isShared[firsts[starts[mesh] + vertex]]) found.push(vertex);
    });
    shared.push(Uint32Array.from(found));
  }
  return shared;
}
