import { expect, test } from "@jest/globals";
import fc from "fast-check";
import murmur from "murmurhash3js-revisited";
import { finish } from "../../../src/base/work.js";
import { hash } from "../../../src/progressive/format/hash.js";

function padded(parts: Uint8Array[]): Uint8Array {
  return Uint8Array.from(parts.flatMap((part) => [...part, ...new Uint8Array(-part.length & 15)]));
}

test("equals an independent MurmurHash3 of the padded parts (seed 1)", () => {
  const parts = fc.array(fc.uint8Array({ maxLength: 70, size: "max" }), { maxLength: 4 });
  const property = fc.property(parts, (list) => {
    const unaligned = list.map((part) => Uint8Array.of(9, ...part).subarray(1));
    expect(finish(hash(unaligned))).toBe(murmur.x86.hash128(padded(list)));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("carries on across its pauses", () => {
  const bytes = Uint8Array.from({ length: 600_000 }, (_, at) => at * 31);
  expect(finish(hash([bytes]))).toBe(murmur.x86.hash128(bytes));
});
