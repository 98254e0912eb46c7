import type { Patches } from "./patches.js";
import type { MatrixValues } from "../../selection/box.js";
import { UNLIMITED, type Budget } from "../../selection/budget.js";
import { PatchBudget } from "./patch-budget.js";
import { PatchCut, PLANES_SIZE, type Planes } from "./patch-cut.js";
import type { PatchRule } from "./patch-rule.js";
import type { Selector } from "../../selection/selector.js";
import type { Frustum } from "../../selection/view.js";

/** Writes a frustum in a mesh's space, widened by `margin` of its units. Without one, the planes cull nothing. */
export function toMeshPlanes(frustum: Frustum | null, world: MatrixValues, margin: number, result: Planes): Planes {
  result.fill(0);
  for (let at = 0; frustum && at < frustum.planeCount * 4; at += 4) {
    const { planes } = frustum;
    for (let row = 0; row < 4; row++) {
      const from = row * 4;
      result[at + row] = planes[at] * world[from] + planes[at + 1] * world[from + 1] + planes[at + 2] * world[from + 2];
    }
    result[at + 3] += planes[at + 3] + margin * Math.sqrt(result[at] ** 2 + result[at + 1] ** 2 + result[at + 2] ** 2);
  }
  return result;
}

/** The cut of one object in one view: the one that the rule wants, and under a budget the one that it can afford. */
export class ViewCut {
  readonly wanted: PatchCut;
  /** One of the two. Its ranges are those of the last `list`. */
  drawn: PatchCut;
  /** Rises whenever `drawn` is chosen again. */
  version = 0;
  /** What `choose` last went by, for the caller to compare and set. */
  readonly inputs = new Float64Array(5).fill(NaN);
  selector: Selector | null = null;
  usedFrame = 0;

  #afforded: PatchCut | null = null;
  #count: PatchBudget | null = null;
  #affordedVersion = -1;
  #listedVersion = -1;
  #listedWaste = 0;
  readonly #listedPlanes = new Float64Array(PLANES_SIZE);

  constructor(patches: Patches) {
    this.drawn = this.wanted = new PatchCut(patches);
  }

  /** Chooses within `wanted.planes`. A shadow gives the `camera`'s cut. `radius` is the mesh's, if a budget is on. */
  choose(rule: PatchRule, camera: ViewCut | null, radius: number | null): void {
    this.wanted.choose(rule, camera?.wanted);
    if (radius === null) this.#count = this.#afforded = null;
    else (this.#count ??= new PatchBudget(this.wanted)).measure(rule, radius);
    this.version++;
  }

  /** Counts what lies within `planes`, as it would be drawn at each threshold. */
  addToBudget(budget: Budget, planes: Planes, draws: number): void {
    this.#count?.addTo(budget, planes, draws);
  }

  /** Sets `drawn` for the budget's threshold. */
  afford({ threshold }: Budget, camera: ViewCut | null): void {
    const count = this.#count;
    if (!count) return void (this.drawn = this.wanted);
    if (threshold === count.threshold && this.version === this.#affordedVersion) return;
    count.threshold = threshold;
    this.#affordedVersion = ++this.version;
    if (threshold === UNLIMITED) return void (this.drawn = this.wanted);
    this.drawn = this.#afforded ??= new PatchCut(this.wanted.patches);
    this.drawn.planes.set(this.wanted.planes);
    this.drawn.choose(count, camera?.drawn);
  }

  /** Has `drawn` list its ranges, unless they are still right. */
  list(planes: Planes, mostWaste: number): PatchCut {
    const listed = this.#listedPlanes;
    let isSame = this.version === this.#listedVersion && mostWaste === this.#listedWaste;
    for (let at = 0; isSame && at < PLANES_SIZE; at++) isSame = planes[at] === listed[at];
    if (isSame) return this.drawn;
    listed.set(planes);
    this.#listedVersion = this.version;
    this.#listedWaste = mostWaste;
    this.drawn.listRanges(planes, mostWaste);
    return this.drawn;
  }

  /** Those of the last `list`. */
  get listedPlanes(): Planes {
    return this.#listedPlanes;
  }
}
