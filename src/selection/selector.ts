import { sizeStepOf } from "./budget.js";
import type { Sight } from "./sight.js";
import type { View } from "./view.js";
import { REDUCTION_TOLERANCE, type Ramp, type Rule } from "./zones.js";

/** What selection needs to know of a level. The source comes first, and neither value falls along the ladder. */
export interface Rung {
  readonly triangleCount: number;
  /** In mesh units. */
  readonly error: number;
}

export const NO_LEVEL = 0xffff;

/** A level chosen for one thing in one view, and how long that choice is sure to stand. */
export class Verdict {
  /** `NO_LEVEL` before the first choice, which has no hysteresis. */
  level = NO_LEVEL;
  /** The size on screen, as budgets count it. */
  sizeStep = 0;
  /** The verdict stands until the view's `travel` or `turn` passes these. */
  dueTravel = -1;
  dueTurn = -1;
  /** It also stands, in any direction, at each distance that is less than `bandReach` from `bandMiddle`. */
  bandMiddle = 0.5;
  bandReach = 0.5;
}

/** Chooses among one ladder's levels by one rule. */
export class Selector<Level extends Rung = Rung> {
  readonly reductions: Float64Array;
  readonly errors: Float64Array;
  /** The coarsest level that the rule allows at all. */
  readonly coarsest: number;
  /** Per level, and `Infinity` after the last: the distance from which each ramp allows it. */
  readonly #inViewFrom: Float64Array;
  readonly #outOfViewFrom: Float64Array;

  /** `radius` is the mesh's size in its own units. */
  constructor(
    readonly rule: Rule,
    readonly rungs: readonly Level[],
    readonly radius: number,
  ) {
    this.reductions = Float64Array.from(rungs, (rung) => 1 - rung.triangleCount / rungs[0].triangleCount);
    this.errors = Float64Array.from(rungs, (rung) => rung.error);
    const limit = (rule.settings.forcedReduction ?? rule.settings.maxReduction) + REDUCTION_TOLERANCE;
    this.coarsest = this.reductions.filter((reduction) => reduction <= limit).length - 1;
    const distances = (ramp: Ramp): Float64Array =>
      Float64Array.from([...this.reductions.map((reduction) => ramp.distanceFor(reduction)), Infinity]);
    this.#inViewFrom = distances(rule.inView);
    this.#outOfViewFrom = distances(rule.outOfView);
  }

  get isForced(): boolean {
    return this.rule.settings.forcedReduction !== null;
  }

  /** Updates `verdict` for the box in `sight`. `sized` asks for its `sizeStep` too. */
  choose(sight: Sight, view: View, verdict: Verdict, sized: boolean): void {
    verdict.bandReach = 0;
    if (this.isForced) {
      verdict.level = this.coarsest;
      verdict.dueTravel = verdict.dueTurn = Infinity;
      return;
    }
    const previous = verdict.level;
    sight.measureDistance(view);
    sight.angle = sight.angleMargin = 0;
    // The usual outcome is the same level or the next, and the switching distances can show that by themselves.
    if (previous !== NO_LEVEL) verdict.level = this.#stepByDistance(sight, view, previous);
    if (previous === NO_LEVEL || !this.#holds(sight, view, verdict)) {
      if (this.#dependsOnDirection(sight)) sight.measureAngle(view);
      const level = this.#pick(sight, false);
      verdict.level = level <= previous ? level : Math.max(previous, Math.min(level, this.#pick(sight, true)));
      this.#holds(sight, view, verdict);
    }
    if (sized) this.#size(sight, view, verdict, previous === NO_LEVEL);
  }

  /** The level next to `level` if it is the one to take in any direction; otherwise `level`. */
  #stepByDistance({ distance, box }: Sight, view: View, level: number): number {
    const { settings, neverFalls } = this.rule;
    if (view.orthographic || !neverFalls) return level;
    const mostError = (distance * settings.maxScreenError) / (box.scale * view.pixelsPerUnit);
    const factor = 1 + settings.hysteresis;
    if (level > 0 && this.#isCoarsestAt(level - 1, distance, mostError)) return level - 1;
    return level < this.coarsest && this.#isCoarsestAt(level + 1, distance / factor, mostError / factor)
      ? level + 1
      : level;
  }

  #isCoarsestAt(level: number, distance: number, mostError: number): boolean {
    const inView = this.#inViewFrom;
    const outOfView = this.#outOfViewFrom;
    if (!(this.errors[level] < mostError && inView[level] < distance && outOfView[level] < distance)) return false;
    const next = level + 1;
    return (
      level === this.coarsest ||
      this.errors[next] > mostError ||
      (inView[next] > distance && outOfView[next] > distance)
    );
  }

  /** The angle is the costly part, and is of no account where both ramps allow all that the guard does. */
  #dependsOnDirection(sight: Sight): boolean {
    const { rule } = this;
    const factor = 1 + rule.settings.hysteresis;
    const allowed = this.guard(sight, this.coarsest);
    sight.angleOfInterest = rule.overlapAngle * factor;
    return (
      !rule.neverFalls || sight.distance / factor <= Math.max(this.#inViewFrom[allowed], this.#outOfViewFrom[allowed])
    );
  }

  /** The coarsest level up to `level` that the guard allows for a sight whose distance has been measured. */
  guard(sight: Sight, level: number): number {
    const limit = this.isForced ? Infinity : this.rule.settings.maxScreenError;
    while (level > 0 && !(this.errors[level] * sight.pixelsPerMeshUnit <= limit)) level--;
    return level;
  }

  /** With `reluctant`, the box is taken to be nearer and closer to the view by the hysteresis. */
  #pick(sight: Sight, reluctant: boolean): number {
    const { rule, reductions, errors } = this;
    const factor = reluctant ? 1 + rule.settings.hysteresis : 1;
    const reduction = rule.requestedReduction(sight.distance / factor, sight.angle / factor) + REDUCTION_TOLERANCE;
    const pixels = sight.pixelsPerMeshUnit * factor;
    const limit = rule.settings.maxScreenError;
    let level = 0;
    while (level < this.coarsest && reductions[level + 1] <= reduction && errors[level + 1] * pixels <= limit) level++;
    return level;
  }

  /** Sets how far the view can move and turn before the level might change, and says whether that is at all. */
  #holds(sight: Sight, view: View, verdict: Verdict): boolean {
    const { distance, angleMargin } = sight;
    const { level } = verdict;
    const { maxScreenError, hysteresis } = this.rule.settings;
    verdict.dueTravel = view.travel;
    verdict.dueTurn = view.turn;
    if (!this.rule.neverFalls) return false;

    const reach = (sight.box.scale * view.pixelsPerUnit) / maxScreenError;
    let guardFrom = level ? this.errors[level] * reach : -Infinity;
    let guardUntil = level < this.coarsest ? this.errors[level + 1] * reach : Infinity;
    if (view.orthographic) {
      guardFrom = guardFrom > 1 ? Infinity : -Infinity;
      guardUntil = guardUntil * (1 + hysteresis) > 1 ? Infinity : -Infinity;
    }
    const inViewFrom = Math.max(guardFrom, this.#inViewFrom[level]);
    const outOfViewFrom = Math.max(guardFrom, this.#outOfViewFrom[level]);
    const inViewUntil = Math.max(guardUntil, this.#inViewFrom[level + 1]) * (1 + hysteresis);
    const outOfViewUntil = Math.max(guardUntil, this.#outOfViewFrom[level + 1]) * (1 + hysteresis);

    // If both ramps agree on the level, so does any blend of them, and the direction does not matter.
    const from = Math.max(inViewFrom, outOfViewFrom);
    const until = Math.min(inViewUntil, outOfViewUntil);
    if (from < distance && distance < until) {
      verdict.dueTravel += Math.min(distance - from, until - distance);
      verdict.dueTurn = Infinity;
      // A band needs two ends.
      const near = Math.max(from, -distance);
      verdict.bandReach = (Math.min(until, 4 * distance) - near) / 2;
      verdict.bandMiddle = near + verdict.bandReach;
      return true;
    }
    const inView = Math.min(distance - inViewFrom, inViewUntil - distance);
    const outOfView = Math.min(distance - outOfViewFrom, outOfViewUntil - distance);
    // Half of the margin is for turning. Moving a third of it, times the distance, uses less than the other half.
    const inThisDirection = Math.min(sight.angle === 0 ? inView : outOfView, (angleMargin * distance) / 3);
    if (!(inThisDirection > 0)) return false;
    verdict.dueTravel += inThisDirection;
    verdict.dueTurn += angleMargin / 2;
    return true;
  }

  /** The step sticks until the size is most of a step away, which is a budget's hysteresis. */
  #size(sight: Sight, view: View, verdict: Verdict, fresh: boolean): void {
    const step = sizeStepOf(sight.pixelsPerMeshUnit * this.radius);
    verdict.bandReach = 0;
    if (fresh || Math.abs(step - verdict.sizeStep) > 0.9) verdict.sizeStep = Math.round(step);
    if (!view.orthographic) verdict.dueTravel = Math.min(verdict.dueTravel, view.travel + sight.distance * 0.03);
  }
}
