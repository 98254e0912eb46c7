import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { finish } from "../../../src/base/work.js";
import { readBakedFile, writeBakedFile } from "../../../src/progressive/format/baked-file.js";
import { hash } from "../../../src/progressive/format/hash.js";

const entries = [
  { key: "00ff".repeat(8), bytes: Uint8Array.of(1, 2, 3) },
  { key: "1234".repeat(8), bytes: new Uint8Array(40).fill(7) },
];
const file = finish(writeBakedFile(entries));
const read = (bytes: Uint8Array) => finish(readBakedFile(bytes));
const text = (contents: string) => new TextEncoder().encode(contents);

/** The file with one word changed and a checksum to suit, as only a deliberate edit would make it. */
function forged(at: number, word: number): Uint8Array {
  const bytes = file.slice();
  new DataView(bytes.buffer).setUint32(at, word, true);
  bytes.set(Buffer.from(finish(hash([bytes.subarray(0, 16), bytes.subarray(32)])), "hex"), 16);
  return bytes;
}

test("gives back its entries", () => {
  expect(read(file).map(({ key, start, end }) => ({ key, bytes: file.slice(start, end) }))).toEqual(entries);
  expect(read(finish(writeBakedFile([])))).toEqual([]);
});

test.each([
  ["empty", new Uint8Array(0)],
  ["an HTML page", text("\ufeff\n<!doctype html><title>Not found</title>")],
  ["a glTF model", text("glTF\x02\0\0\0")],
  ["a Git LFS pointer", text("version https://git-lfs.github.com/spec/v1\n")],
  ["handled as text", text(new TextDecoder().decode(file))],
  ["magic number", text('{"error":"denied"}')],
  ["format version 4, newer than 3", forged(8, 4)],
  ["format version is 0", forged(8, 0)],
  [`damaged: ${file.length + 1} bytes of ${file.length}`, Uint8Array.of(...file, 0)],
  ["an entry runs past its end", forged(48, 0xffffffff)],
])("names the cause: %s", (cause, bytes) => {
  expect(() => read(bytes)).toThrow(cause);
});

test("calls every shorter length truncated", () => {
  for (let length = 1; length < file.length; length++)
    expect(() => read(file.subarray(0, length))).toThrow("truncated");
});

test("notices every flipped bit", () => {
  for (let bit = 0; bit < file.length * 8; bit++) {
    const damaged = file.map((byte, at) => (at === bit >> 3 ? byte ^ (1 << (bit & 7)) : byte));
    expect(() => read(damaged)).toThrow(/damaged|truncated|not a baked|newer/);
  }
});

test("a forged word gives entries inside the file, or a named error (seed 3)", () => {
  const property = fc.property(fc.nat(file.length - 4), fc.oneof(fc.nat(120), fc.nat(0xffffffff)), (at, word) => {
    let ends: number[];
    try {
      ends = read(forged(at, word)).map(({ end }) => end);
    } catch (error) {
      return /damaged|truncated|not a baked|newer/.test((error as Error).message);
    }
    return ends.every((end) => end <= file.length);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});
