/** An input from 0 to 1 and its output from 0 to 1. */
export type CurvePoint = readonly [x: number, y: number];

/** Maps 0 to 1 onto 0 to 1: a pure function, or points in order of `x` that are joined by straight lines. */
export type Curve = ((t: number) => number) | readonly CurvePoint[];

/** Enough to find a dip that would last for more than a percent of a ramp. */
const SAMPLES = 128;

export function isCurve(value: unknown): value is Curve {
  if (typeof value === "function") return [0, 0.5, 1].every((t) => Number.isFinite(value(t)));
  const isPoint = (point: unknown): boolean =>
    Array.isArray(point) && point.length === 2 && point.every((n) => typeof n === "number" && n >= 0 && n <= 1);
  return (
    Array.isArray(value) &&
    value.length > 0 &&
    value.every((point, at) => isPoint(point) && (at === 0 || point[0] >= value[at - 1][0]))
  );
}

export function evaluateCurve(curve: Curve, t: number): number {
  if (typeof curve === "function") {
    const value = curve(t);
    return value > 0 ? Math.min(value, 1) : 0;
  }
  if (t <= curve[0][0]) return curve[0][1];
  for (let at = 1; at < curve.length; at++) {
    const from = curve[at - 1];
    const to = curve[at];
    if (t < to[0]) return from[1] + ((to[1] - from[1]) * (t - from[0])) / (to[0] - from[0]);
  }
  return curve[curve.length - 1][1];
}

export function curvePoints(curve: Curve): readonly CurvePoint[] {
  if (typeof curve !== "function") return curve;
  return Array.from({ length: SAMPLES + 1 }, (_, at) => [at / SAMPLES, evaluateCurve(curve, at / SAMPLES)]);
}

export function neverFalls(curve: Curve): boolean {
  return curvePoints(curve).every((point, at, points) => at === 0 || point[1] >= points[at - 1][1]);
}

/** The least input at which a curve that never falls reaches `value`, or `Infinity`. */
export function firstReaching(curve: Curve, value: number): number {
  if (evaluateCurve(curve, 1) < value) return Infinity;
  if (evaluateCurve(curve, 0) >= value) return -Infinity;
  let low = 0;
  let high = 1;
  while (high - low > 1e-9) {
    const middle = (low + high) / 2;
    if (evaluateCurve(curve, middle) < value) low = middle;
    else high = middle;
  }
  return high;
}
