import { evaluateCurve, firstReaching, neverFalls, type Curve } from "./curve.js";
import { ruleSettingNames, type RuleSettings } from "./settings.js";
import type { Sight } from "./sight.js";

/** Where a mesh lies: in the view, just outside it, outside it but near the camera, or well out of the way. */
export type Zone = "inView" | "overlap" | "nearCam" | "outOfView";

/** Lets a level cut for a reduction pass for it, whatever rounding has done to either. */
export const REDUCTION_TOLERANCE = 1e-9;

/** A reduction that grows with distance. One of no width, or whose end is before its start, is a step. */
export class Ramp {
  readonly curve: Curve;

  constructor(
    readonly start: number,
    readonly end: number,
    curve: Curve,
    readonly height: number,
  ) {
    // The settings' points are frozen, and frozen arrays are several times slower to read.
    this.curve = typeof curve === "function" ? curve : curve.map(([x, y]) => [x, y]);
  }

  at(distance: number): number {
    const t = distance <= this.start ? 0 : distance >= this.end ? 1 : (distance - this.start) / (this.end - this.start);
    return this.height * evaluateCurve(this.curve, t);
  }

  /** The distance from which a ramp that never falls asks for at least `reduction`. */
  distanceFor(reduction: number): number {
    const t = reduction > 0 ? firstReaching(this.curve, (reduction - REDUCTION_TOLERANCE) / this.height) : -Infinity;
    if (!Number.isFinite(t)) return t;
    return this.end > this.start ? this.start + t * (this.end - this.start) : this.start;
  }
}

/** The zone rule for one combination of settings. It never changes, so choices made with it can be kept. */
export class Rule {
  readonly settings: Readonly<RuleSettings>;
  readonly inView: Ramp;
  readonly outOfView: Ramp;
  /** In radians. */
  readonly overlapAngle: number;
  /** Whether further away never means finer, which lets each level have one switching distance. */
  readonly neverFalls: boolean;

  constructor(settings: RuleSettings) {
    const { nearThreshold, farThreshold, nearCamDistance, maxReduction, inViewCurve, outViewCurve } = settings;
    this.settings = { ...settings };
    this.inView = new Ramp(nearThreshold, farThreshold, inViewCurve, maxReduction);
    this.outOfView = new Ramp(0, nearCamDistance, outViewCurve, maxReduction);
    this.overlapAngle = (settings.overlapAngleDegrees * Math.PI) / 180;
    this.neverFalls = neverFalls(inViewCurve) && neverFalls(outViewCurve);
  }

  matches(settings: RuleSettings): boolean {
    return ruleSettingNames.every((name) => settings[name] === this.settings[name]);
  }

  /** The reduction asked for at a distance and at an angle outside the view, in radians. */
  requestedReduction(distance: number, angle: number): number {
    if (this.settings.forcedReduction !== null) return this.settings.forcedReduction;
    if (angle <= 0) return this.inView.at(distance);
    if (angle >= this.overlapAngle) return this.outOfView.at(distance);
    const inView = this.inView.at(distance);
    return inView + ((this.outOfView.at(distance) - inView) * angle) / this.overlapAngle;
  }

  zoneOf({ distance, angle }: Sight): Zone {
    if (angle <= 0) return "inView";
    if (angle < this.overlapAngle) return "overlap";
    return distance < this.settings.nearCamDistance ? "nearCam" : "outOfView";
  }
}
