import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { FOR_THE_CACHE } from "../../progressive/cut-sets.js";
import { BoxInView } from "../../selection/box-in-view.js";
import { Box } from "../../selection/box.js";
import type { Budget } from "../../selection/budget.js";
import { DrawGroups, groupInOrderWithin, shareFinestLevel } from "../../selection/draw-groups.js";
import {
  CAMERA_DRAWS,
  DRAW_COUNTS,
  SECONDARY_DRAWS,
  SelectionTable,
  type Selections,
} from "../../selection/selection-table.js";
import { CULLED, NO_LEVEL, Selection, type Selector } from "../../selection/selector.js";
import type { BuildOptions } from "../../selection/settings.js";
import { OUTSIDE } from "../../selection/view.js";
import type { Rule } from "../../selection/zones.js";
import { areAlike, setCorners } from "../geometry/bounds.js";
import type { MeshShape } from "../geometry/mesh-shape.js";
import { primitiveOf } from "../geometry/read-mesh.js";
import { formOf, showsTriangles } from "../geometry/triangle-order.js";
import type { Batch, MeshDrawer, Player } from "../internals/draw-hooks.js";
import type { VertexArrays } from "../internals/level-buffer.js";
import { indexOfInstance, masterOf, readInstances } from "../internals/members.js";
import { hasInstanceBufferPerPass } from "../internals/webgpu.js";
import { LodChain } from "../levels/lod-chain.js";
import type { Residency } from "../levels/residency.js";
import type { BatchLister, Drawn, CopyTaker, Substitute } from "./batch-lister.js";
import { countLevels, listInOrder, listSorted, orderingOf, type Ordering } from "./batch-order.js";
import { isBeingBaked } from "./pass-material.js";
import type { CameraView, Passes, SecondaryView } from "./passes.js";

/** The settings that apply to one node, as far as selection needs them. */
export interface SettingsInForce {
  /** Where levels are not to be drawn, one that forces the source. */
  readonly rule: Rule;
  readonly reduces: boolean;
  readonly settings: { readonly frozen: boolean; readonly build: BuildOptions };
}

/** What all selection in one scene draws on. */
export interface SelectionContext {
  readonly passes: Passes;
  readonly budget: Budget;
  readonly residency: Residency;
  /** A row for each mesh. One table keeps them side by side in memory. */
  readonly meshTable: SelectionTable;
  readonly nodeSettings: {
    readonly version: number;
    readonly hasOverrides: boolean;
    of(node: AbstractMesh): SettingsInForce;
  };
  readonly player: Player;
  /** Called before each selection under a budget. */
  settleBudget(): void;
}

/** The part of the scene component that keeps a mesh's selection supplied. */
export interface SelectionOwner {
  /** Asks to be looked at between frames. Selection starts no work itself. */
  requestCheck(): void;
  /** Called when a mesh that has a skin or morphs is drawn in a new pose. It may set another chain. */
  followPose(): void;
  /** The chain with the errors that this mesh shows. */
  weigh(chain: LodChain): LodChain;
  fail(error: unknown): void;
}

/** What keeps a mesh's pose as fresh as each pass needs. */
export interface Poser {
  /** Rises whenever the pose may have changed. */
  readonly version: number;
  /** Called before a pass culls or draws a batch. Without a view, the pose must be exact. */
  poseFor(batch: Batch, view: CameraView | null): void;
}

const NO_LISTERS: readonly BatchLister[] = [];

const object = new BoxInView();
const scratchBox = new Box();
const oldBox = new Float64Array(Box.size);
const selection = new Selection();
/** The level of each copy in the batch being listed. */
let levels = new Uint16Array(256);
/** In a camera's own pass, the row and the stamp of each of its instances. */
let rows = new Int32Array(512);

/** Turns each batch of one mesh into a draw list. The mesh and each of its instances are rows of a selection table. */
export class MeshSelection implements MeshDrawer {
  // What every draw reads comes first, since thousands of meshes do not fit in the processor's cache.
  readonly context: SelectionContext;
  readonly player: Player;
  /** Whether a `minScreenSize` may apply. */
  culls = false;
  cargo: MeshDrawer["cargo"] = null;
  isRebound = false;
  isInPass = false;
  /** Set while the mesh can only be drawn as it is. */
  isIdle = true;
  /** What the mesh was like when it was last checked. */
  shape: MeshShape;
  material: Material | null = null;
  hadThinInstances = false;
  chain: LodChain;
  drawnFrame = -9;
  readonly #row: number;
  #generation = 1;
  #isPosed = false;
  poser: Poser | null = null;
  /** The frame that its box is for, or the version of its poser. */
  poseStamp = -1;
  #hasOrderedPart = false;
  listers = NO_LISTERS;
  substitute: Substitute | null = null;

  /** How far a shader may move a vertex, in mesh units. */
  sway = 0;
  /** Set if it counts however small it is on screen. */
  isNeverTooSmall = false;
  /** Whether its triangles themselves show, as of the last check. */
  showsTriangles = false;
  /** A bit for each form that its materials draw triangles in, as of the last check. */
  forms = 1 << FOR_THE_CACHE;
  hasSorted = false;
  frozenOrders: MeshDrawer["frozenOrders"] = null;
  sourceArrays: VertexArrays | null = null;
  /** The box of one copy, in mesh space. */
  readonly local = new Box();
  /** What that box must hold beside the mesh, so that it changes its level together with others. */
  sharedBox: Box | null = null;
  #instanceTable: SelectionTable | null = null;
  #groups: DrawGroups | null = null;
  #sorted: AbstractMesh[] | null = null;
  /** Where the order is kept: the level that the camera's pass drew each copy at. */
  #levelsInOrder: number[] | null = null;

  constructor(
    readonly mesh: Mesh,
    shape: MeshShape,
    readonly owner: SelectionOwner,
    context: SelectionContext,
  ) {
    this.context = context;
    this.player = context.player;
    this.shape = shape;
    this.chain = LodChain.of(shape.triangleCount);
    this.#row = context.meshTable.addRow();
  }

  setChain(chain: LodChain): void {
    if (chain === this.chain) return;
    if (chain.levels !== this.chain.levels) this.#groups = this.#levelsInOrder = null;
    this.chain = chain;
    this.#generation++;
  }

  /** Rises whenever the mesh's rows must be selected again. */
  get generation(): number {
    return this.#generation + this.context.nodeSettings.version;
  }

  /** Those that it may draw. An artist's level draws its master's. */
  get instances(): readonly AbstractMesh[] {
    return (masterOf(this.mesh) ?? this.mesh).instances;
  }

  /** Has every row selected again. */
  expire(): void {
    this.#generation++;
  }

  /** Reads the mesh's box again, in its present pose. */
  updateBounds(): void {
    const { mesh, local, sway } = this;
    const { bounds, geometry } = this.shape;
    const given = mesh.getBoundingInfo();
    this.#isPosed = bounds?.canPose ?? false;
    local.write(oldBox, 0);
    if (bounds) bounds.pose(mesh, local);
    else setCorners(local, given);
    // Bounds that are not the geometry's were set by hand, and may allow for something that we cannot see.
    if (bounds && !this.#isPosed && !mesh.hasThinInstances) {
      const { minimum, maximum } = geometry!.extend;
      if (!given.minimum.equals(minimum) || !given.maximum.equals(maximum)) {
        if (!areAlike(local, setCorners(scratchBox, given))) local.include(scratchBox);
      }
    }
    if (this.sharedBox) local.include(this.sharedBox);
    local.radius = bounds && sway < Infinity && !this.isNeverTooSmall ? local.halfDiagonal : Infinity;
    if (sway < Infinity) local.pad(sway * local.scale);
    if (!local.isAt(oldBox, 0)) this.#generation++;
  }

  /** Keeps its box and its errors up with its pose. */
  followPose(): void {
    const stamp = this.poser?.version ?? this.context.passes.frame;
    if (stamp === this.poseStamp) return;
    this.poseStamp = stamp;
    this.updateBounds();
    this.owner.followPose();
  }

  isCulled(batch: Batch): boolean {
    const view = this.#enter(batch);
    if (!view || this.isIdle || batch.manualMatrices) return false;
    for (let at = 0; at < this.listers.length; at++) if (this.listers[at].isCulled?.(batch, view)) return true;
    if (batch.batching === "thinInstances") return false;
    if (batch.self && this.#levelInPass(batch.self, view, 0) !== CULLED) return false;
    for (let at = 0; at < batch.instances.length; at++) {
      if (this.#levelInPass(batch.instances[at], view, 0) !== CULLED) return false;
    }
    return batch.copyCount > 0;
  }

  select(batch: Batch): boolean {
    const view = this.#enter(batch);
    if (!view) return false;
    const { mesh, shape, context } = this;
    const part = shape.partOf(mesh, batch.subMesh, batch.subMeshId);
    const primitive = primitiveOf(batch.fillMode);
    if (part < 0 || primitive !== shape.primitive) this.owner.requestCheck();
    if (part < 0) return false;
    const share = shape.shareOf(part);
    if (context.budget.isOn) this.#countDraws(batch, view, share);
    if (this.isIdle || primitive !== shape.primitive || batch.fillMode === Constants.MATERIAL_PointFillMode)
      return false;
    // A shader that pulls its own vertices is compiled for the mesh's own buffers.
    const material = batch.subMesh.getMaterial();
    if (material?.useVertexPulling) return false;
    const isWireframe = batch.fillMode === Constants.MATERIAL_WireFrameFillMode;
    if ((isWireframe || mesh.edgesRenderer) && !this.showsTriangles && showsTriangles(mesh)) {
      this.owner.requestCheck();
      return false;
    }
    batch.list.form = formOf(material, mesh, isWireframe);
    if (this.substitute) batch.list.substitute = this.substitute.drawFor(batch, part);

    const { listers } = this;
    for (let at = 0; at < listers.length; at++) if (listers[at].list(batch, view, part, share)) return true;
    if (batch.batching === "thinInstances") return false;
    if (batch.isSingle) {
      const level = this.#levelInPass(batch.self!, view, share);
      this.chain.addTo(
        batch.list,
        this.substitute ? this.#substituted(batch, batch.self!, level, share) : level,
        part,
        0,
        1,
      );
    } else if (!batch.manualMatrices) this.listCopies(batch, view, part, share, null);
    else this.chain.addTo(batch.list, this.#levelOfManualBatch(batch, view), part, 0, batch.copyCount);
    return true;
  }

  /** Tells the budget of a node that the camera and the secondary passes will draw so many times. */
  addToBudget(node: AbstractMesh, view: CameraView, cameraDraws: number, secondaryDraws: number): void {
    const { mesh, listers } = this;
    for (let at = 0; !this.isIdle && at < listers.length; at++) {
      if (listers[at].addToBudget(node, view, cameraDraws, secondaryDraws)) return;
    }
    const draws = cameraDraws + secondaryDraws;
    if (this.isIdle || (this.hadThinInstances && mesh.hasThinInstances)) {
      const copies = mesh.forcedInstanceCount || mesh.thinInstanceCount || 1;
      this.context.budget.addFixed(this.shape.triangleCount * copies * draws);
    } else this.selectionsOf(node, view).addToBudget(this.rowOf(node), draws);
  }

  /** Under a budget: whether the present pass may draw a node with this many triangles from elsewhere, to save its draw. */
  affordsProxy(node: AbstractMesh, camera: CameraView, triangles: number, isBeforeSurvey: boolean): boolean {
    const { budget } = this.context;
    const selections = this.selectionsOf(node, camera);
    const row = this.rowOf(node);
    const selector = selections.selector(row);
    const own = selector.trianglesAt(this.#levelInPass(node, camera, 0));
    // A budget makes things coarser, and hides none.
    if (triangles === 0 && own > 0 && budget.pressure > 1) return false;
    if (isBeforeSurvey) return budget.commitForDraws(triangles - own);
    const whole = selector.trianglesAt(selections.level(row));
    const counted = Math.min(own, whole, triangles);
    if (!budget.affordForDraws(triangles - counted)) return false;
    if (counted > 0) selections.withDraws().draws[row * DRAW_COUNTS + SECONDARY_DRAWS] += counted / whole;
    return true;
  }

  /** Selects as a draw would, between frames. `box` is set to what the answer is for. */
  describe(node: AbstractMesh, view: CameraView, box: Box, thinIndex?: number): Drawn {
    const world = node.computeWorldMatrix().asArray();
    if (!this.isIdle) {
      if (!this.poser) this.mesh.skeleton?.getTransformMatrices(this.mesh);
      this.updateBounds();
      this.owner.followPose();
    }
    const isInFull = this.isIdle || node.hasThinInstances;
    box.transform(isInFull ? setCorners(box, node.getBoundingInfo()) : this.local, world, 0);
    for (const lister of this.isIdle ? [] : this.listers) {
      const drawn = lister.describe(node, view, box, thinIndex);
      if (drawn) return drawn.regions ? { ...drawn, chain: drawn.chain.ofMesh } : this.#asDrawn(drawn, node);
    }
    const level = isInFull ? 0 : this.drawnLevel(node, this.selectionsOf(node, view).level(this.rowOf(node)));
    return this.#asDrawn({ chain: this.chain, level }, node);
  }

  /** In terms of the mesh's own levels. */
  #asDrawn(drawn: Drawn, node: AbstractMesh): Drawn {
    const { chain, level } = drawn;
    const isSubstituted =
      level !== CULLED && level >= chain.selectorFor(this.context.nodeSettings.of(node).rule).substituteFrom;
    const own = { ...drawn, chain: chain.ofMesh, level: chain.placeInMesh(level) };
    return isSubstituted ? { ...own, isSubstituted } : this.#asResident(own);
  }

  #asResident(drawn: Drawn): Drawn {
    const form = 31 - Math.clz32(this.forms);
    const level = drawn.chain.residentLevel(drawn.level, form);
    const failure = level < drawn.level && drawn.chain.levels[drawn.level].forms!.in(form).failure;
    return failure
      ? { ...drawn, level, reason: `the level that it needs is not there: ${failure}` }
      : { ...drawn, level };
  }

  /** The levels that a camera draws from. */
  chainIn(view: CameraView): LodChain {
    return (
      this.listers.reduce<LodChain | null>((chain, lister) => chain ?? lister.chainIn?.(view) ?? null, null) ??
      this.chain.ofMesh
    );
  }

  fail(error: unknown): void {
    this.owner.fail(error);
  }

  /** Brings the row of the mesh or of an instance up to date. Its number is `rowOf(node)`. */
  selectionsOf(node: AbstractMesh, view: CameraView): Selections {
    const selections = this.tableOf(node).in(view);
    this.updateRow(selections, this.rowOf(node), node, this.chain);
    return selections;
  }

  tableOf(node: AbstractMesh): SelectionTable {
    return node === this.mesh ? this.context.meshTable : this.#tableOfInstances();
  }

  rowOf(node: AbstractMesh): number {
    return node === this.mesh ? this.#row : indexOfInstance(node);
  }

  /** The level at which to list copies that have `level`. `copies` counts them by the share of each that is drawn. */
  listedLevel({ list }: Batch, selector: Selector, level: number, copies: number): number {
    if (level < selector.substituteFrom || level === CULLED) return level;
    if (list.substitute) return this.chain.levels.length;
    // A budget has counted the substitute.
    const { budget } = this.context;
    return budget.afford((selector.triangleCounts[level] - selector.costs[level]) * copies) ? level : selector.coarsest;
  }

  #substituted(batch: Batch, node: AbstractMesh, level: number, share: number): number {
    return this.listedLevel(batch, this.chain.selectorFor(this.context.nodeSettings.of(node).rule), level, share);
  }

  /** Gives the level at which each level's copies are drawn, where `counts` has how many there are. */
  groupLevels(counts: Uint32Array, selector: Selector, share: number): Uint16Array {
    const { passes, budget } = this.context;
    const groups = (this.#groups ??= new DrawGroups(selector.triangleCounts));
    groups.update(counts, selector.rule.settings.drawCost * this.shape.partCount, passes.frame, passes.serial);
    const extra = budget.isOn ? groups.extraTriangles(counts) * share : 0;
    if (!budget.affordForDraws(extra)) groups.ungroup();
    return groups.drawnLevels;
  }

  /** The level that a copy is really drawn at, if its own is `level`: a finer one where it shares a draw. */
  drawnLevel(node: AbstractMesh, level: number): number {
    const { substituteFrom, isForced } = this.chain.selectorFor(this.context.nodeSettings.of(node).rule);
    if (isForced || this.drawnFrame !== this.context.passes.frame || level >= substituteFrom) return level;
    const inOrder = this.#levelsInOrder?.[node === this.mesh ? 0 : indexOfInstance(node) + 1];
    return Math.min(level, inOrder ?? this.#groups?.drawnLevels[level] ?? level);
  }

  worldBox(node: AbstractMesh, result: Box): Box {
    return result.transform(this.local, node.getWorldMatrix().asArray(), 0);
  }

  /** Call when an instance has left, so that it is not held for good. */
  forgetInstances(): void {
    this.#sorted = null;
  }

  dispose(): void {
    this.context.meshTable.removeRow(this.#row);
  }

  /** The camera of the present pass, or null if the mesh must be drawn in full in it. */
  #enter(batch: Batch): CameraView | null {
    const { mesh, context } = this;
    const { passes } = context;
    const isAsChecked =
      mesh.geometry === this.shape.geometry &&
      mesh.material === this.material &&
      (this.hadThinInstances || batch.batching !== "thinInstances");
    if (!isAsChecked) this.owner.requestCheck();
    this.drawnFrame = passes.frame;
    if (this.#isPosed && isAsChecked) this.followPose();
    if (mesh.receiveShadows) passes.noteReceiver();
    const located = isAsChecked && (!this.isIdle || context.budget.isOn) ? passes.locate() : null;
    const view = located && !isBeingBaked(mesh, passes.isManual) ? located : null;
    this.poser?.poseFor(batch, this.isIdle ? null : view);
    if (view && context.budget.isOn) context.settleBudget();
    return view;
  }

  /** Whether what lies outside a frustum may be left out: not if the user has said so, or a shader may move it. */
  mayCull(node: AbstractMesh): boolean {
    const scene = node.getScene();
    // A performance priority sets both flags, to spare Babylon's own test.
    const isForbidden =
      !scene.performancePriority && ((masterOf(node) ?? node).alwaysSelectAsActiveMesh || scene.skipFrustumClipping);
    return !isForbidden && this.sway < Infinity;
  }

  #tableOfInstances(): SelectionTable {
    const table = (this.#instanceTable ??= new SelectionTable(this.context.budget));
    table.rowCount = this.instances.length;
    return table;
  }

  /** Selects again if need be. A world matrix's flag is the row's stamp: no two are alike, and a new parent makes a new one. */
  updateRow(selections: Selections, row: number, node: AbstractMesh, chain: LodChain): void {
    const { nodeSettings } = this.context;
    const stamp = node.getWorldMatrix().updateFlag | 0;
    const { generation } = this;
    if (selections.isValid(row, stamp, generation)) return;
    const { rule, settings } = nodeSettings.of(node);
    const selector = chain.selectorFor(rule);
    // Another rule may want other exact levels.
    if (selections.selector(row) !== selector && selections.selector(row)) this.owner.requestCheck();
    this.worldBox(node, object.box);
    selections.select(row, stamp, generation, selector, object, settings.frozen);
  }

  /** The level of the mesh or an instance in the present pass, which draws `share` of it. */
  #levelInPass(node: AbstractMesh, camera: CameraView, share: number): number {
    const { passes, budget } = this.context;
    const { secondary } = passes;
    const row = this.rowOf(node);
    // A disposed instance can linger in a frozen list.
    if (row < 0) return 0;
    const selections = this.selectionsOf(node, camera);
    const level = selections.level(row);
    if (!secondary) return level;
    const selector = selections.selector(row);
    const { shadowLod, maxShadowError } = selector.rule.settings;
    if (level === 0 && !shadowLod && !maxShadowError) return level;
    this.worldBox(node, object.box);
    const isOutside = shadowLod && secondary.isShadow && passes.frustum.sideOf(object.box) === OUTSIDE;
    if (isOutside && this.mayCull(node)) {
      if (budget.isOn) selections.withDraws().draws[row * DRAW_COUNTS + SECONDARY_DRAWS] -= share;
      return CULLED;
    }
    const receives = this.mesh.receiveShadows;
    let guarded =
      secondary.viewers.length > 0
        ? this.#levelInSharedShadow(node, selector, secondary)
        : selector.selectInSecondaryPass(object, level, camera, secondary, secondary.isShadow, receives);
    if (secondary.isShadow) guarded = selector.coarsenForShadow(object, guarded, secondary, receives);
    const extra = (selector.trianglesAt(guarded) - selector.trianglesAt(level)) * share;
    // The budget counts draws of the camera's level, and a coarser one is a part of such a draw.
    if (budget.isOn && extra < 0)
      selections.withDraws().draws[row * DRAW_COUNTS + SECONDARY_DRAWS] += extra / selector.trianglesAt(level);
    return guarded >= level || budget.afford(extra) ? guarded : level;
  }

  #levelInSharedShadow(node: AbstractMesh, selector: Selector, pass: SecondaryView): number {
    const levelIn = (view: CameraView): number => this.selectionsOf(node, view).level(this.rowOf(node));
    return selector.selectInSharedShadow(object, pass.viewers, levelIn, pass, this.mesh.receiveShadows);
  }

  /** Lists the mesh and its instances, each at one whole level, less those that `taker` takes. */
  listCopies(batch: Batch, view: CameraView, part: number, share: number, taker: CopyTaker | null): void {
    const { chain, context } = this;
    const { self, instances, copyCount } = batch;
    const selves = self ? 1 : 0;
    batch.sourceArrays = this.sourceArrays;
    if (levels.length < copyCount) [levels, rows] = [new Uint16Array(copyCount * 2), new Int32Array(copyCount * 4)];
    if (self) levels[0] = this.#levelInPass(self, view, share);
    const selections = this.#tableOfInstances().in(view);
    const isPlain = !context.passes.secondary;
    const { generation } = this;
    if (isPlain) readInstances(instances, this.mesh.getScene().getRenderId(), rows);
    for (let at = 0; at < instances.length; at++) {
      const row = rows[at * 2];
      const isKept = isPlain && row >= 0 && selections.isValid(row, rows[at * 2 + 1], generation);
      levels[selves + at] = isKept ? selections.level(row) : this.#levelInPass(instances[at], view, share);
    }

    let ordering = batch.batching === "oneByOne" || copyCount < 2 ? null : orderingOf(batch);
    if (ordering && this.#sharesOrder(ordering) && ordering === "free") ordering = "kept";
    const selector = chain.selectorFor(context.nodeSettings.of(this.mesh).rule);
    const isForced = context.nodeSettings.hasOverrides ? this.#hasForcedCopy(batch, view) : selector.isForced;
    const drawCost = isForced ? 0 : selector.rule.settings.drawCost;
    if (isPlain) this.#levelsInOrder = ordering && ordering !== "free" ? (this.#levelsInOrder ?? []) : null;
    if (!ordering || ordering === "free") taker?.takeCopies(batch, view, levels);
    if (ordering ? ordering !== "free" : copyCount > 1) batch.list.substitute = null;
    for (let at = 0; this.substitute && at < copyCount; at++) {
      if (levels[at] < chain.substitution!.firstLevel) continue;
      levels[at] = this.#substituted(batch, at < selves ? self! : instances[at - selves], levels[at], share);
    }
    // One copy alone in a shadow map must not undo the groups of the other passes.
    if ((!ordering && isPlain) || drawCost === 0) this.#groups = null;
    if (ordering === "free") {
      const counts = countLevels(levels, copyCount, chain.levels.length + 1);
      const drawnLevels = drawCost > 0 ? this.groupLevels(counts, selector, share) : null;
      return listSorted(batch, chain, part, levels, drawnLevels, (this.#sorted ??= []));
    }
    if (ordering === "oneDraw") shareFinestLevel(levels, 0, copyCount);
    if (ordering === "kept")
      groupInOrderWithin(context.budget, levels, copyCount, selector.triangleCounts, drawCost, share);
    for (let at = 0; isPlain && ordering && at < copyCount; at++) {
      this.#levelsInOrder![at < selves ? 0 : indexOfInstance(instances[at - selves]) + 1] = levels[at];
    }
    listInOrder(batch, chain, part, levels, copyCount);
  }

  /** On WebGPU, all of a frame's writes to an instance buffer land before its draws, which must then agree on the order. */
  #sharesOrder(ordering: Ordering): boolean {
    const { mesh, context } = this;
    if (!mesh.getEngine().isWebGPU) return false;
    this.#hasOrderedPart ||= this.shape.partCount > 1 && (ordering !== "free" || this.forms !== 1 << FOR_THE_CACHE);
    const mayDrawAgain = context.passes.isDrawnForEachCamera;
    return this.#hasOrderedPart || mayDrawAgain || !hasInstanceBufferPerPass(mesh);
  }

  /** Whether any copy of the batch being listed is reduced by a `forcedReduction`, which must be drawn exactly. */
  #hasForcedCopy({ self, instances }: Batch, view: CameraView): boolean {
    if (self && levels[0] > 0 && this.selectionsOf(self, view).selector(this.rowOf(self)).isForced) return true;
    const selections = this.#tableOfInstances().in(view);
    for (let at = 0; at < instances.length; at++) {
      if (levels[self ? at + 1 : at] > 0 && selections.selector(indexOfInstance(instances[at]))?.isForced) return true;
    }
    return false;
  }

  /** Matrices written by hand need not be where the instances are, so the batch takes the finest that any needs. */
  #levelOfManualBatch({ manualMatrices, copyCount }: Batch, view: CameraView): number {
    const selector = this.chain.selectorFor(this.context.nodeSettings.of(this.mesh).rule);
    // They go to the GPU as they are, and so count from a floating origin. Babylon 8.0 has none.
    const origin = this.mesh.getScene().floatingOriginOffset as Vector3 | undefined;
    let finest = copyCount * 16 <= manualMatrices!.length ? selector.coarsest : 0;
    for (let at = 0; at < copyCount && finest > 0; at++) {
      selection.level = NO_LEVEL;
      object.box.transform(this.local, manualMatrices!, at * 16);
      object.box.x += origin?.x ?? 0;
      object.box.y += origin?.y ?? 0;
      object.box.z += origin?.z ?? 0;
      selector.select(object, view, selection);
      finest = Math.min(finest, selection.level);
    }
    return finest;
  }

  #countDraws({ self, instances, batching }: Batch, view: CameraView, share: number): void {
    const column = this.context.passes.secondary ? SECONDARY_DRAWS : CAMERA_DRAWS;
    const first = batching === "thinInstances" ? this.mesh : self;
    if (first) this.tableOf(first).in(view).withDraws().draws[this.rowOf(first) * DRAW_COUNTS + column] += share;
    if (batching === "thinInstances" || instances.length === 0) return;
    const { draws } = this.#tableOfInstances().in(view).withDraws();
    for (let at = 0; at < instances.length; at++) draws[indexOfInstance(instances[at]) * DRAW_COUNTS + column] += share;
  }
}
