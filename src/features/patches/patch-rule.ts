import { BOX_SIZE, type Patches } from "./patches.js";
import { BoxInView } from "../../selection/box-in-view.js";
import type { Box, MatrixValues } from "../../selection/box.js";
import type { PatchJudge } from "./patch-cut.js";
import type { Selector } from "../../selection/selector.js";
import type { View } from "../../selection/view.js";
import { REDUCTION_TOLERANCE } from "../../selection/zones.js";

const scratch = new BoxInView();

/** Makes `result` the world's box round one of `boxes`, widened by `margin`. */
export function placeBox(result: Box, boxes: Float32Array, box: number, margin: number, world: MatrixValues): void {
  const at = box * BOX_SIZE;
  result.x = boxes[at];
  result.y = boxes[at + 1];
  result.z = boxes[at + 2];
  result.halfX = boxes[at + 3] + margin;
  result.halfY = boxes[at + 4] + margin;
  result.halfZ = boxes[at + 5] + margin;
  result.scale = 1;
  result.transform(result, world, 0);
}

/** An eye in a mesh's own space. Boxes are measured there, since those round a turned box would be much larger. */
class LocalEye {
  x = 0.5;
  y = 0.5;
  z = 0.5;
  /** World units, at least, per mesh unit along each axis. */
  stretchX = 0.5;
  stretchY = 0.5;
  stretchZ = 0.5;

  set(view: View, m: MatrixValues): void {
    // The columns of the inverse, times the determinant.
    const ax = m[5] * m[10] - m[6] * m[9];
    const ay = m[6] * m[8] - m[4] * m[10];
    const az = m[4] * m[9] - m[5] * m[8];
    const bx = m[9] * m[2] - m[10] * m[1];
    const by = m[10] * m[0] - m[8] * m[2];
    const bz = m[8] * m[1] - m[9] * m[0];
    const cx = m[1] * m[6] - m[2] * m[5];
    const cy = m[2] * m[4] - m[0] * m[6];
    const cz = m[0] * m[5] - m[1] * m[4];
    const determinant = m[0] * ax + m[1] * ay + m[2] * az;
    const x = view.x - m[12];
    const y = view.y - m[13];
    const z = view.z - m[14];
    this.x = (x * ax + y * ay + z * az) / determinant;
    this.y = (x * bx + y * by + z * bz) / determinant;
    this.z = (x * cx + y * cy + z * cz) / determinant;

    const a = Math.sqrt(ax * ax + ay * ay + az * az);
    const b = Math.sqrt(bx * bx + by * by + bz * bz);
    const c = Math.sqrt(cx * cx + cy * cy + cz * cz);
    // Under shear the gaps along the three axes are not at right angles, and add up to less.
    const shear =
      Math.abs(ax * bx + ay * by + az * bz) / (a * b) +
      Math.abs(ax * cx + ay * cy + az * cz) / (a * c) +
      Math.abs(bx * cx + by * cy + bz * cz) / (b * c);
    const volume = Math.abs(determinant) / Math.sqrt(1 + shear);
    this.stretchX = volume / a;
    this.stretchY = volume / b;
    this.stretchZ = volume / c;
  }

  /** In world units. */
  distanceTo(boxes: Float32Array, box: number, margin: number): number {
    const at = box * BOX_SIZE;
    const gapX = Math.abs(boxes[at] - this.x) - boxes[at + 3] - margin;
    const gapY = Math.abs(boxes[at + 1] - this.y) - boxes[at + 4] - margin;
    const gapZ = Math.abs(boxes[at + 2] - this.z) - boxes[at + 5] - margin;
    // Twice the gap, or 0 inside, without a branch.
    const x = (gapX + Math.abs(gapX)) * this.stretchX;
    const y = (gapY + Math.abs(gapY)) * this.stretchY;
    const z = (gapZ + Math.abs(gapZ)) * this.stretchZ;
    return Math.sqrt(x * x + y * y + z * z) / 2;
  }
}

/** What the rule is applied to. */
export interface PatchedObject {
  selector: Selector;
  /** Per level of the build: its place in the selector's chain, which also has levels that were cut later. */
  chainLevels: Uint16Array;
  /** Per group: an error in mesh units that counts where it is more than the level's. */
  extraErrors: Float32Array | null;
  /** How far a shader may move the vertices, in mesh units. */
  sway: number;
  world: MatrixValues;
}

/**
 * Applies zones, guard and hysteresis to groups of patches, as `Selector` does to whole meshes. The zones are always
 * the camera's, and the guard counts the pixels of the pass that draws.
 */
export class PatchRule implements PatchJudge {
  #object!: PatchedObject;
  #selector: Selector | null = null;
  #camera!: View;
  #pass!: View;
  readonly #cameraEye = new LocalEye();
  readonly #passEye = new LocalEye();
  /** The pixels of one mesh unit in the pass, at a distance of one unit if in perspective. */
  #pixelsPerMeshUnit = 0.5;
  #reluctance = 0.5;
  /** Per level of the build: its error and reduction, and the distances up to which no zone and from which all allow it. */
  readonly #errors: Float64Array;
  readonly #reductions: Float64Array;
  readonly #refusedUntil: Float64Array;
  readonly #allowedFrom: Float64Array;

  constructor(readonly patches: Patches) {
    const levelCount = patches.groupLevels[patches.groupLevels.length - 1];
    this.#errors = new Float64Array(levelCount);
    this.#reductions = new Float64Array(levelCount);
    this.#refusedUntil = new Float64Array(levelCount);
    this.#allowedFrom = new Float64Array(levelCount);
  }

  /** `pass` is `camera` itself unless the pass looks from elsewhere. */
  aim(object: PatchedObject, camera: View, pass: View): this {
    if (object.selector !== this.#selector) this.#readLevels(object);
    this.#object = object;
    this.#camera = camera;
    this.#pass = pass;
    this.#cameraEye.set(camera, object.world);
    if (pass !== camera) this.#passEye.set(pass, object.world);
    scratch.box.scale = 1;
    this.#pixelsPerMeshUnit = scratch.box.magnify(object.world, 0).scale * pass.pixelsPerUnit;
    return this;
  }

  isTooCoarse(group: number, reluctant: boolean): boolean {
    const { groupLevels, groupBoxes } = this.patches;
    const level = groupLevels[group];
    const factor = reluctant ? this.#reluctance : 1;
    const distance = this.#cameraEye.distanceTo(groupBoxes, group, this.#object.sway) / factor;
    const depth = this.#pass === this.#camera && !this.#pass.orthographic ? distance : this.#depthOf(group) / factor;
    // The floor lets an infinite limit pass inside the box.
    if (!this.#object.selector.rule.allows(this.errorOf(group), this.#pixelsPerMeshUnit / (depth + 1e-30))) return true;
    if (distance > this.#allowedFrom[level]) return false;
    return distance <= this.#refusedUntil[level] || !this.#zoneAllows(group, distance, factor);
  }

  /** In mesh units. */
  errorOf(group: number): number {
    const { extraErrors } = this.#object;
    const own = this.#errors[this.patches.groupLevels[group]];
    return extraErrors ? Math.max(own, extraErrors[group]) : own;
  }

  get budgetUnit(): number {
    return this.#object.selector.rule.budgetUnit;
  }

  /** Whether the group passes `maxReduction`, which even a budget respects. */
  isPastMaximum(group: number): boolean {
    return this.#object.chainLevels[this.patches.groupLevels[group]] > this.#object.selector.coarsest;
  }

  /** The pixels that one mesh unit covers at the nearest point of a group. */
  pixelsAt(group: number): number {
    return this.#pixelsPerMeshUnit / (this.#depthOf(group) + 1e-30);
  }

  #depthOf(group: number): number {
    if (this.#pass.orthographic) return 1;
    const eye = this.#pass === this.#camera ? this.#cameraEye : this.#passEye;
    return eye.distanceTo(this.patches.groupBoxes, group, this.#object.sway);
  }

  /** The angle is the costly part, so this is asked only where the zones disagree. */
  #zoneAllows(group: number, distance: number, factor: number): boolean {
    const { groupBoxes, groupLevels } = this.patches;
    const { selector, world, sway } = this.#object;
    placeBox(scratch.box, groupBoxes, group, sway, world);
    scratch.angleOfInterest = selector.rule.overlapAngle * factor;
    const requested = selector.rule.requestedReduction(distance, scratch.measureAngle(this.#camera).angle / factor);
    return this.#reductions[groupLevels[group]] <= requested + REDUCTION_TOLERANCE;
  }

  #readLevels({ selector, chainLevels }: PatchedObject): void {
    const { rule, errors, triangleCounts, coarsest } = (this.#selector = selector);
    this.#reluctance = 1 + rule.settings.hysteresis;
    for (let level = 0; level < chainLevels.length; level++) {
      const own = chainLevels[level];
      const reduction = (this.#reductions[level] = 1 - triangleCounts[own] / triangleCounts[0]);
      const inView = rule.inView.distanceFor(reduction);
      const outOfView = rule.outOfView.distanceFor(reduction);
      this.#errors[level] = errors[own];
      this.#allowedFrom[level] = rule.neverFalls && own <= coarsest ? Math.max(inView, outOfView) : Infinity;
      this.#refusedUntil[level] = own > coarsest ? Infinity : rule.neverFalls ? Math.min(inView, outOfView) : -1;
    }
  }
}
