import { NONE } from "../../base/integers.js";
import type { Patches } from "./patches.js";
import { errorStepOf, NEVER_REACHED, sizeStepOf, UNLIMITED, type Budget } from "../../selection/budget.js";
import type { PatchCut, PatchJudge, Planes } from "./patch-cut.js";
import type { PatchRule } from "./patch-rule.js";

/** Counts one cut for the budget, and then judges its groups by the budget's threshold. */
export class PatchBudget implements PatchJudge {
  threshold = UNLIMITED;
  /** The cut that the rule asks for. */
  readonly #wanted: PatchCut;
  /** Per group: its size on screen, which sticks until it is most of a step away. That is a budget's hysteresis. */
  readonly #sizeSteps: Int16Array;
  /** Per refined group: the threshold from which it need not be, nor any group below it. */
  readonly #releases: Int16Array;

  constructor(wanted: PatchCut) {
    this.#wanted = wanted;
    this.#sizeSteps = new Int16Array(wanted.refined.length).fill(NONE);
    this.#releases = new Int16Array(wanted.refined.length);
  }

  /** Call after each choice of the wanted cut. `radius` is the mesh's size in its own units. */
  measure(rule: PatchRule, radius: number): void {
    const { refined, patches } = this.#wanted;
    const { firstPatches, makers } = patches;
    const sizeSteps = this.#sizeSteps;
    const releases = this.#releases;
    for (let group = refined.indexOf(1); group >= 0; group = refined.indexOf(1, group + 1)) {
      let release = NEVER_REACHED;
      if (group < refined.length - 1 && !rule.isPastMaximum(group)) {
        const size = sizeStepOf((rule.pixelsAt(group) * radius) / rule.budgetUnit);
        if (Math.abs(size - sizeSteps[group]) > 0.9) sizeSteps[group] = Math.round(size);
        release = errorStepOf(rule.errorOf(group) / radius) + sizeSteps[group];
      }
      for (let patch = firstPatches[group]; patch < firstPatches[group + 1]; patch++) {
        if (makers[patch] !== NONE && refined[makers[patch]]) release = Math.max(release, releases[makers[patch]]);
      }
      releases[group] = release;
    }
  }

  /** A patch is drawn from the threshold that releases its maker up to the one that releases the group above it. */
  addTo(budget: Budget, planes: Planes, draws: number): void {
    const wanted = this.#wanted;
    const { refined, patches } = wanted;
    const { firstPatches, makers } = patches;
    for (let group = refined.indexOf(1); group >= 0; group = refined.indexOf(1, group + 1)) {
      for (let patch = firstPatches[group]; patch < firstPatches[group + 1]; patch++) {
        if (!wanted.sees(patch, planes)) continue;
        const maker = makers[patch];
        const triangles = trianglesIn(patches, patch) * draws;
        if (maker !== NONE && refined[maker]) budget.addSaving(this.#releases[maker], -triangles);
        else budget.addFixed(triangles);
        budget.addSaving(this.#releases[group], triangles);
      }
    }
  }

  isTooCoarse(group: number): boolean {
    return this.#wanted.refined[group] === 1 && this.#releases[group] > this.threshold;
  }
}

function trianglesIn({ firstPieces, pieceStarts, pieceEnds }: Patches, patch: number): number {
  let indices = 0;
  for (let piece = firstPieces[patch]; piece < firstPieces[patch + 1]; piece++) {
    indices += pieceEnds[piece] - pieceStarts[piece];
  }
  return indices / 3;
}
