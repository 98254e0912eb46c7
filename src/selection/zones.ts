import { evaluateCurve, firstReaching, neverFalls, type Curve } from "./curve.js";
import { ruleSettingNames, type CostSettings, type RuleSettings } from "./settings.js";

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

type RuleInput = RuleSettings & CostSettings & { drawDistance?: number };

/** In pixels. What a budget takes the limit to be for a rule that allows no error, and for one that allows any. */
const [LEAST_BUDGET_UNIT, UNGUARDED_BUDGET_UNIT] = [2 ** -8, 2];

/** The zone rule for one combination of settings. It never changes, so choices made with it can be kept. */
export class Rule {
  readonly settings: Readonly<RuleSettings & CostSettings>;
  readonly inView: Ramp;
  readonly outOfView: Ramp;
  /** In radians. */
  readonly overlapAngle: number;
  /** Whether further away never means finer, which lets each level have one switching distance. */
  readonly neverFalls: boolean;
  readonly drawDistance: number;
  /** In pixels. A budget allows every rule the same multiple of this, and so raises their limits in proportion. */
  readonly budgetUnit: number;

  constructor(settings: RuleInput) {
    const { nearThreshold, farThreshold, nearCamDistance, maxReduction, inViewCurve, outViewCurve } = settings;
    const { maxScreenError, drawDistance = Infinity } = settings;
    this.settings = { ...settings };
    this.drawDistance = drawDistance;
    this.budgetUnit = maxScreenError < Infinity ? Math.max(LEAST_BUDGET_UNIT, maxScreenError) : UNGUARDED_BUDGET_UNIT;
    this.inView = new Ramp(nearThreshold, farThreshold, inViewCurve, maxReduction);
    this.outOfView = new Ramp(0, nearCamDistance, outViewCurve, maxReduction);
    this.overlapAngle = (settings.overlapAngleDegrees * Math.PI) / 180;
    this.neverFalls = neverFalls(inViewCurve) && neverFalls(outViewCurve);
  }

  /** An impostor needs a limit in pixels, and would not be the exact reduction that was forced. */
  get allowsImpostors(): boolean {
    const { impostors, forcedReduction, maxScreenError } = this.settings;
    return impostors && forcedReduction === null && maxScreenError < Infinity;
  }

  matches(settings: RuleInput): boolean {
    if ((settings.drawDistance ?? Infinity) !== this.drawDistance) return false;
    return ruleSettingNames.every((name) => settings[name] === this.settings[name]);
  }

  /** The guard: whether an error in mesh units may be drawn where a mesh unit covers this many pixels. */
  allows(error: number, pixelsPerMeshUnit: number): boolean {
    return error * pixelsPerMeshUnit <= this.settings.maxScreenError;
  }

  /** The distance from which the guard `allows` an error, given the pixels of a mesh unit at a distance of one unit. */
  allowedFrom(error: number, pixelsPerMeshUnit: number): number {
    return (error * pixelsPerMeshUnit) / this.settings.maxScreenError;
  }

  /** The reduction asked for at a distance and at an angle outside the view, in radians. */
  requestedReduction(distance: number, angle: number): number {
    if (this.settings.forcedReduction !== null) return this.settings.forcedReduction;
    if (angle <= 0) return this.inView.at(distance);
    if (angle >= this.overlapAngle) return this.outOfView.at(distance);
    const inView = this.inView.at(distance);
    return inView + ((this.outOfView.at(distance) - inView) * angle) / this.overlapAngle;
  }

  /**
   * The reductions that need levels beside the `planned` ones, which rise from 0. A ramp should show at least six
   * steps, and with its hysteresis never fall more than a fifth of its height behind. A level holds whole triangles, so
   * it can fall short of its reduction by up to `grain`.
   */
  reductionsToCut(planned: readonly number[], grain: number): number[] {
    const { maxReduction: height, forcedReduction, hysteresis } = this.settings;
    const reductions = [height, forcedReduction ?? height];
    const ramps = [this.inView, this.outOfView].filter(({ start, end }) => end > start && forcedReduction === null);
    /** The coarsest level that is switched to before a ramp asks for more than `request`. */
    const dueBy = (ramp: Ramp, request: number): number =>
      this.neverFalls && request < height ? ramp.at(ramp.distanceFor(request) / (1 + hysteresis)) : request;
    for (let reached = 0; ramps.length > 0 && height > 0;) {
      const due = Math.min(...ramps.map((ramp) => dueBy(ramp, reached - grain + height / 5)));
      const stride = Math.max(height / 24, 0.95 * Math.min(height / 6, due - reached));
      if (reached + stride >= height) break;
      const next = Math.max(...planned.filter((reduction) => reduction <= reached + stride));
      if (next > reached) reached = next;
      else reductions.push((reached += stride));
    }
    return reductions;
  }

  zoneOf(distance: number, angle: number): Zone {
    if (angle <= 0) return "inView";
    if (angle < this.overlapAngle) return "overlap";
    return distance < this.settings.nearCamDistance ? "nearCam" : "outOfView";
  }
}
