/**
 * Boxes in whole numbers: a low corner and a first face, then a high corner and the face after the last. WebAssembly
 * has these functions in SIMD form, in `tools/wasm/simd.ts`. Whole numbers make the two agree exactly.
 */
import { least, most, type Int } from "../base/integers.js";

/** Steps to a work unit. */
export const BOX_GRID = 1 << 23;
export const FIRST_FACE = 3;
export const HIGH = 4;
export const END_FACE = 7;
export const BOX_STRIDE = 8;
/** Covers the rounding of a face's corners, and that of a point which is measured from them. */
const BOX_MARGIN = 2;

export function boxFace(points: Float32Array, corners: Int32Array, face: Int, boxes: Int32Array, at: Int): void {
  const a = corners[face * 3] * 3;
  const b = corners[face * 3 + 1] * 3;
  const c = corners[face * 3 + 2] * 3;
  for (let k = 0; k < 3; k++) {
    const p = (points[a + k] * BOX_GRID) | 0;
    const q = (points[b + k] * BOX_GRID) | 0;
    const r = (points[c + k] * BOX_GRID) | 0;
    boxes[at + k] = least(p, least(q, r)) - BOX_MARGIN;
    boxes[at + HIGH + k] = most(p, most(q, r)) + BOX_MARGIN;
  }
  boxes[at + FIRST_FACE] = face;
  boxes[at + END_FACE] = face + 1;
}

export function copyBox(into: Int32Array, at: Int, boxes: Int32Array, from: Int): void {
  for (let k = 0; k < BOX_STRIDE; k++) into[at + k] = boxes[from + k];
}

/** Grows the box at `into[at]`, and its range of faces, to hold the one at `boxes[from]`. */
export function mergeBoxes(into: Int32Array, at: Int, boxes: Int32Array, from: Int): void {
  for (let k = 0; k < HIGH; k++) {
    into[at + k] = least(into[at + k], boxes[from + k]);
    into[at + HIGH + k] = most(into[at + HIGH + k], boxes[from + HIGH + k]);
  }
}

/** Whether two boxes touch, and their ranges of faces do too. */
export function boxesTouch(boxes: Int32Array, a: Int, b: Int): boolean {
  let gaps = 0;
  for (let k = 0; k < HIGH; k++) gaps |= (boxes[a + HIGH + k] - boxes[b + k]) | (boxes[b + HIGH + k] - boxes[a + k]);
  return gaps >= 0;
}

/** The squared distance from a box to `place`, in steps. `place` has room for four numbers. */
export function gapSquared(boxes: Int32Array, at: Int, place: Int32Array): number {
  let sum = 0;
  for (let k = 0; k < 3; k++) sum += most(0, most(boxes[at + k] - place[k], place[k] - boxes[at + HIGH + k])) ** 2;
  return sum;
}
