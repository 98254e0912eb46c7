import type { Buffer } from "@babylonjs/core/Buffers/buffer.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { InstanceCulling, TreeSelection } from "../../../features/thin-instances/instance-culling.js";
import { InstanceTree } from "../../../features/thin-instances/instance-tree.js";
import { overlapInOnePlane } from "../../../features/thin-instances/one-plane.js";
import { OVERLAP_FRAMES, SMALL_BATCH, MOST_FORECAST_NODES } from "../../../features/thin-instances/tuning.js";
import { Box } from "../../../selection/box.js";
import type { Budget } from "../../../selection/budget.js";
import { groupInOrderWithin, shareFinestLevel } from "../../../selection/draw-groups.js";
import { SelectionTable } from "../../../selection/selection-table.js";
import { CULLED, type Selector } from "../../../selection/selector.js";
import { Frustum } from "../../../selection/view.js";
import { presentMatrixOf } from "../../geometry/bounds.js";
import { outsideDraws, type Batch } from "../../internals/draw-hooks.js";
import type { InstanceCopies } from "../../internals/level-buffer.js";
import type { Residency } from "../../levels/residency.js";
import type { BatchLister, Drawn } from "../../select/batch-lister.js";
import { listInOrder, orderingOf, type Ordering } from "../../select/batch-order.js";
import { expectLevels, expectLevelsFrom } from "../../select/forecast.js";
import type { MeshSelection } from "../../select/mesh-selection.js";
import { passMaterialOf } from "../../select/pass-material.js";
import { IDLE_FRAMES, type CameraView, type Passes, type SecondaryView } from "../../select/passes.js";
import type { InstanceBuffers, InstanceRows, RowListener } from "./instance-buffers.js";
import { InstanceCopy } from "./instance-copy.js";

/** A frustum without planes. */
const EVERYTHING = new Frustum();
const widened = new Frustum();
const seen = new Frustum();
const box = new Box();
/** Per level of the batch being listed: the one that its instances are listed at, and how many are listed at it. */
const listedLevels: number[] = [];
let listedCounts = new Uint32Array(0);

/** What one pass draws of a batch, and its copies of the per-instance buffers. */
class PassBatch implements InstanceCopies {
  usedFrame = 0;
  /** For the budget: the draws since it last looked, and the camera as of the last. */
  draws = 0;
  camera!: CameraView;
  travel = 0;
  turn = 0;
  /** Where the order is kept: the level drawn in each slot, and what that was worked out from. */
  drawnLevels: Uint16Array | null = null;
  drawnVersion = -1;
  drawnCount = 0;
  drawnCost = 0;
  #copies: InstanceCopy[] = [];

  constructor(
    readonly frustum: Frustum,
    /** Tells passes apart where the frustum does not. */
    readonly view: CameraView | SecondaryView,
    readonly secondary: SecondaryView | null,
    readonly ordering: Ordering,
    readonly culling: InstanceCulling,
    private readonly memory: Residency,
  ) {}

  /** A copy is on the GPU, and in script too, since only what changes is uploaded. */
  #count(copy: InstanceCopy | undefined, sign: number): void {
    this.memory.otherGpuBytes += sign * (copy?.bytes ?? 0);
    this.memory.scriptBytes += sign * (copy?.bytes ?? 0);
  }

  upload(mesh: Mesh, sources: readonly InstanceRows[], tree: InstanceTree): void {
    const { order } = this.culling;
    const copies = this.#copies;
    for (let at = 0; at < sources.length; at++) {
      if (copies[at]?.stride !== sources[at].stride || copies[at].capacity < order.slotCount) {
        const capacity = Math.min(tree.capacity, Math.max(SMALL_BATCH, Math.ceil(1.5 * order.slotCount)));
        this.#count(copies[at], -1);
        copies[at]?.buffer.dispose();
        copies[at] = new InstanceCopy(mesh.getEngine(), sources[at].stride, capacity);
        this.#count(copies[at], 1);
      }
      copies[at].update(sources[at], order, tree.instances);
    }
    if (copies.length > sources.length) this.release(false, sources.length);
    order.clearStale();
  }

  copyOf(buffer: Buffer): Buffer | undefined {
    for (let at = 0; at < this.#copies.length; at++) {
      if (this.#copies[at].source!.buffer === buffer) return this.#copies[at].buffer;
    }
  }

  release(contextLost = false, first = 0): void {
    const copies = this.#copies.splice(first);
    for (const copy of copies) this.#count(copy, -1);
    if (!contextLost) outsideDraws(() => copies.forEach((copy) => copy.buffer.dispose()));
  }
}

/** Selects and culls a mesh's thin instances one by one, for each pass. */
export class ThinSelection implements BatchLister, RowListener {
  readonly #owner: MeshSelection;
  readonly #passes: Passes;
  readonly #budget: Budget;
  #source: TreeSelection | null = null;
  #table: SelectionTable;
  #batches: PassBatch[] = [];
  /** What the tree's boxes were worked out from: the matrices, and the mesh's box and world matrix side by side. */
  #matrices: InstanceRows | null = null;
  readonly #local = new Box();
  readonly #depths = { count: 0, frame: 0, areEqual: false };
  readonly #pose = new Float64Array(Box.size + 16).fill(NaN);

  constructor(
    owner: MeshSelection,
    readonly buffers: InstanceBuffers,
  ) {
    const { passes, budget } = owner.context;
    this.#owner = owner;
    this.#passes = passes;
    this.#budget = budget;
    this.#table = new SelectionTable(budget);
    buffers.listeners.push(this);
  }

  /** Catches up with the instances, and readies their selection in one view. Null if they are drawn as they are. */
  #select(view: CameraView): TreeSelection | null {
    const { matrices } = this.buffers;
    const { mesh, local, chain, context, generation } = this.#owner;
    const { rule, reduces, settings } = context.nodeSettings.of(mesh);
    const count = mesh.thinInstanceCount;
    if (!reduces || !mesh.hasThinInstances) return null;
    if (!matrices || matrices.count < count || mesh.forcedInstanceCount > 0) return null;
    const selector = chain.selectorFor(rule);
    const source = this.#sourceFor(matrices.count);
    const { tree } = source;
    const world = mesh.getWorldMatrix().asArray();
    if (this.#hasMoved(local, world) || matrices !== this.#matrices) tree.moveAll();
    this.#matrices = matrices;
    const { sortCount } = tree;
    tree.update(count, matrices.floats, this.#local, world);
    if (tree.sortCount !== sortCount || source.selector?.errors.length !== selector.errors.length) this.release();
    source.selections = this.#table.in(view);
    source.selector = selector;
    source.generation = generation;
    source.isFrozen = settings.frozen;
    source.receivesShadows = mesh.receiveShadows;
    return source;
  }

  /** Whether it is safe, and worth a copy of their buffers, to leave out those that a pass cannot see. */
  #culls({ rule }: Selector): boolean {
    const { mesh, shape } = this.#owner;
    return this.#owner.mayCull(mesh) && mesh.thinInstanceCount * shape.triangleCount > rule.settings.drawCost;
  }

  isCulled(batch: Batch, view: CameraView): boolean {
    const source = batch.batching === "thinInstances" && !this.#passes.secondary ? this.#select(view) : null;
    return source !== null && source.levelOf(source.tree.nodeCount - 1) === CULLED;
  }

  list(batch: Batch, view: CameraView, part: number, share: number): boolean {
    const source = batch.batching === "thinInstances" ? this.#select(view) : null;
    if (!source) return false;
    const { tree, selector } = source;
    const { mesh, chain, sourceArrays } = this.#owner;
    batch.sourceArrays = sourceArrays;
    // Another material's shader may put the instances anywhere.
    const culls = this.#culls(selector) && !passMaterialOf(mesh);
    const canCopy = this.#canCopy(tree.count);
    let ordering = orderingOf(batch);
    if (ordering === "free" && (!canCopy || this.#liesAtOneDepth(tree))) ordering = "kept";
    const isCompacted = canCopy && (ordering === "free" || (ordering === "kept" && culls));
    const pass = this.#batchFor(isCompacted && culls ? this.#passes.frustum : EVERYTHING, ordering);
    const { order } = pass.culling;
    pass.draws += share;
    pass.culling.update(pass);

    if (ordering === "free") {
      this.#listByLevel(batch, order.counts, part, share);
    } else {
      batch.list.substitute = null;
      this.#putInOrder(pass, isCompacted, share);
      listInOrder(batch, chain, part, pass.drawnLevels!, order.slotCount);
    }
    const { length, entries } = batch.list;
    // One draw of them all needs no copies.
    if (!isCompacted || length === 0 || (length === 1 && entries[0].instanceCount === tree.count)) return true;
    pass.upload(mesh, this.buffers.rows, tree);
    batch.copies = pass;
    return true;
  }

  #listByLevel(batch: Batch, counts: Uint32Array, part: number, share: number): void {
    const owner = this.#owner;
    const { selector } = this.#source!;
    if (listedCounts.length <= counts.length) listedCounts = new Uint32Array(counts.length + 1);
    listedCounts.fill(0);
    for (let level = 0; level < counts.length; level++) {
      listedLevels[level] =
        counts[level] > 0 ? owner.listedLevel(batch, selector, level, counts[level] * share) : level;
      listedCounts[listedLevels[level]] += counts[level];
    }
    const drawnLevels = owner.groupLevels(listedCounts, selector, share);
    for (let level = 0, first = 0; level < counts.length; first += counts[level++]) {
      const listed = listedLevels[level];
      if (counts[level] > 0) owner.chain.addTo(batch.list, drawnLevels[listed] ?? listed, part, first, counts[level]);
    }
  }

  describe(node: AbstractMesh, view: CameraView, box: Box, thinIndex?: number): Drawn | null {
    const { mesh, chain } = this.#owner;
    if (mesh.hasThinInstances && !this.buffers.matrices)
      return { chain, level: 0, reason: "only the GPU knows where its thin instances are" };
    const source = this.#select(view);
    if (!source) return null;
    const instance = thinIndex ?? source.finestInstance();
    const level = source.levelOf(source.nodeOf(instance));
    source.tree.readBox(source.tree.leaves[instance], box);
    return { chain, level: Math.min(level, this.#levelInOrder(view, instance) ?? this.#owner.drawnLevel(node, level)) };
  }

  forecast(node: AbstractMesh, view: CameraView): boolean {
    const owner = this.#owner;
    if (!node.hasThinInstances) return false;
    presentMatrixOf(node);
    const tree = owner.chain.levels[1]?.forms !== owner.chain.levels.at(-1)!.forms && this.#select(view)?.tree;
    if (!tree) return true;
    const { tierStarts } = tree;
    const tier = tierStarts.findIndex((start, at) => tierStarts[at + 1] - start <= MOST_FORECAST_NODES);
    let finest = CULLED;
    for (let at = tierStarts[tier]; at < tierStarts[tier + 1]; at++) {
      if (tree.readBox(at, box)) finest = Math.min(finest, expectLevels(owner, node, box, view));
    }
    if (tier > 0) expectLevelsFrom(owner, finest);
    return true;
  }

  largestScale(): number {
    const { matrices } = this.buffers;
    let largest = matrices ? 0 : 1;
    for (let at = 0; matrices && at < Math.min(matrices.count, this.#owner.mesh.thinInstanceCount); at++) {
      box.scale = 1;
      largest = Math.max(largest, box.magnify(matrices.floats, at * 16).scale);
    }
    return largest;
  }

  /** The level that the camera's pass last drew an instance at, if the batch keeps its order. */
  #levelInOrder(view: CameraView, instance: number): number | undefined {
    const pass = this.#batches.find((each) => each.view === view && each.usedFrame === this.#passes.frame);
    if (!pass?.drawnLevels) return;
    const { slots, rows, slotCount } = pass.culling.order;
    const leaf = this.#source!.tree.leaves[instance];
    return slots[leaf] < slotCount && rows[slots[leaf]] === leaf ? pass.drawnLevels[slots[leaf]] : undefined;
  }

  addToBudget(_: AbstractMesh, view: CameraView, cameraDraws: number): boolean {
    const source = this.#owner.hadThinInstances ? this.#select(view) : null;
    if (!source) return false;
    // Only a camera that draws to the screen is known to be where it will draw from.
    const isCulled = this.#passes.mains.includes(view) && this.#culls(source.selector);
    if (cameraDraws > 0) source.addToBudget(isCulled ? seen.setSides(view) : EVERYTHING, cameraDraws);
    source.tree.readBox(source.tree.nodeCount - 1, box);
    for (const pass of this.#batches) {
      if (pass.camera !== view) continue;
      // Cascades and mirrors follow the camera, so where they were is widened by how far it has gone since.
      const margin = 2 * (view.travel - pass.travel + (view.turn - pass.turn) * box.halfDiagonal);
      if (pass.secondary && pass.draws > 0) source.addToBudget(widened.copy(pass.frustum, margin), pass.draws);
      pass.draws = 0;
    }
    return true;
  }

  onRowChanged(rows: InstanceRows, instance: number): void {
    const tree = this.#source?.tree;
    if (!tree || instance >= tree.capacity) return;
    if (rows === this.#matrices) tree.move(instance);
    for (let at = 0; at < this.#batches.length; at++) this.#batches[at].culling.order.touch(tree.leaves[instance]);
  }

  release(contextLost = false): void {
    for (const batch of this.#batches.splice(0)) batch.release(contextLost);
  }

  dispose(): void {
    this.release();
    this.buffers.listeners.splice(this.buffers.listeners.indexOf(this), 1);
  }

  /** A tree outlasts its buffer, since some games set a new one in every frame. */
  #sourceFor(capacity: number): TreeSelection {
    const old = this.#source?.tree.capacity;
    if (old !== undefined && old >= capacity && old <= 4 * capacity) return this.#source!;
    const tree = new InstanceTree(old !== undefined && old < capacity ? Math.max(capacity, 2 * old) : capacity);
    this.release();
    this.#table = new SelectionTable(this.#budget);
    this.#table.rowCount = tree.nodeCount;
    return (this.#source = new TreeSelection(tree));
  }

  /** The box of an animated mesh only grows, so that not every pose moves every instance. */
  #hasMoved(local: Box, world: ArrayLike<number>): boolean {
    const { mesh } = this.#owner;
    const pose = this.#pose;
    if ((mesh.skeleton || mesh.morphTargetManager) && !Number.isNaN(pose[0])) this.#local.growToHold(local);
    else this.#local.copy(local);
    let hasMoved = !this.#local.isAt(pose, 0);
    for (let at = 0; at < 16; at++) hasMoved ||= pose[Box.size + at] !== world[at];
    this.#local.write(pose, 0);
    pose.set(world, Box.size);
    return hasMoved;
  }

  /** Babylon's depth test lets the later of two equal depths win. */
  #liesAtOneDepth(tree: InstanceTree): boolean {
    const { frame } = this.#passes;
    const known = this.#depths;
    if (known.count === tree.count && frame - known.frame < OVERLAP_FRAMES) return known.areEqual;
    const areEqual = overlapInOnePlane(tree, this.#local, this.#matrices!.floats);
    return Object.assign(known, { count: tree.count, frame, areEqual }).areEqual;
  }

  #canCopy(count: number): boolean {
    const { rows, isComplete } = this.buffers;
    for (let at = 0; at < rows.length; at++) if (rows[at].count < count) return false;
    return isComplete;
  }

  #putInOrder(pass: PassBatch, isCompacted: boolean, share: number): void {
    const { tree, selector } = this.#source!;
    const { order } = pass.culling;
    // A budget is asked in every frame.
    const drawCost = selector.rule.settings.drawCost;
    const isKnown =
      pass.drawnVersion === order.version && pass.drawnCount === tree.count && pass.drawnCost === drawCost;
    if (isKnown && !this.#budget.isOn) return;
    const levels = (pass.drawnLevels ??= new Uint16Array(tree.capacity));
    order.listInOrder(tree.leaves, tree.count, !isCompacted);
    for (let slot = 0; slot < order.slotCount; slot++) levels[slot] = order.levels[order.rows[slot]];
    if (pass.ordering === "oneDraw") shareFinestLevel(levels, 0, order.slotCount);
    else groupInOrderWithin(this.#budget, levels, order.slotCount, selector.triangleCounts, drawCost, share);
    pass.drawnVersion = order.version;
    pass.drawnCount = tree.count;
    pass.drawnCost = this.#budget.isOn ? NaN : drawCost;
  }

  #batchFor(frustum: Frustum, ordering: Ordering): PassBatch {
    const { frame, secondary } = this.#passes;
    const camera = this.#passes.camera!;
    const view = secondary ?? camera;
    let found: PassBatch | undefined;
    for (let at = this.#batches.length - 1; at >= 0; at--) {
      const batch = this.#batches[at];
      const isSamePass = batch.frustum === frustum && batch.view === view && batch.camera === camera;
      if (isSamePass && batch.ordering === ordering) found = batch;
      else if (frame - batch.usedFrame > IDLE_FRAMES) this.#batches.splice(at, 1)[0].release();
    }
    if (!found) {
      found = new PassBatch(
        frustum,
        view,
        secondary,
        ordering,
        new InstanceCulling(this.#source!, ordering === "free"),
        this.#owner.context.residency,
      );
      this.#batches.push(found);
    }
    found.usedFrame = frame;
    found.camera = camera;
    found.travel = camera.travel;
    found.turn = camera.turn;
    return found;
  }
}
