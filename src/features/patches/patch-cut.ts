import { NONE } from "../../base/integers.js";
import { BOX_SIZE, type Patches } from "./patches.js";

/** Says where more detail is needed. The cut is watertight whatever it answers. */
export interface PatchJudge {
  /** Whether what a group makes is too coarse to draw. It is `reluctant` to say no if it said yes the last time. */
  isTooCoarse(group: number, reluctant: boolean): boolean;
}

/** Four numbers for each plane, in the mesh's space. A point is inside where `ax + by + cz + d` is not negative. */
export type Planes = Float64Array;
/** Room for six. Those that are all zeros cull nothing. */
export const PLANES_SIZE = 24;

/** In place of the planes that cross a box. */
const OUTSIDE = -1;
const ALL_PLANES = 0xff;

/** Of the planes in `mask`, those that cross the box, a bit for each; `OUTSIDE` if it lies beyond one. */
function crossingPlanes(boxes: Float32Array, box: number, planes: Planes, mask: number): number {
  const at = box * BOX_SIZE;
  let crossing = 0;
  for (let plane = 0, bit = 1; plane < planes.length && bit <= mask; plane += 4, bit <<= 1) {
    if (!(mask & bit)) continue;
    const a = planes[plane];
    const b = planes[plane + 1];
    const c = planes[plane + 2];
    const center = a * boxes[at] + b * boxes[at + 1] + c * boxes[at + 2] + planes[plane + 3];
    const reach = Math.abs(a) * boxes[at + 3] + Math.abs(b) * boxes[at + 4] + Math.abs(c) * boxes[at + 5];
    if (center < -reach) return OUTSIDE;
    if (center < reach) crossing |= bit;
  }
  return crossing;
}

/** The ranges of the patches' indices that one submesh draws, in rising order. */
export class IndexRanges {
  count = 0;
  /** The start and the end of each. Only the first `count` pairs are current. */
  readonly bounds: number[] = [];
  /** How far the last range could be stretched over patches that belong to the cut but are out of sight. */
  #reach = NONE;

  clear(): void {
    this.count = 0;
    this.#reach = NONE;
  }

  skip(start: number, end: number): void {
    if (start === this.#reach) this.#reach = end;
  }

  /** Joins the last range if no more than `mostGap` skipped indices lie between. Returns the indices added. */
  add(start: number, end: number, mostGap: number): number {
    const { bounds } = this;
    const joins = start === this.#reach && start - bounds[this.count * 2 - 1] <= mostGap;
    const from = joins ? bounds[this.count * 2 - 1] : (bounds[this.count++ * 2] = start);
    bounds[this.count * 2 - 1] = this.#reach = end;
    return end - from;
  }
}

/** What one choice has found out about a group. */
const JUDGED = 1;
const FREE = 2;
const HELD = 4;

/**
 * Chooses the patches that one pass draws of one mesh. Groups are *refined*, which is to say undone, from the root
 * down, so the work follows what is drawn and not the size of the mesh. It allocates nothing once its lists have grown.
 */
export class PatchCut {
  /** Per submesh. */
  readonly ranges: IndexRanges[];
  triangleCount = 0;
  rangeCount = 0;
  /** Nothing is refined for the sake of what lies outside these. Set them before choosing. */
  readonly planes: Planes = new Float64Array(PLANES_SIZE);

  /** Per group: 1 if it is refined. */
  readonly refined: Uint8Array;

  /** Per group. */
  readonly #marks: Uint8Array;
  readonly #wasTooCoarse: Uint8Array;
  /** The refined groups, in the order in which they became so. */
  readonly #queue: number[] = [];
  #queued = 0;

  constructor(readonly patches: Patches) {
    const groupCount = patches.groupLevels.length;
    this.ranges = Array.from({ length: patches.subMeshCount }, () => new IndexRanges());
    this.refined = new Uint8Array(groupCount);
    this.#marks = new Uint8Array(groupCount);
    this.#wasTooCoarse = new Uint8Array(groupCount);
  }

  /**
   * Refines every group in sight that `judge` finds too coarse, and the groups that depend on it. A shadow gives
   * the `camera`'s cut, and then draws the very same triangles wherever the camera sees the mesh.
   */
  choose(judge: PatchJudge, camera?: PatchCut): void {
    const { firstPatches, makers, groupBoxes } = this.patches;
    const refined = this.refined.fill(0);
    const marks = this.#marks.fill(0);
    const wasTooCoarse = this.#wasTooCoarse;
    this.#queued = 0;
    this.#refine(refined.length - 1);
    for (let at = 0; camera && at < camera.#queued; at++) this.#refine(camera.#queue[at]);

    for (let at = 0; at < this.#queued; at++) {
      const group = this.#queue[at];
      for (let patch = firstPatches[group], end = firstPatches[group + 1]; patch < end; patch++) {
        const maker = makers[patch];
        if (maker === NONE || refined[maker] || marks[maker] & JUDGED) continue;
        marks[maker] |= JUDGED;
        wasTooCoarse[maker] = +judge.isTooCoarse(maker, wasTooCoarse[maker] === 1);
        if (!wasTooCoarse[maker] || crossingPlanes(groupBoxes, maker, this.planes, ALL_PLANES) === OUTSIDE) continue;
        if (!camera || this.#isFree(maker, camera.planes)) this.#refine(maker);
      }
    }
  }

  /**
   * Lists the chosen patches that are within `planes` as `ranges`. Two ranges join across patches that are out of sight if
   * those have no more than `mostWaste` triangles.
   */
  listRanges(planes: Planes, mostWaste: number): void {
    const { ranges } = this;
    const { firstPatches, makers, groupBoxes, patchBoxes, firstPieces } = this.patches;
    const { pieceSubMeshes, pieceStarts, pieceEnds } = this.patches;
    const refined = this.refined;
    let indexCount = 0;
    for (let subMesh = 0; subMesh < ranges.length; subMesh++) ranges[subMesh].clear();
    for (let group = refined.indexOf(1); group >= 0; group = refined.indexOf(1, group + 1)) {
      const mask = crossingPlanes(groupBoxes, group, planes, ALL_PLANES);
      for (let patch = firstPatches[group], end = firstPatches[group + 1]; patch < end; patch++) {
        const maker = makers[patch];
        if (maker !== NONE && refined[maker]) continue;
        const isSeen = mask === 0 || (mask !== OUTSIDE && crossingPlanes(patchBoxes, patch, planes, mask) !== OUTSIDE);
        for (let piece = firstPieces[patch]; piece < firstPieces[patch + 1]; piece++) {
          const own = ranges[pieceSubMeshes[piece]];
          if (isSeen) indexCount += own.add(pieceStarts[piece], pieceEnds[piece], mostWaste * 3);
          else own.skip(pieceStarts[piece], pieceEnds[piece]);
        }
      }
    }
    this.triangleCount = indexCount / 3;
    this.rangeCount = 0;
    for (let subMesh = 0; subMesh < ranges.length; subMesh++) this.rangeCount += ranges[subMesh].count;
  }

  /** Visits each chosen patch within `planes`. It is for reports and debug views. */
  eachPatch(planes: Planes, visit: (patch: number) => void): void {
    const { firstPatches, makers } = this.patches;
    for (const group of this.#queue.slice(0, this.#queued)) {
      for (let patch = firstPatches[group]; patch < firstPatches[group + 1]; patch++) {
        if ((makers[patch] === NONE || !this.refined[makers[patch]]) && this.sees(patch, planes)) visit(patch);
      }
    }
  }

  sees(patch: number, planes: Planes): boolean {
    return crossingPlanes(this.patches.patchBoxes, patch, planes, ALL_PLANES) !== OUTSIDE;
  }

  /** What a group makes has to be there before it can be taken apart, so its parents are refined too. */
  #refine(group: number): void {
    if (this.refined[group]) return;
    const { firstParents, parents } = this.patches;
    this.refined[group] = 1;
    this.#queue[this.#queued++] = group;
    for (let at = firstParents[group]; at < firstParents[group + 1]; at++) this.#refine(parents[at]);
  }

  /** Whether a group can be refined without changing anything within `planes`. */
  #isFree(group: number, planes: Planes): boolean {
    const marks = this.#marks;
    if (this.refined[group]) return true;
    if (marks[group] & (FREE | HELD)) return (marks[group] & FREE) !== 0;
    const { firstParents, parents, groupBoxes } = this.patches;
    let isFree = crossingPlanes(groupBoxes, group, planes, ALL_PLANES) === OUTSIDE;
    for (let at = firstParents[group]; isFree && at < firstParents[group + 1]; at++) {
      isFree = this.#isFree(parents[at], planes);
    }
    marks[group] |= isFree ? FREE : HELD;
    return isFree;
  }
}
