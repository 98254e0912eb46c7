import type { BoxInView } from "./box-in-view.js";
import type { Box } from "./box.js";
import { CROSSING, INSIDE, OUTSIDE, type View, type Frustum } from "./view.js";
import { REDUCTION_TOLERANCE, type Ramp, type Rule } from "./zones.js";

/** What selection needs to know of a level. The source comes first, and neither value falls along the chain. */
export interface LevelCost {
  readonly triangleCount: number;
  /** In mesh units. */
  readonly error: number;
}

/** What is drawn in place of a chain's levels from one of them on, in the passes that can draw it. */
export interface Substitution {
  readonly firstLevel: number;
  readonly triangleCount: number;
}

/** The level of something that is not drawn. It counts as coarser than all others. */
export const CULLED = 0xfffe;
/** The level before the first selection, which has no hysteresis. */
export const NO_LEVEL = 0xffff;

/** A caster this many times nearer to a lamp than to the camera is small on screen, and its shadow is not. */
const LAMP_NEARNESS = 10;

/** A level selected for one object in one view. It is sure to stand until the view's `travel` or `turn` passes its own. */
export class Selection {
  level = NO_LEVEL;
  travel = -0.5;
  turn = -0.5;
}

/**
 * Whether a camera in perspective sees a box that is in a sun's shadow map: all of it (`INSIDE`) or none (`OUTSIDE`).
 * It is `CROSSING` if each thing in the box must be asked, as it must if the box lies before the cascade.
 */
export function sightInSunShadow(object: BoxInView, camera: View, cameraSides: Frustum, pass: View): number {
  return object.measureDistance(camera).distance >= pass.nearestReceiver ? cameraSides.sideOf(object.box) : CROSSING;
}

/** Selects among the levels of one LOD chain by one rule. */
export class Selector {
  readonly triangleCounts: Float64Array;
  /** What a copy at each level counts for, which is less where a substitute is drawn. */
  readonly costs: Float64Array;
  /** The first level that has one under this rule, or `Infinity`. */
  readonly substituteFrom: number;
  readonly errors: Float64Array;
  /** The coarsest level that the rule allows at all. */
  readonly coarsest: number;
  readonly isForced: boolean;
  readonly #reductions: Float64Array;
  /** Per level, and `Infinity` after the last: the distance from which each ramp allows it. */
  readonly #inViewFrom: Float64Array;
  readonly #outOfViewFrom: Float64Array;

  /** `radius` is the mesh's size in its own units. */
  constructor(
    readonly rule: Rule,
    levels: readonly LevelCost[],
    readonly radius: number,
    substitution?: Substitution,
  ) {
    const { forcedReduction, maxReduction } = rule.settings;
    this.triangleCounts = Float64Array.from(levels, (level) => level.triangleCount);
    this.substituteFrom = substitution && rule.allowsImpostors ? substitution.firstLevel : Infinity;
    this.costs = this.triangleCounts.map((count, level) =>
      level < this.substituteFrom ? count : substitution!.triangleCount,
    );
    this.errors = Float64Array.from(levels, (level) => level.error);
    this.#reductions = this.triangleCounts.map((count, _, [source]) => 1 - count / source || 0);
    const limit = (forcedReduction ?? maxReduction) + REDUCTION_TOLERANCE;
    this.coarsest = this.#reductions.filter((reduction) => reduction <= limit).length - 1;
    this.isForced = forcedReduction !== null;
    const distances = (ramp: Ramp): Float64Array =>
      Float64Array.from([...this.#reductions.map((reduction) => ramp.distanceFor(reduction)), Infinity]);
    this.#inViewFrom = distances(rule.inView);
    this.#outOfViewFrom = distances(rule.outOfView);
  }

  /** Updates `selection` for an object's box. Refining is immediate, and coarsening waits for the hysteresis. */
  select(object: BoxInView, view: View, selection: Selection): void {
    const { drawDistance } = this.rule;
    const { distance, box } = object.measureDistance(view);
    if (distance > drawDistance) {
      selection.level = CULLED;
      selection.travel = selection.turn = Infinity;
    } else this.#selectInRange(object, view, selection);
    if (drawDistance === Infinity) return;
    // A cluster must also be looked at again when its far side crosses.
    const margin = Math.min(
      Math.abs(distance - drawDistance),
      Math.abs(distance + 2 * box.halfDiagonal - drawDistance),
    );
    selection.travel = Math.min(selection.travel, view.travel + margin);
  }

  /** Whether `drawDistance` hides a box from a camera, and so from all of that camera's passes. */
  isOutOfRange(object: BoxInView, camera: View): boolean {
    return this.rule.drawDistance < Infinity && object.measureDistance(camera).distance > this.rule.drawDistance;
  }

  #selectInRange(object: BoxInView, view: View, selection: Selection): void {
    const { minScreenSize, hysteresis } = this.rule.settings;
    if (this.isForced) {
      selection.level = this.coarsest;
      selection.travel = selection.turn = Infinity;
      return;
    }
    if (minScreenSize === 0 && selection.level === CULLED) selection.level = NO_LEVEL;
    if (minScreenSize === 0) return this.#selectLevel(object, view, selection);

    const leastSize = minScreenSize / (selection.level < CULLED ? 1 + hysteresis : 1);
    // The size at a distance of one unit.
    const size = 2 * object.box.radius * view.pixelsPerUnit;
    const isCulled = size < leastSize * (view.orthographic ? 1 : object.distance);
    if (isCulled) {
      selection.level = CULLED;
      selection.travel = selection.turn = Infinity;
    } else {
      if (selection.level === CULLED) selection.level = NO_LEVEL;
      this.#selectLevel(object, view, selection);
    }
    if (view.orthographic) return;
    const switchesAt = (size / minScreenSize) * (isCulled ? 1 : 1 + hysteresis);
    selection.travel = Math.min(selection.travel, view.travel + Math.abs(object.distance - switchesAt));
  }

  /**
   * The level for a shadow map, mirror or probe, of an object that the camera has put at `level`. The guard is applied
   * again with the pass's own pixels, except to the shadow of a visible mesh: one that differed would fall on the mesh.
   * A lamp magnifies a shadow, so there the exception is only for a mesh that `receives` and is not close to the lamp.
   * `sight` spares the tests if `sightInSunShadow` has answered for the box, or for one round it.
   */
  selectInSecondaryPass(
    object: BoxInView,
    level: number,
    camera: View,
    pass: View,
    isShadow: boolean,
    receives = true,
    sight = CROSSING,
  ): number {
    if (this.isForced || sight === INSIDE || (level === CULLED && this.isOutOfRange(object, camera))) return level;
    const mayBeBefore = sight === CROSSING && this.rule.settings.shadowLod && !camera.orthographic;
    const inCascade = mayBeBefore ? this.#selectInCascade(object, camera, pass) : 0;
    if (inCascade > level) return inCascade;
    if (level === 0) return level;
    const { pixelsPerMeshUnit, box } = object.measureDistance(pass);
    const guarded = this.#guard(level, pixelsPerMeshUnit, box.radius / box.scale);
    if (guarded === level || sight === OUTSIDE) return guarded;
    // Distance does not coarsen what lies outside an orthographic view, and each shadow cascade draws every caster.
    if (pass.orthographic && !object.isInView(pass)) return level;
    if (!isShadow) return guarded;
    const reach = (object.distance + 2 * box.halfDiagonal) * LAMP_NEARNESS;
    if (!pass.orthographic && (!receives || reach < object.measureDistance(camera).distance)) return guarded;
    return object.isInView(camera) ? level : guarded;
  }

  /** The same for a shadow map that several cameras show, each of which has put the object at `levelIn(view)`. */
  selectInSharedShadow<Viewer extends View>(
    object: BoxInView,
    viewers: readonly Viewer[],
    levelIn: (view: Viewer) => number,
    pass: View,
    receives: boolean,
  ): number {
    const mustMatch = receives && viewers.some((view) => object.isInView(view));
    let finest = CULLED;
    for (const view of viewers) {
      const level = levelIn(view);
      const isGuarded = !mustMatch || object.isInView(view);
      finest = Math.min(
        finest,
        isGuarded ? this.selectInSecondaryPass(object, level, view, pass, true, receives) : level,
      );
    }
    return finest;
  }

  /** `level`, or the coarser one that `maxShadowError` allows. A caster that also `receives` must stay within the bias. */
  coarsenForShadow(object: BoxInView, level: number, pass: View, receives: boolean): number {
    const { maxShadowError } = this.rule.settings;
    if (maxShadowError === 0 || this.isForced) return level;
    const { pixelsPerMeshUnit, box } = object.measureDistance(pass);
    const allowed = Math.min(maxShadowError / pixelsPerMeshUnit, receives ? pass.spareBias / box.scale : Infinity);
    while (level < this.coarsest && this.errors[level + 1] <= allowed) level++;
    return level;
  }

  /** The level of a box in view at `distance`, where a pixel covers `pixel` world units. It has no hysteresis. */
  levelFor(box: Box, pixel: number, distance: number): number {
    if (2 * box.radius < this.rule.settings.minScreenSize * pixel) return CULLED;
    // The floor lets a level without error pass the guard.
    return this.#coarsestWithin(this.rule.requestedReduction(distance, 0), box.scale / (pixel + 1e-30));
  }

  /** `level`, or the finer one that these pixels ask for. `radius` is in mesh units. */
  #guard(level: number, pixelsPerMeshUnit: number, radius: number): number {
    if (level === CULLED && 2 * radius * pixelsPerMeshUnit < this.rule.settings.minScreenSize) return level;
    return this.#allowedUpTo(Math.min(level, this.coarsest), pixelsPerMeshUnit);
  }

  #allowedUpTo(level: number, pixelsPerMeshUnit: number): number {
    while (level > 0 && !this.rule.allows(this.errors[level], pixelsPerMeshUnit)) level--;
    return level;
  }

  /** The distance from which an object of this scale may have `level` in view. */
  distanceFor(level: number, scale: number, view: View): number {
    const guardFrom = this.rule.allowedFrom(this.errors[level], scale * view.pixelsPerUnit);
    return Math.max(guardFrom, this.#inViewFrom[level]);
  }

  trianglesAt(level: number): number {
    return level === CULLED ? 0 : this.costs[level];
  }

  /** A cascade's shadows show only beyond its start, so a nearer caster gets the level that it would have at that distance. */
  #selectInCascade(object: BoxInView, camera: View, { nearestReceiver }: View): number {
    if (nearestReceiver === 0) return 0;
    const { box, distance } = object.measureDistance(camera);
    const shadesItself = distance + 2 * box.halfDiagonal > nearestReceiver;
    if (distance >= nearestReceiver || (shadesItself && object.isInView(camera))) return 0;
    if (2 * box.radius * camera.pixelsPerUnit < this.rule.settings.minScreenSize * nearestReceiver) return CULLED;
    object.distance = nearestReceiver;
    object.pixelsPerMeshUnit = (box.scale * camera.pixelsPerUnit) / nearestReceiver;
    object.angle = 0;
    return this.#pick(object, 1);
  }

  #selectLevel(object: BoxInView, view: View, selection: Selection): void {
    const previous = selection.level;
    object.angle = object.angleMargin = 0;
    // The usual outcome is the same level, and the switching distances can show that by themselves.
    if (previous !== NO_LEVEL && this.#setExpiry(object, view, selection)) return;
    if (this.#dependsOnDirection(object)) object.measureAngle(view);
    const level = this.#pick(object, 1);
    const reluctant = level > previous ? this.#pick(object, 1 + this.rule.settings.hysteresis) : level;
    selection.level = level <= previous ? level : Math.max(previous, Math.min(level, reluctant));
    this.#setExpiry(object, view, selection);
  }

  /** The angle is the costly part, and is of no account where both ramps allow all that the guard does. */
  #dependsOnDirection(object: BoxInView): boolean {
    const { rule } = this;
    const factor = 1 + rule.settings.hysteresis;
    const allowed = this.#allowedUpTo(this.coarsest, object.pixelsPerMeshUnit);
    object.angleOfInterest = rule.overlapAngle * factor;
    return (
      !rule.neverFalls || object.distance / factor <= Math.max(this.#inViewFrom[allowed], this.#outOfViewFrom[allowed])
    );
  }

  /** The coarsest level that the zones and the guard allow, were the object nearer and closer to the view by `factor`. */
  #pick(object: BoxInView, factor: number): number {
    const reduction = this.rule.requestedReduction(object.distance / factor, object.angle / factor);
    return this.#coarsestWithin(reduction, object.pixelsPerMeshUnit * factor);
  }

  #coarsestWithin(requested: number, pixels: number): number {
    const { rule, errors } = this;
    const reductions = this.#reductions;
    const reduction = requested + REDUCTION_TOLERANCE;
    let level = 0;
    while (level < this.coarsest && reductions[level + 1] <= reduction && rule.allows(errors[level + 1], pixels))
      level++;
    return level;
  }

  /** Sets how far the view can move and turn before the level might change, and says whether that is at all. */
  #setExpiry(object: BoxInView, view: View, selection: Selection): boolean {
    const { distance, angleMargin } = object;
    const { level } = selection;
    const { hysteresis } = this.rule.settings;
    selection.travel = view.travel;
    selection.turn = view.turn;
    if (!this.rule.neverFalls) return false;

    const reach = this.rule.allowedFrom(1, object.box.scale * view.pixelsPerUnit);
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
      selection.travel += Math.min(distance - from, until - distance);
      selection.turn = Infinity;
      return true;
    }
    const inView = Math.min(distance - inViewFrom, inViewUntil - distance);
    const outOfView = Math.min(distance - outOfViewFrom, outOfViewUntil - distance);
    // Half of the margin is for turning. Moving a third of it, times the distance, uses less than the other half.
    const inThisDirection = Math.min(object.angle === 0 ? inView : outOfView, (angleMargin * distance) / 3);
    if (!(inThisDirection > 0)) return false;
    selection.travel += inThisDirection;
    selection.turn += angleMargin / 2;
    return true;
  }
}
