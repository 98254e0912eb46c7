/** AssemblyScript: the functions of `nearest/boxes.ts`, four numbers at a time. */

type Ints = Items<i32, i32>;

function lanesAt<Stored, Read>(items: Items<Stored, Read>, at: i32): v128 {
  return v128.load(changetype<usize>(items) + (at << 2));
}

function storeBox(boxes: Ints, at: i32, low: v128, high: v128): void {
  v128.store(changetype<usize>(boxes) + (at << 2), low);
  v128.store(changetype<usize>(boxes) + (at << 2), high, 16);
}

function onGrid(point: v128): v128 {
  return i32x4.trunc_sat_f32x4_s(f32x4.mul(point, f32x4.splat(f32(BOX_GRID))));
}

/** A point is read with whatever follows it, and that lane is then replaced. */
function boxFace(points: Items<f32, f64>, corners: Ints, face: i32, boxes: Ints, at: i32): void {
  const a = lanesAt(points, corners[face * 3] * 3);
  const b = lanesAt(points, corners[face * 3 + 1] * 3);
  const c = lanesAt(points, corners[face * 3 + 2] * 3);
  const low = i32x4.sub(onGrid(f32x4.pmin(a, f32x4.pmin(b, c))), i32x4.splat(2));
  const high = i32x4.add(onGrid(f32x4.pmax(a, f32x4.pmax(b, c))), i32x4.splat(2));
  storeBox(boxes, at, i32x4.replace_lane(low, 3, face), i32x4.replace_lane(high, 3, face + 1));
}

function copyBox(into: Ints, at: i32, boxes: Ints, from: i32): void {
  storeBox(into, at, lanesAt(boxes, from), lanesAt(boxes, from + 4));
}

function mergeBoxes(into: Ints, at: i32, boxes: Ints, from: i32): void {
  const low = i32x4.min_s(lanesAt(into, at), lanesAt(boxes, from));
  storeBox(into, at, low, i32x4.max_s(lanesAt(into, at + 4), lanesAt(boxes, from + 4)));
}

function boxesTouch(boxes: Ints, a: i32, b: i32): bool {
  const before = i32x4.lt_s(lanesAt(boxes, a + 4), lanesAt(boxes, b));
  return !v128.any_true(v128.or(before, i32x4.lt_s(lanesAt(boxes, b + 4), lanesAt(boxes, a))));
}

function gapSquared(boxes: Ints, at: i32, place: Ints): f64 {
  const point = lanesAt(place, 0);
  const gaps = i32x4.sub(point, i32x4.min_s(i32x4.max_s(point, lanesAt(boxes, at)), lanesAt(boxes, at + 4)));
  const xy = f64x2.convert_low_i32x4_s(gaps);
  const squares = f64x2.mul(xy, xy);
  const z = f64(i32x4.extract_lane(gaps, 2));
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1) + z * z;
}
