/** One key of a clip's channel. A value is one number, a vector, or a quaternion. */
export interface Key {
  frame: number;
  value: readonly number[];
  /** Set if the value is held until the next key. */
  isHeld: boolean;
  /** The longer of the tangents between this key and the next, per frame. Null if that stretch is straight. */
  tangent: number | null;
}

/** How a channel's value changes. */
export interface KeyMotion {
  /** The most that it changes in a frame: in its own units, or in radians for a quaternion. */
  speed: number;
  /** The frames at which it jumps, in order. */
  jumps: number[];
}

/** A Hermite curve without tangents is this much steeper in its middle than its chord. */
const HERMITE_SLOPE = 1.5;

function distance(a: readonly number[], b: readonly number[]): number {
  const gap = (sign: number): number => Math.hypot(...a.map((value, at) => value - sign * b[at]));
  // A quaternion and its negative are one rotation.
  return a.length === 4 ? 4 * Math.asin(Math.min(1, Math.min(gap(1), gap(-1)) / 2)) : gap(1);
}

export function motionOf(keys: readonly Key[]): KeyMotion {
  const motion: KeyMotion = { speed: 0, jumps: [] };
  for (let at = 1; at < keys.length; at++) {
    const { frame, value, isHeld, tangent } = keys[at - 1];
    const change = distance(value, keys[at].value);
    const frames = keys[at].frame - frame;
    if (isHeld || frames <= 0) {
      if (change > 0) motion.jumps.push(keys[at].frame);
      continue;
    }
    const curved = tangent === null ? 0 : (HERMITE_SLOPE * change) / frames + tangent * (value.length === 4 ? 2 : 1);
    motion.speed = Math.max(motion.speed, change / frames, curved);
  }
  return motion;
}

/** Where a channel is in its clip, in the clip's frames. */
export interface Playhead {
  frame: number;
  from: number;
  to: number;
  /** In a millisecond. It is negative for a clip that plays backwards. */
  rate: number;
}

/** The milliseconds until it reaches an end of its clip, or one of `marks`. */
export function timeUntil({ frame, from, to, rate }: Playhead, marks: readonly number[]): number {
  if (rate === 0 || to === from) return Infinity;
  let frames = rate > 0 ? to - frame : frame - from;
  for (const mark of marks) if (mark > frame === rate > 0) frames = Math.min(frames, Math.abs(mark - frame));
  return frames / Math.abs(rate);
}
