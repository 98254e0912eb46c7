import type { NumberArray } from "./number-array.js";

export function isList(value: unknown): value is NumberArray {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

/** A value as the user would have typed it, kept short. */
export function describeValue(value: unknown, depth = 0): string {
  if (typeof value === "string") return `"${value}"`;
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  if (depth > 1) return "…";
  if (isList(value)) {
    if (value.length > 6) return `a list of ${value.length}`;
    return `[${Array.from(value, (item) => describeValue(item, depth + 1)).join(", ")}]`;
  }
  const fields = Object.entries(value).slice(0, 4);
  return `{${fields.map(([key, item]) => ` ${key}: ${describeValue(item, depth + 1)}`).join(",")} }`;
}

/** The one wording for bad input: what it is called, what it may be and what it was. */
export function mustBe(name: string, expected: string, value: unknown): Error {
  const Kind = typeof value === "number" ? RangeError : TypeError;
  return new Kind(`${name} must be ${expected}, but is ${describeValue(value)}.`);
}

function letterPairs(name: string): string[] {
  const padded = ` ${name.toLowerCase()} `;
  return Array.from({ length: padded.length - 1 }, (_, at) => padded.slice(at, at + 2));
}

/** Names that share fewer of their letter pairs are different words, and no slip of the hand or the memory. */
const LEAST_LIKENESS = 0.6;

/**
 * A sentence that suggests the known name which shares most letter pairs with `name`, or nothing if none is near. Unlike
 * edit distance, this forgives a missing word.
 */
export function didYouMean(name: string, known: readonly string[], quote = (each: string) => `"${each}"`): string {
  const given = letterPairs(name);
  const scores = known.map((each) => {
    const pairs = letterPairs(each);
    const common = pairs.filter((pair) => given.includes(pair)).length;
    return (2 * common) / (pairs.length + given.length) + +each.toLowerCase().includes(name.toLowerCase()) / 2;
  });
  const best = Math.max(...scores);
  return best >= LEAST_LIKENESS ? ` Did you mean ${quote(known[scores.indexOf(best)])}?` : "";
}

/** Throws unless items `start` to `end` of `list` are whole numbers below `count`. */
export function checkIndices(name: string, list: NumberArray, count: number, start = 0, end = list.length): void {
  for (let at = start; at < end; at++) {
    const index = list[at];
    if (index >>> 0 !== index || index >= count) {
      throw mustBe(`${name}[${at}]`, `an index in the range 0 to ${count - 1}`, index);
    }
  }
}

/** The largest 32-bit float: vertex data is stored as such. */
const MAX_FLOAT = 3.4028234663852886e38;

/** Throws if one of items `start` to `end` of `list` is NaN, infinite or no number. */
export function checkFinite(name: string, list: NumberArray, start = 0, end = list.length): void {
  for (let at = start; at < end; at++) {
    const value = list[at];
    if (typeof value !== "number" || !(Math.abs(value) <= MAX_FLOAT)) {
      throw mustBe(`${name}[${at}]`, "a finite 32-bit number", value);
    }
  }
}

/** Throws unless `list` has one of `sizes` values for each vertex. */
export function checkPerVertex(name: string, list: unknown, sizes: readonly number[], vertexCount: number): void {
  if (!isList(list)) throw mustBe(name, "an array of numbers", list);
  const lengths = sizes.map((size) => size * vertexCount);
  if (lengths.includes(list.length)) return;
  const expected = `${lengths.join(" or ")} (${sizes.join(" or ")} for each of ${vertexCount} vertices)`;
  throw mustBe(`${name}.length`, expected, list.length);
}
