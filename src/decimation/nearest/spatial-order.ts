import { countUpTo } from "../count-up-to.js";
import { BOX_GRID, RUN_STRIDE } from "./face-runs.js";
import { inChunks, type Work } from "../work.js";

/** Ten bits spread out to every third place. */
const SPREAD = Int32Array.from({ length: 1024 }, (_, value) => {
  let spread = 0;
  for (let bit = 0; bit < 10; bit++) spread |= ((value >> bit) & 1) << (bit * 3);
  return spread;
});

/** Runs sorted along a Morton curve through their centres, with each one's 30-bit place on the curve. */
export interface SpatialOrder {
  items: Int32Array;
  codes: Int32Array;
}

function* sortByDigit(from: SpatialOrder, to: SpatialOrder, shift: number): Work<void> {
  const starts = new Int32Array(1025);
  yield* inChunks(from.codes.length, (start, end) => {
    for (let at = start; at < end; at++) starts[((from.codes[at] >> shift) & 1023) + 1]++;
  });
  for (let digit = 0; digit < 1024; digit++) starts[digit + 1] += starts[digit];
  yield* inChunks(from.codes.length, (start, end) => {
    for (let at = start; at < end; at++) {
      const place = starts[(from.codes[at] >> shift) & 1023]++;
      to.codes[place] = from.codes[at];
      to.items[place] = from.items[at];
    }
  });
}

export function* spatialOrder(runs: Int32Array): Work<SpatialOrder> {
  const count = runs.length / RUN_STRIDE;
  const codes = new Int32Array(count);
  yield* inChunks(count, (start, end) => {
    for (let run = start; run < end; run++) {
      for (let axis = 0, at = run * RUN_STRIDE; axis < 3; axis++, at++) {
        // Work space reaches 0.625 from the origin at most.
        codes[run] |= SPREAD[((runs[at] + runs[at + 3]) * (400 / BOX_GRID) + 512) & 1023] << axis;
      }
    }
  });
  const unsorted = { items: countUpTo(count), codes };
  const sorted = { items: new Int32Array(count), codes: new Int32Array(count) };
  yield* sortByDigit(unsorted, sorted, 0);
  yield* sortByDigit(sorted, unsorted, 10);
  yield* sortByDigit(unsorted, sorted, 20);
  return sorted;
}
