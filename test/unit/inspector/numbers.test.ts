import { expect, test } from "@jest/globals";
import { parseNumber } from "../../../src/inspector/numbers.js";

test.each([
  ["98,5", false, 98.5],
  ["0,125", false, 0.125],
  ["1 250,5", false, 1250.5],
  ["1,250.5", false, 1250.5],
  ["1,250,000", false, 1_250_000],
  ["250,500", true, 250_500],
  ["250.500", true, 250_500],
  ["1.250", false, 1.25],
  ["2e6", true, 2e6],
])("%s is read (as a count: %s)", (text, counts, value) => expect(parseNumber(text, counts)).toBe(value));

test.each(["250,500", "", "1,2,3", "0x10", "alert(1)"])("%j is refused", (text) =>
  expect(parseNumber(text, false)).toEqual(expect.any(String)),
);
