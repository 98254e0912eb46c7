import type { Work } from "../../base/work.js";
import { demand } from "../../progressive/format/check-levels.js";
import { ColumnWriter, ColumnReader } from "../../progressive/format/columns.js";
import type { PairErrors } from "./layer-data.js";

/** What has been found for each pair, by a key of 16 hexadecimal digits. Null for a pair that has no layers. */
export type StoredErrors = Map<string, PairErrors | null>;

/** The form that a baked file has: see docs/baked-format.md. The bytes do not depend on the order of the pairs. */
export function* encodeErrors(table: StoredErrors): Work<Uint8Array> {
  const keys = [...table.keys()].sort();
  const sides = keys.flatMap((key) => table.get(key) ?? []);
  const writer = new ColumnWriter();
  yield* writer.write(Uint32Array.of(keys.length));
  for (const start of [0, 8])
    yield* writer.write(Uint32Array.from(keys, (key) => parseInt(key.slice(start, start + 8), 16)));
  yield* writer.write(Uint32Array.from(keys, (key) => table.get(key)?.length ?? 0));
  yield* writer.write(Uint32Array.from(sides, ({ length }) => length));
  for (const errors of sides) yield* writer.write(new Uint32Array(errors.slice().buffer));
  return writer.finish();
}

export function* decodeErrors(bytes: Uint8Array): Work<StoredErrors> {
  const reader = new ColumnReader(bytes);
  const [count] = yield* reader.read(1);
  const [highs, lows, sideCounts] = [yield* reader.read(count), yield* reader.read(count), yield* reader.read(count)];
  const lengths = (yield* reader.read(sideCounts.reduce((sum, sides) => sum + sides, 0))).values();
  const table: StoredErrors = new Map();
  for (let pair = 0; pair < count; pair++) {
    const sides: PairErrors = [];
    while (sides.length < sideCounts[pair])
      sides.push(new Float32Array((yield* reader.read(lengths.next().value!)).buffer));
    demand(
      sides.every((errors) => errors.every((error) => error >= 0)),
      "an error is no distance",
    );
    table.set(
      [highs[pair], lows[pair]].map((half) => half.toString(16).padStart(8, "0")).join(""),
      sides.length > 0 ? sides : null,
    );
  }
  return table;
}
