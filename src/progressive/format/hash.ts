import { inChunks, type Work } from "../../base/work.js";

const BLOCK_BYTES = 16;
const C1 = 0x239b961b;
const C2 = 0xab0e9789 | 0;
const C3 = 0x38b34ae5;
const C4 = 0xa1e38b93 | 0;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

function scramble(word: number, first: number, bits: number, second: number): number {
  return Math.imul(rotate(Math.imul(word, first), bits), second);
}

function avalanche(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}

function mixBlocks(state: Int32Array, data: DataView, start: number, end: number): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  for (let at = start * BLOCK_BYTES; at < end * BLOCK_BYTES; at += BLOCK_BYTES) {
    a = (Math.imul(rotate(a ^ scramble(data.getInt32(at, true), C1, 15, C2), 19) + b, 5) + 0x561ccd1b) | 0;
    b = (Math.imul(rotate(b ^ scramble(data.getInt32(at + 4, true), C2, 16, C3), 17) + c, 5) + 0x0bcaa747) | 0;
    c = (Math.imul(rotate(c ^ scramble(data.getInt32(at + 8, true), C3, 17, C4), 15) + d, 5) + 0x96cd1c35) | 0;
    d = (Math.imul(rotate(d ^ scramble(data.getInt32(at + 12, true), C4, 18, C1), 13) + a, 5) + 0x32ac3b17) | 0;
  }
  state.set([a, b, c, d]);
}

function spread(state: Int32Array): void {
  state[0] += state[1] + state[2] + state[3];
  for (let lane = 1; lane < 4; lane++) state[lane] += state[0];
}

/**
 * MurmurHash3 x86_128 with seed 0, as 32 hexadecimal digits, of `parts` in a row, each padded with zeros to a multiple
 * of 16 bytes. The libraries that run where WebAssembly is blocked are ten times slower, and cannot pause.
 */
export function* hash(parts: Iterable<ArrayBufferView>): Work<string> {
  const state = new Int32Array(4);
  let length = 0;
  for (const { buffer, byteOffset, byteLength } of parts) {
    const data = new DataView(buffer, byteOffset, byteLength);
    const rest = byteLength % BLOCK_BYTES;
    yield* inChunks((byteLength - rest) / BLOCK_BYTES, (start, end) => mixBlocks(state, data, start, end));
    length += byteLength - rest;
    if (rest === 0) continue;
    const last = new Uint8Array(BLOCK_BYTES);
    last.set(new Uint8Array(buffer, byteOffset + byteLength - rest, rest));
    mixBlocks(state, new DataView(last.buffer), 0, 1);
    length += BLOCK_BYTES;
  }
  const mixed = state.map((word) => word ^ length);
  spread(mixed);
  const digest = mixed.map(avalanche);
  spread(digest);
  return Array.from(digest, (word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}
