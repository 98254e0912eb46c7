import { BoxInView } from "../../selection/box-in-view.js";
import type { Selections } from "../../selection/selection-table.js";
import { CULLED, NO_LEVEL, sightInSunShadow, type Selector } from "../../selection/selector.js";
import { CROSSING, Frustum, INSIDE, OUTSIDE, type View } from "../../selection/view.js";
import { InstanceOrder } from "./instance-order.js";
import type { InstanceTree } from "./instance-tree.js";
import { FAR_CLUSTER, BRANCHING } from "./tuning.js";

const object = new BoxInView();
/** In a sun's shadow map, the sides of the camera's view. */
const cameraSides = new Frustum();

/** Selects levels for the nodes of an instance tree, in one camera's view. */
export class TreeSelection {
  selections!: Selections;
  selector!: Selector;
  generation = 0;
  isFrozen = false;
  receivesShadows = true;

  constructor(readonly tree: InstanceTree) {}

  /** The level of a node that holds something. */
  levelOf(node: number): number {
    const { selections, generation, tree } = this;
    if (!selections.isValid(node, tree.stamps[node], generation)) {
      tree.readBox(node, object.box);
      selections.select(node, tree.stamps[node], generation, this.selector, object, this.isFrozen);
    }
    return selections.level(node);
  }

  /** Whether a cluster's level serves all its instances. It goes by that level, and so shares its hysteresis. */
  isWhole(cluster: number): boolean {
    const { selections, selector } = this;
    this.levelOf(cluster);
    const level = selections.selectedLevel(cluster);
    // One that is only too small may still cast shadows, which those of its instances that are out of range must not.
    if (level === CULLED && selector.rule.drawDistance === Infinity) return true;
    const { drawCost, minScreenSize } = selector.rule.settings;
    this.tree.readBox(cluster, object.box);
    if (selector.isOutOfRange(object, selections.view)) return true;
    const { drawDistance } = selector.rule;
    const { halfDiagonal } = object.box;
    if (drawDistance < Infinity && object.measureDistance(selections.view).distance + 2 * halfDiagonal > drawDistance)
      return false;
    if (level === CULLED || drawCost === 0) return level === CULLED;
    const far = FAR_CLUSTER * halfDiagonal;
    if (level < selector.coarsest) return selector.distanceFor(level, object.box.scale, selections.view) > far;
    return minScreenSize === 0 || object.measureDistance(selections.view).distance > far;
  }

  /** The node whose level an instance draws. */
  nodeOf(instance: number): number {
    const leaf = this.tree.leaves[instance];
    const cluster = this.tree.clusterOf(leaf);
    return this.isWhole(cluster) ? cluster : leaf;
  }

  /** An instance with the finest level in the batch. */
  finestInstance(): number {
    const { tree } = this;
    let [finest, best] = [NO_LEVEL, 0];
    for (let cluster = tree.tierStarts[1]; cluster < tree.tierStarts[2]; cluster++) {
      if (tree.isEmpty(cluster) || this.levelOf(cluster) >= finest) continue;
      const isWhole = this.isWhole(cluster);
      for (let leaf = tree.firstChild(1, cluster); leaf < tree.endOfChildren(1, cluster); leaf++) {
        const level = tree.isEmpty(leaf) ? NO_LEVEL : this.levelOf(isWhole ? cluster : leaf);
        if (level < finest) [finest, best] = [level, leaf];
      }
    }
    return tree.instances[best];
  }

  /** Counts `draws` draws of what lies in `frustum`. */
  addToBudget(frustum: Frustum, draws: number, tier = this.tree.rootTier, node = this.tree.nodeCount - 1): void {
    const { tree } = this;
    if (!tree.readBox(node, object.box) || frustum.sideOf(object.box) === OUTSIDE) return;
    const [first, end] = [tree.firstChild(tier, node), tree.endOfChildren(tier, node)];
    if (tier === 0) {
      this.levelOf(node);
      this.selections.addToBudget(node, draws);
    } else if (tier === 1 && this.isWhole(node)) {
      const isFar = this.isFar(node);
      let count = 0;
      for (let leaf = first; leaf < end; leaf++) {
        if (tree.readBox(leaf, object.box) && (isFar || frustum.sideOf(object.box) !== OUTSIDE)) count++;
      }
      if (count > 0) this.selections.addToBudget(node, draws * count);
    } else {
      for (let child = first; child < end; child++) this.addToBudget(frustum, draws, tier - 1, child);
    }
  }

  /** Whether culling a cluster's instances one by one would save too little. */
  isFar(cluster: number): boolean {
    this.tree.readBox(cluster, object.box);
    return object.measureDistance(this.selections.view).distance > FAR_CLUSTER * object.box.halfDiagonal;
  }
}

/** What a pass adds to its camera's view. */
export interface PassView {
  frustum: Frustum;
  /** Set if the pass looks from somewhere else, as a shadow map, a mirror or a probe does. */
  secondary: (View & { readonly isShadow: boolean; readonly viewers: readonly View[] }) | null;
}

/**
 * Keeps one pass's order of a batch up to date. It visits only the nodes that have moved, that the frustum's sides
 * cross or have crossed, or that hold an expired selection.
 */
export class InstanceCulling {
  readonly order: InstanceOrder;
  /** Per node above the leaves, as of its last visit: its side of the frustum, its stamp, and when it expires. */
  readonly #sides: Uint8Array;
  readonly #stamps: Int32Array;
  readonly #expiry: Float64Array;
  /** Per cluster, its `#sightOf` at the last visit. */
  readonly #sights: Uint8Array;
  /** Per cluster, the level that all its leaves have, or `NO_LEVEL`. */
  readonly #wholeLevels: Uint16Array;
  /** Per leaf, the camera's level as of its last visit. */
  readonly #cameraLevels: Uint16Array;
  readonly #source: TreeSelection;
  #pass!: PassView;
  /** Set for a visit in which no cached level can be trusted. */
  #isAllExpired = true;
  /** Set for a sun's shadow map, whose pixels are the same everywhere, under a camera in perspective. */
  #isSunlit = false;
  #lastSelections: Selections | null = null;
  #lastThreshold = 0;
  #lastGeneration = -1;
  #lastReceived = false;
  #lastViewerCount = 0;
  #lastPassVersion = -1;

  constructor(source: TreeSelection, isGrouped: boolean) {
    const { capacity, nodeCount } = source.tree;
    this.#source = source;
    this.order = new InstanceOrder(capacity, source.selector.errors.length, isGrouped);
    this.#sides = new Uint8Array(nodeCount - capacity);
    this.#sights = new Uint8Array(nodeCount - capacity);
    this.#stamps = new Int32Array(nodeCount - capacity);
    this.#expiry = new Float64Array(2 * (nodeCount - capacity));
    this.#wholeLevels = new Uint16Array(nodeCount - capacity).fill(CULLED);
    this.#cameraLevels = new Uint16Array(capacity);
  }

  update(pass: PassView): void {
    const { tree, selections, selector, receivesShadows } = this.#source;
    const { view, budget } = selections;
    const { frustum, secondary } = pass;
    const root = tree.nodeCount - 1;
    // Versions only rise, so their sum stays the same only if each does.
    const generation = this.#source.generation + view.epoch + budget.epoch + (secondary?.epoch ?? 0);
    let passVersion = frustum.version + view.version + (secondary?.version ?? 0) + tree.stamps[root];
    const viewerCount = secondary?.viewers.length ?? 0;
    for (let at = 0; at < viewerCount; at++) passVersion += secondary!.viewers[at].version;
    const isNew =
      selections !== this.#lastSelections ||
      generation !== this.#lastGeneration ||
      receivesShadows !== this.#lastReceived ||
      viewerCount !== this.#lastViewerCount ||
      budget.threshold !== this.#lastThreshold;
    // Under a budget, a secondary pass pays for its finer levels in every frame.
    const pays = secondary !== null && budget.isOn;
    if (!isNew && passVersion === this.#lastPassVersion && !pays) return;
    this.#lastSelections = selections;
    this.#lastGeneration = generation;
    this.#lastReceived = receivesShadows;
    this.#lastViewerCount = viewerCount;
    this.#lastThreshold = budget.threshold;
    this.#lastPassVersion = passVersion;
    this.#isAllExpired = isNew || pays;
    const isSun = !!secondary && secondary.isShadow && secondary.orthographic && viewerCount === 0;
    this.#isSunlit = isSun && !view.orthographic && frustum.planeCount > 0 && !selector.isForced;
    if (this.#isSunlit) cameraSides.setSides(view);
    this.#pass = pass;
    this.#visit(tree.rootTier, root, CROSSING);
  }

  #visit(tier: number, node: number, parentSide: number): void {
    const { tree, selections } = this.#source;
    const { view } = selections;
    const expiry = this.#expiry;
    const at = node - tree.capacity;
    let side = parentSide;
    if (tree.isEmpty(node)) side = OUTSIDE;
    else if (side === CROSSING) side = this.#sideOf(node);
    const hasMoved = this.#stamps[at] !== tree.stamps[node];
    if (side === OUTSIDE && this.#sides[at] === OUTSIDE) return;
    const sight = !this.#pass.secondary ? INSIDE : tier === 1 ? this.#sightOf(node) : CROSSING;
    const isSteady = side === INSIDE && side === this.#sides[at] && sight !== CROSSING && sight === this.#sights[at];
    // Only the camera's levels can then have changed.
    const isKept = isSteady && !hasMoved && !this.#isAllExpired;
    if (isKept && view.travel <= expiry[2 * at] && view.turn <= expiry[2 * at + 1]) return;
    this.#sides[at] = side;
    this.#sights[at] = sight;
    this.#stamps[at] = tree.stamps[node];
    expiry[2 * at] = expiry[2 * at + 1] = Infinity;
    if (tier === 1) return this.#visitCluster(node, side, sight, hasMoved, isKept);
    for (let child = tree.firstChild(tier, node), end = tree.endOfChildren(tier, node); child < end; child++) {
      this.#visit(tier - 1, child, side);
      expiry[2 * at] = Math.min(expiry[2 * at], expiry[2 * (child - tree.capacity)]);
      expiry[2 * at + 1] = Math.min(expiry[2 * at + 1], expiry[2 * (child - tree.capacity) + 1]);
    }
  }

  #visitCluster(cluster: number, side: number, sight: number, hasMoved: boolean, isKept: boolean): void {
    const source = this.#source;
    const { tree, selections } = source;
    const at = cluster - tree.capacity;
    const isWhole = side === OUTSIDE || source.isWhole(cluster);
    const level = side === OUTSIDE ? CULLED : isWhole ? this.#levelInPass(cluster, sight, BRANCHING) : NO_LEVEL;
    const cullsEach = side === CROSSING && level !== CULLED && !(isWhole && source.isFar(cluster));
    if (side !== OUTSIDE) selections.limitExpiry(cluster, this.#expiry, 2 * at);
    if (isWhole && !cullsEach && !hasMoved && level === this.#wholeLevels[at]) return;
    const skips = isKept && !isWhole && this.#wholeLevels[at] === NO_LEVEL && !selections.budget.isOn;
    this.#wholeLevels[at] = cullsEach ? NO_LEVEL : level;

    for (let leaf = tree.firstChild(1, cluster), end = tree.endOfChildren(1, cluster); leaf < end; leaf++) {
      if (skips) leaf = selections.skipUnchanged(leaf, end, this.#cameraLevels, this.#expiry, 2 * at);
      if (leaf === end) break;
      if (level === CULLED || tree.isEmpty(leaf) || (cullsEach && this.#sideOf(leaf) === OUTSIDE)) {
        this.order.setLevel(leaf, CULLED);
      } else if (isWhole) {
        this.order.setLevel(leaf, level);
      } else {
        this.order.setLevel(leaf, this.#levelInPass(leaf, sight, 1));
        this.#cameraLevels[leaf] = selections.selectedLevel(leaf);
        selections.limitExpiry(leaf, this.#expiry, 2 * at);
      }
    }
  }

  #sideOf(node: number): number {
    this.#source.tree.readBox(node, object.box);
    return this.#pass.frustum.sideOf(object.box);
  }

  /** Whether the camera sees what a node holds, where that settles its level in this pass. The box is left in `object`. */
  #sightOf(node: number): number {
    const { tree, selections } = this.#source;
    tree.readBox(node, object.box);
    return this.#isSunlit ? sightInSunShadow(object, selections.view, cameraSides, this.#pass.secondary!) : CROSSING;
  }

  /** `copies` is the most instances that the node holds. */
  #levelInPass(node: number, clusterSight: number, copies: number): number {
    const { tree, selector, receivesShadows } = this.#source;
    const { secondary } = this.#pass;
    const level = this.#guardedLevel(node, clusterSight, copies);
    if (!secondary?.isShadow || selector.rule.settings.maxShadowError === 0) return level;
    tree.readBox(node, object.box);
    return selector.coarsenForShadow(object, level, secondary, receivesShadows);
  }

  /** For the box in `object`, which has `level` for the first camera. The others' levels are worked out afresh. */
  #levelInSharedShadow(level: number): number {
    const { selector, selections, receivesShadows } = this.#source;
    const pass = this.#pass.secondary!;
    const levelIn = (view: View): number => {
      if (view === selections.view) return level;
      if (selector.isOutOfRange(object, view)) return CULLED;
      const { distance } = object.measureDistance(view);
      return selector.levelFor(object.box, (view.orthographic ? 1 : distance) / view.pixelsPerUnit, distance);
    };
    return selector.selectInSharedShadow(object, pass.viewers, levelIn, pass, receivesShadows);
  }

  #guardedLevel(node: number, clusterSight: number, copies: number): number {
    const { tree, selector, selections, receivesShadows } = this.#source;
    const level = this.#source.levelOf(node);
    const sight = clusterSight === CROSSING ? this.#sightOf(node) : clusterSight;
    if (sight === INSIDE) return level;
    const secondary = this.#pass.secondary!;
    if (clusterSight !== CROSSING) tree.readBox(node, object.box);
    const { view } = selections;
    const guarded =
      secondary.viewers.length > 0
        ? this.#levelInSharedShadow(level)
        : selector.selectInSecondaryPass(object, level, view, secondary, secondary.isShadow, receivesShadows, sight);
    if (guarded >= level) return guarded;
    const extra = (selector.trianglesAt(guarded) - selector.trianglesAt(level)) * copies;
    return selections.budget.afford(extra) ? guarded : level;
  }
}
