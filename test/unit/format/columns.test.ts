import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { finish } from "../../../src/base/work.js";
import { ColumnReader } from "../../../src/progressive/format/columns.js";
import { ColumnWriter } from "../../../src/progressive/format/columns.js";

const word = fc.oneof(fc.nat(0xffffffff), fc.nat(20), fc.constantFrom(0, 0x7fffffff, 0x80000000, 0xffffffff));

test("any columns come back as they were, whatever the guesses (seed 2)", () => {
  const columns = fc.array(fc.array(fc.tuple(word, word), { size: "medium" }), { maxLength: 4 });
  const property = fc.property(columns, (pairLists) => {
    const cases = pairLists.map((pairs, at) => ({
      values: Uint32Array.from(pairs, ([value]) => value),
      guesses: at % 2 ? Uint32Array.from(pairs, ([, guess]) => guess) : undefined,
    }));
    const writer = new ColumnWriter();
    for (const { values, guesses } of cases) finish(writer.write(values, guesses));
    const reader = new ColumnReader(writer.finish());
    for (const { values, guesses } of cases) expect(finish(reader.read(values.length, guesses))).toEqual(values);
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

test("a value that was guessed takes one bit", () => {
  const values = Uint32Array.from({ length: 80_000 }, (_, at) => Math.imul(at + 1, 0x9e3779b1));
  const writer = new ColumnWriter();
  finish(writer.write(values, values));
  expect(writer.finish()).toHaveLength(10_000 + 4);
});

test("a count that the data cannot hold is refused before it is allocated", () => {
  expect(() => finish(new ColumnReader(new Uint8Array(100)).read(0xffffffff))).toThrow("larger than the data");
});
