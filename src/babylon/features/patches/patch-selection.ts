import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { NONE } from "../../../base/integers.js";
import { PLANES_SIZE, PatchCut, type Planes } from "../../../features/patches/patch-cut.js";
import { PatchRule, placeBox, type PatchedObject } from "../../../features/patches/patch-rule.js";
import {
  SIDE_MARGIN,
  LEAST_WHOLE_TRIANGLES,
  RANGE_COST_SHARE,
  LEAST_SIZE_TO_DRAW,
  RELUCTANCE,
  FORECAST_INTERVAL,
} from "../../../features/patches/tuning.js";
import { toMeshPlanes, ViewCut } from "../../../features/patches/view-cut.js";
import { IN_SOURCE_ORDER, FOR_THE_CACHE, AS_LINES } from "../../../progressive/cut-sets.js";
import type { Level } from "../../../progressive/levels.js";
import { BoxInView } from "../../../selection/box-in-view.js";
import { CULLED, type Selector } from "../../../selection/selector.js";
import { Frustum, type View } from "../../../selection/view.js";
import { presentMatrixOf } from "../../geometry/bounds.js";
import type { Batch } from "../../internals/draw-hooks.js";
import type { LevelBuffer } from "../../internals/level-buffer.js";
import type { LodChain } from "../../levels/lod-chain.js";
import type { BatchLister, CopyTaker, Drawn } from "../../select/batch-lister.js";
import { forecast, LEAD_FRAMES } from "../../select/forecast.js";
import type { MeshSelection } from "../../select/mesh-selection.js";
import { passMaterialOf, regionPainters, type RegionPainter } from "../../select/pass-material.js";
import { IDLE_FRAMES, type CameraView } from "../../select/passes.js";
import type { DrawPatches } from "./draw-patches.js";

export { obtainPatches } from "./draw-patches.js";

/** The cuts of the mesh or of one instance, for one camera. */
class Copy {
  readonly secondary = new Map<View, ViewCut>();
  /** Whether the camera's cut was worth drawing at `decidedVersion`, in place of `decidedLevel`. */
  isWorthIt = false;
  decidedVersion = NONE;
  decidedLevel = NONE;

  constructor(readonly camera: ViewCut) {}
}

const object = new BoxInView();
const sides = new Frustum();
const planes = new Float64Array(PLANES_SIZE);
const inputs = new Float64Array(5);

const shiftedWorld = new Float64Array(16);

/** Patches that are forced on a mesh that blends have no order of their own. */
function formOfPatches(form: number): number {
  return form === IN_SOURCE_ORDER ? FOR_THE_CACHE : form;
}

function sidesOf(view: View): Frustum {
  const { planes } = sides.setSides(view);
  const margin = SIDE_MARGIN * Math.max(view.right - view.left, view.top - view.bottom);
  for (let at = 0; at < 16; at += 4) {
    if (view.orthographic) planes[at + 3] += margin;
    for (let axis = 0; !view.orthographic && axis < 3; axis++) {
      const turn = SIDE_MARGIN * view.axes[6 + axis];
      planes[at + axis] += turn;
      planes[at + 3] -= turn * (axis === 0 ? view.x : axis === 1 ? view.y : view.z);
    }
  }
  return sides;
}

/** Keeps a cut for each copy of one mesh that is close to a camera, and for each secondary pass that draws it. */
export class PatchSelection implements BatchLister, CopyTaker {
  /** Whether the user asked for patches, so that size, draws and blending are no reason to do without. */
  isForced = false;

  readonly #selection: MeshSelection;
  readonly #builtLevels: readonly Level[];
  readonly #rule: PatchRule;
  readonly #object: PatchedObject;
  #chain: LodChain | null = null;
  /** Rises when the errors change. */
  #generation = 0;
  readonly #copies = new Map<View, Map<AbstractMesh, Copy>>();
  /** The copies of the batch being listed that `takeCopies` has taken, and their cuts. */
  readonly #taken: number[] = [];
  readonly #takenCuts: PatchCut[] = [];
  #takenCount = 0;
  #forecastCut: PatchCut | null = null;
  /** The frame whose checks ask for pages. In a scene of few meshes, each is checked in every frame. */
  #forecastFrame = -Infinity;

  /** `builtLevels` are those that the groups name. */
  constructor(
    selection: MeshSelection,
    readonly source: DrawPatches,
    builtLevels: readonly Level[],
  ) {
    this.#selection = selection;
    this.#builtLevels = builtLevels;
    this.#rule = new PatchRule(source.patches);
    const chainLevels = new Uint16Array(builtLevels.length);
    this.#object = { selector: null as never, chainLevels, extraErrors: null, sway: 0, world: [] };
  }

  /** Call between frames. `chain` has the errors that hold all over the mesh, and `extraErrors` those of each group. */
  update(chain: LodChain, extraErrors: Float32Array | null): void {
    const { frame } = this.#selection.context.passes;
    const hasNewErrors = chain !== this.#chain || extraErrors !== this.#object.extraErrors;
    if (hasNewErrors) this.#generation++;
    if (hasNewErrors || frame - this.#forecastFrame >= FORECAST_INTERVAL) this.#forecastFrame = frame;
    if (chain.levels !== this.#chain?.levels) {
      const places = this.#builtLevels.map(({ step }) => chain.levels.findIndex((level) => level.step >= step));
      this.#object.chainLevels.set(places);
    }
    this.#chain = chain;
    this.#object.extraErrors = extraErrors;
    this.#forgetIdle();
  }

  /** Asks for the pages of the present view, however lately that was done. */
  forecastNow(keepsAllLevels: boolean): void {
    this.#forecastFrame = this.#selection.context.passes.frame;
    if (!this.#selection.isIdle) forecast(this.#selection, keepsAllLevels);
  }

  list(batch: Batch, view: CameraView, part: number, share: number): boolean {
    if (batch.batching === "thinInstances" || batch.manualMatrices) return false;
    if (!batch.isSingle) {
      this.#selection.listCopies(batch, view, part, share, this);
      this.#listTaken(batch, part);
      return true;
    }
    const cut = this.#mayReorder(batch) ? this.#residentCut(batch, batch.self!, view) : null;
    if (!cut) return false;
    const paint = regionPainters.get(passMaterialOf(this.#selection.mesh)!);
    if (paint) this.#addPainted(batch, cut, view, part, paint);
    else this.#addRanges(batch, cut, part, 0);
    return true;
  }

  takeCopies(batch: Batch, view: CameraView, levels: Uint16Array): void {
    const { self, instances } = batch;
    const copyCount = this.#mayReorder(batch) ? batch.copyCount : 0;
    const selves = self ? 1 : 0;
    this.#takenCount = 0;
    for (let copy = 0; copy < copyCount; copy++) {
      if (!this.#hasEnough(levels[copy])) continue;
      const cut = this.#residentCut(batch, copy < selves ? self! : instances[copy - selves], view);
      if (!cut) continue;
      levels[copy] = CULLED;
      this.#taken[this.#takenCount] = copy;
      this.#takenCuts[this.#takenCount++] = cut;
    }
  }

  /** Adds the copies that were taken, once the others are listed. */
  #listTaken(batch: Batch, part: number): void {
    const { instances, sortedInstances, list } = batch;
    const selves = batch.self ? 1 : 0;
    const wholeCount = list.length;
    for (let at = 0; at < this.#takenCount; at++) {
      const copy = this.#taken[at];
      // Sorting has left out what it took to be culled.
      const place =
        sortedInstances && copy >= selves ? selves + sortedInstances.push(instances[copy - selves]) - 1 : copy;
      this.#addRanges(batch, this.#takenCuts[at], part, place);
    }
    this.#takenCount = 0;
    // A draw list is in order of instance.
    const { entries } = list;
    for (let added = wholeCount; added < list.length; added++) {
      const entry = entries[added];
      let at = added;
      for (; at > 0 && entries[at - 1].firstInstance > entry.firstInstance; at--) entries[at] = entries[at - 1];
      entries[at] = entry;
    }
  }

  /** Secondary passes count as they drew in the last frame. */
  addToBudget(node: AbstractMesh, view: CameraView, cameraDraws: number): boolean {
    const copy = this.#copyIn(node, view);
    if (!copy) return false;
    const { budget, passes } = this.#selection.context;
    copy.camera.addToBudget(budget, this.#planesOf(this.#culls ? sidesOf(view) : null), cameraDraws);
    for (const cut of copy.secondary.values()) {
      if (passes.frame - cut.usedFrame <= 1) cut.addToBudget(budget, cut.listedPlanes, 1);
    }
    return true;
  }

  forecast(node: AbstractMesh, view: CameraView): boolean {
    const selection = this.#selection;
    const { rule } = selection.context.nodeSettings.of(node);
    const world = presentMatrixOf(node).asArray();
    const cut = (this.#forecastCut ??= new PatchCut(this.source.patches));
    const forms = selection.forms & (1 << AS_LINES) || 1 << FOR_THE_CACHE;
    const selector = this.#chain!.selectorFor(rule);
    let isPatched = !selector.isForced;
    for (const frames of isPatched ? LEAD_FRAMES : []) {
      shiftedWorld.set(world);
      for (let axis = 0; axis < 3; axis++) shiftedWorld[12 + axis] -= view.velocity[axis] * frames;
      object.box.transform(selection.local, shiftedWorld, 0);
      const isLarge = this.isForced || object.measureDistance(view).sizeIn(view) >= LEAST_SIZE_TO_DRAW;
      isPatched &&= isLarge;
      if (!isLarge || this.#forecastFrame !== selection.context.passes.frame) continue;
      Object.assign(this.#object, {
        selector,
        world: shiftedWorld,
        sway: selection.sway < Infinity ? selection.sway : 0,
      });
      const judge = this.#rule.aim(this.#object, view, view);
      // As reluctant to coarsen as any cut that is drawn can be.
      cut.choose({ isTooCoarse: (group) => judge.isTooCoarse(group, true) });
      this.source.expect(cut, forms);
    }
    // Until patches have proved cheaper, the whole level may be what is drawn.
    return isPatched && this.#copies.get(view)?.get(node)?.isWorthIt === true;
  }

  describe(node: AbstractMesh, view: CameraView): Drawn | null {
    const copy = this.#copyIn(node, view);
    if (!copy || !this.#isWorthIt(copy, node, view, null)) return null;
    const { drawn, listedPlanes } = copy.camera;
    const selection = this.#selection;
    const pages = this.source.pagesOf(drawn, selection.forms & (1 << AS_LINES) ? AS_LINES : FOR_THE_CACHE);
    const failure = pages.find((page) => !page.buffer && page.failure)?.failure;
    if (failure) {
      const level = selection.drawnLevel(node, selection.selectionsOf(node, view).level(selection.rowOf(node)));
      return { chain: selection.chain, level, reason: `a page of its patches is not there: ${failure}` };
    }
    if (pages.some((page) => !page.buffer)) return null;
    const { groupLevels, makers } = drawn.patches;
    const rule = this.#rule.aim(this.#object, view, view);
    let [finest, coarsest, screenError] = [Infinity, 0, 0];
    drawn.eachPatch(listedPlanes, (patch) => {
      const group = makers[patch];
      const level = group === NONE ? 0 : this.#object.chainLevels[groupLevels[group]];
      finest = Math.min(finest, level);
      coarsest = Math.max(coarsest, level);
      if (level > 0) screenError = Math.max(screenError, rule.errorOf(group) * rule.pixelsAt(group));
    });
    const regions = { triangles: drawn.triangleCount, draws: pages.length, coarsestLevel: coarsest, screenError };
    return { chain: selection.chain, level: Math.min(finest, coarsest), regions };
  }

  /** Whether patches that lie outside a frustum are sure not to show in it. */
  get #culls(): boolean {
    return this.#selection.mayCull(this.#selection.mesh);
  }

  #mayReorder({ list }: Batch): boolean {
    return this.isForced || list.form !== IN_SOURCE_ORDER;
  }

  #planesOf(frustum: Frustum | null, result: Planes = planes): Planes {
    return toMeshPlanes(frustum, this.#object.world, this.#object.sway, result);
  }

  #hasEnough(level: number): boolean {
    const { levels } = this.#selection.chain;
    return level !== CULLED && (this.isForced || levels[level].triangleCount >= LEAST_WHOLE_TRIANGLES);
  }

  /** The triangles that a range is worth. */
  #priceOf({ rule }: Selector): number {
    return rule.settings.drawCost * RANGE_COST_SHARE;
  }

  /** A whole level stands in for a cut while any of its pages is on its way. */
  #residentCut({ list }: Batch, node: AbstractMesh, view: CameraView): PatchCut | null {
    const cut = this.#cutInPass(node, view);
    return cut && this.source.use(cut, formOfPatches(list.form)) ? cut : null;
  }

  /** The listed cut for the present pass, or null if the node is to draw a whole level. */
  #cutInPass(node: AbstractMesh, view: CameraView): PatchCut | null {
    const copy = this.#copyIn(node, view);
    if (!copy) return null;
    const { context } = this.#selection;
    const { secondary, frame } = context.passes;
    // Another material's shader may put the vertices anywhere.
    const material = passMaterialOf(this.#selection.mesh);
    const culls = this.#culls && (!material || regionPainters.has(material));
    const frustum = culls ? context.passes.frustum : null;
    if (!this.#isWorthIt(copy, node, view, secondary ? null : frustum)) return null;
    if (!secondary || context.nodeSettings.of(node).settings.frozen) return this.#listed(copy.camera, frustum);

    let cut = copy.secondary.get(secondary);
    if (!cut) copy.secondary.set(secondary, (cut = new ViewCut(this.source.patches)));
    cut.usedFrame = frame;
    // A shadow that differed from the ground that the camera sees would fall on that ground.
    const camera = secondary.isShadow ? copy.camera : null;
    this.#choose(cut, view, secondary, frustum, camera, copy.camera.version, frustum?.version ?? NONE);
    cut.afford(context.budget, camera);
    return this.#listed(cut, frustum);
  }

  /** Ranges are joined across what is out of sight, unless a budget cannot afford that. */
  #listed(cut: ViewCut, frustum: Frustum | null): PatchCut {
    const { budget } = this.#selection.context;
    const within = this.#planesOf(frustum);
    const price = this.#priceOf(this.#object.selector);
    if (!budget.isOn) return cut.list(within, price);
    const least = cut.list(within, 0).triangleCount;
    const waste = (cut.list(within, price).triangleCount - least) / this.#selection.shape.partCount;
    return cut.list(within, budget.affordForDraws(waste) ? price : 0);
  }

  /** Brings the camera's cut of a node up to date, and points `#object` at it. Null unless it is large and close. */
  #copyIn(node: AbstractMesh, view: CameraView): Copy | null {
    const selection = this.#selection;
    const { passes, nodeSettings } = selection.context;
    const row = selection.rowOf(node);
    if (row < 0) return null;
    const selections = selection.selectionsOf(node, view);
    if (selections.selector(row).isForced || !this.#hasEnough(selections.selectedLevel(row))) return null;
    const { rule, settings } = nodeSettings.of(node);
    let copy = this.#copies.get(view)?.get(node);
    const isHeld = settings.frozen && copy !== undefined;
    selection.worldBox(node, object.box);
    if (!isHeld && !this.isForced && object.measureDistance(view).sizeIn(view) < LEAST_SIZE_TO_DRAW) return null;

    if (!this.#copies.has(view)) this.#copies.set(view, new Map());
    if (!copy) this.#copies.get(view)!.set(node, (copy = new Copy(new ViewCut(this.source.patches))));
    copy.camera.usedFrame = passes.frame;
    const world = node.getWorldMatrix();
    this.#object.selector = this.#chain!.selectorFor(rule);
    this.#object.world = world.asArray();
    this.#object.sway = selection.sway < Infinity ? selection.sway : 0;
    // An onlooker, and the eyes of a rig, see more than the view does.
    const isSeenFromView = !settings.frozen && !passes.chosenCamera && view.camera.rigCameras.length === 0;
    const frustum = isSeenFromView && this.#culls ? sidesOf(view) : null;
    if (settings.frozen) this.#choose(copy.camera, view, view, null, null, NONE, NONE, true);
    else this.#choose(copy.camera, view, view, frustum, null, world.updateFlag, +(frustum !== null));
    return copy;
  }

  /** Chooses again if anything has changed. The two stamps stand for whatever else the cut depends on. */
  #choose(
    cut: ViewCut,
    view: View,
    pass: View,
    frustum: Frustum | null,
    camera: ViewCut | null,
    firstStamp: number,
    secondStamp: number,
    isFrozen = false,
  ): void {
    const { nodeSettings, budget } = this.#selection.context;
    inputs[0] = isFrozen ? NONE : pass.version;
    inputs[1] = firstStamp;
    inputs[2] = secondStamp;
    inputs[3] = this.#generation + budget.epoch + (isFrozen ? 0 : nodeSettings.version);
    inputs[4] = this.#object.sway;
    let isSame = cut.selector === this.#object.selector;
    for (let at = 0; isSame && at < inputs.length; at++) isSame = inputs[at] === cut.inputs[at];
    if (isSame) return;
    cut.inputs.set(inputs);
    cut.selector = this.#object.selector;
    this.#planesOf(frustum, cut.wanted.planes);
    cut.choose(this.#rule.aim(this.#object, view, pass), camera, budget.isOn ? cut.selector.radius : null);
  }

  /** All passes go by one answer, so that a shadow matches. It is found within the camera's `frustum`, if that is at hand. */
  #isWorthIt(copy: Copy, node: AbstractMesh, view: CameraView, frustum: Frustum | null): boolean {
    const selection = this.#selection;
    const { selector } = this.#object;
    const level = selection.selectionsOf(node, view).level(selection.rowOf(node));
    copy.camera.afford(selection.context.budget, null);
    if (copy.camera.version === copy.decidedVersion && level === copy.decidedLevel) return copy.isWorthIt;
    copy.decidedVersion = copy.camera.version;
    copy.decidedLevel = level;
    // A budget has counted the patches, so the whole level may take their place only if it is smaller.
    const price = selection.context.budget.isOn ? 0 : this.#priceOf(selector);
    const { triangleCount, rangeCount } = copy.camera.list(
      this.#planesOf(frustum ?? (this.#culls ? sidesOf(view) : null)),
      price,
    );
    const moreDraws = this.isForced ? 0 : rangeCount - selection.shape.partCount;
    const reluctance = copy.isWorthIt && !selection.context.budget.isOn ? RELUCTANCE : 1;
    return (copy.isWorthIt = triangleCount + moreDraws * price < selector.trianglesAt(level) * reluctance);
  }

  #addRanges({ list }: Batch, cut: PatchCut, part: number, place: number): void {
    const { bounds, count } = cut.ranges[part];
    for (let at = 0; at < count * 2; at += 2)
      this.source.addTo(list, formOfPatches(list.form), bounds[at], bounds[at + 1], place);
  }

  /** Gives each patch a draw of its own, through a stand-in for the buffer that sets its colour too. */
  #addPainted({ list }: Batch, cut: PatchCut, view: View, part: number, paint: RegionPainter): void {
    const { patches } = this.source;
    const { makers, groupLevels, patchBoxes, firstPieces, pieceSubMeshes, pieceStarts, pieceEnds } = patches;
    const { selector, world } = this.#object;
    const levels = this.#builtLevels;
    cut.eachPatch(this.#planesOf(this.#culls ? this.#selection.context.passes.frustum : null), (patch) => {
      placeBox(object.box, patchBoxes, patch, 0, world);
      object.angleOfInterest = selector.rule.overlapAngle;
      const zone = selector.rule.zoneOf(object.measureDistance(view).distance, object.measureAngle(view).angle);
      const reduction = 1 - levels[groupLevels[makers[patch]] ?? 0].triangleCount / levels[0].triangleCount;
      for (let piece = firstPieces[patch]; piece < firstPieces[patch + 1]; piece++) {
        if (pieceSubMeshes[piece] !== part) continue;
        const first = list.length;
        this.source.addTo(list, formOfPatches(list.form), pieceStarts[piece], pieceEnds[piece], 0);
        for (const entry of list.entries.slice(first, list.length)) {
          const buffer = entry.indexBuffer!;
          const bind: LevelBuffer["bind"] = (...parameters) => {
            buffer.bind(...parameters);
            paint(zone, reduction);
          };
          entry.indexBuffer = { bind } as LevelBuffer;
        }
      }
    });
  }

  #forgetIdle(): void {
    const { frame } = this.#selection.context.passes;
    for (const [view, copies] of this.#copies) {
      for (const [node, { camera, secondary }] of copies) {
        if (node.isDisposed() || frame - camera.usedFrame > IDLE_FRAMES) copies.delete(node);
        for (const [pass, { usedFrame }] of secondary) if (frame - usedFrame > IDLE_FRAMES) secondary.delete(pass);
      }
      if (copies.size === 0) this.#copies.delete(view);
    }
  }
}
