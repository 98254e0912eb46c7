import { inChunks, type Work } from "./work.js";

/** Ten bits spread out to every third place. */
const SPREAD = Int32Array.from({ length: 1024 }, (_, value) => {
  let spread = 0;
  for (let bit = 0; bit < 10; bit++) spread |= ((value >> bit) & 1) << (bit * 3);
  return spread;
});

/** Faces sorted along a Morton curve through their centres, with each one's 30-bit place on the curve. */
export interface SpatialOrder {
  faces: Int32Array;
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
      to.faces[place] = from.faces[at];
    }
  });
}

/** `points` are in work space. Faces whose corners are negative are left out. */
export function* spatialOrder(points: Float32Array, corners: ArrayLike<number>): Work<SpatialOrder> {
  const faces = new Int32Array(corners.length / 3);
  const codes = new Int32Array(faces.length);
  let count = 0;
  yield* inChunks(faces.length, (start, end) => {
    for (let face = start; face < end; face++) {
      if (corners[face * 3] < 0) continue;
      const a = corners[face * 3] * 3;
      const b = corners[face * 3 + 1] * 3;
      const c = corners[face * 3 + 2] * 3;
      let code = 0;
      for (let axis = 0; axis < 3; axis++) {
        // Work space reaches 0.625 from the origin at most.
        const cell = (points[a + axis] + points[b + axis] + points[c + axis]) * 256 + 512;
        code |= SPREAD[cell & 1023] << axis;
      }
      faces[count] = face;
      codes[count++] = code;
    }
  });
  const unsorted = { faces: faces.subarray(0, count), codes: codes.subarray(0, count) };
  const sorted = { faces: new Int32Array(count), codes: new Int32Array(count) };
  yield* sortByDigit(unsorted, sorted, 0);
  yield* sortByDigit(sorted, unsorted, 10);
  yield* sortByDigit(unsorted, sorted, 20);
  return sorted;
}
