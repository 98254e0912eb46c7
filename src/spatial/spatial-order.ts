import { countUpTo, type Int } from "../base/integers.js";
import { BOX_GRID, BOX_STRIDE, HIGH } from "./boxes.js";
import type { Runs } from "./face-runs.js";
import { inChunks, type Work } from "../base/work.js";

/** Ten bits spread out to every third place. */
function spread(value: Int): Int {
  let bits = (value | (value << 16)) & 0x030000ff;
  bits = (bits | (bits << 8)) & 0x0300f00f;
  bits = (bits | (bits << 4)) & 0x030c30c3;
  return (bits | (bits << 2)) & 0x09249249;
}

/** Runs sorted along a Morton curve through their centres, with each one's 30-bit place on the curve. */
export interface SpatialOrder {
  items: Int32Array;
  codes: Int32Array;
}

function* sortByDigit(from: SpatialOrder, to: SpatialOrder, shift: Int): Work<void> {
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

export function* spatialOrder({ boxes, count }: Runs): Work<SpatialOrder> {
  const codes = new Int32Array(count);
  yield* inChunks(count, (start, end) => {
    for (let run = start; run < end; run++) {
      for (let axis = 0, at = run * BOX_STRIDE; axis < 3; axis++, at++) {
        // Work space reaches 0.625 from the origin at most.
        codes[run] |= spread((((boxes[at] + boxes[at + HIGH]) * (400 / BOX_GRID) + 512) | 0) & 1023) << axis;
      }
    }
  });
  const unsorted: SpatialOrder = { items: countUpTo(count), codes };
  const sorted: SpatialOrder = { items: new Int32Array(count), codes: new Int32Array(count) };
  yield* sortByDigit(unsorted, sorted, 0);
  yield* sortByDigit(sorted, unsorted, 10);
  yield* sortByDigit(unsorted, sorted, 20);
  return sorted;
}
