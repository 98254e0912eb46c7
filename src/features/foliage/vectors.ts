/** For setting up, not for hot loops: these allocate. */
export type Vector = number[];

export const minus = (a: Vector, b: Vector): Vector => a.map((value, axis) => value - b[axis]);
export const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const cross = (a: Vector, b: Vector): Vector =>
  [0, 1, 2].map((k) => a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3]);
export const distance = (a: Vector, b: Vector): number => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

export const unit = (a: Vector): Vector => a.map((value) => value / Math.hypot(...a));
