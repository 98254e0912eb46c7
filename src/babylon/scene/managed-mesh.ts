import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { finish } from "../../base/work.js";
import { weighError } from "../../progressive/error-weights.js";
import { Box } from "../../selection/box.js";
import type { BuildOptions, LodSettings } from "../../selection/settings.js";
import type { Rule } from "../../selection/zones.js";
import { GeometryBounds } from "../geometry/bounds.js";
import { ChangeRate } from "../geometry/geometry-watch.js";
import { MeshShape } from "../geometry/mesh-shape.js";
import { MeshWeights, type MaterialWatch } from "../geometry/mesh-weights.js";
import { whyUnreadable } from "../geometry/read-mesh.js";
import { showsTriangleOrder } from "../geometry/triangle-order.js";
import { recoverArrays } from "../geometry/uploaded-data.js";
import { drawsItself } from "../internals/draw-hooks.js";
import type { LayerWatch } from "../layers/layer-watch.js";
import { MeshLayers } from "../layers/mesh-layers.js";
import type { CachedGeometry, LodAsset, LodCache, LodUser } from "../levels/lod-cache.js";
import { LodChain } from "../levels/lod-chain.js";
import { MeshSelection, type SelectionContext, type SelectionOwner } from "../select/mesh-selection.js";
import { ThinInstances } from "../select/thin-instances.js";
import { updatePatches } from "./mesh-patches.js";
import type { InheritedSettings, NodeSettingsTree } from "./node-settings.js";
import type { StaticShadows } from "./static-shadows.js";

/** A mesh draws in full in every state but `"active"`. */
export type MeshState = "building" | "active" | "skipped" | "failed";

export const EXCLUDED = "it is excluded";

/** What a managed mesh needs of its scene. */
export interface MeshHost extends SelectionContext {
  readonly cache: LodCache;
  readonly layers: LayerWatch;
  readonly settings: LodSettings;
  readonly nodeSettings: NodeSettingsTree;
  readonly staticShadows: StaticShadows;
  readonly materials: MaterialWatch;
  /** The meshes to check before the next frame. */
  readonly requests: Set<ManagedMesh>;
  /** Set when nothing can be reduced, as a phrase for users. */
  readonly fault: string | null;
  onStateChanged(managed: ManagedMesh, previous: MeshState | null): void;
}

/** Why a mesh's own set-up rules levels out just now, or null. It is cheap enough to ask at every check. */
function whyUnsuited(mesh: Mesh, { settings }: InheritedSettings): string | null {
  if (mesh.hasLODLevels) return "it has levels of its own from addLODLevel";
  if (mesh.isBlocked) return "it is a level of another mesh, from addLODLevel";
  if (mesh.forcedInstanceCount > 0) return "its forcedInstanceCount lets a shader place its instances";
  // Their waves and tufts can be steeper than the spacing of the vertices allows for.
  const isRough = /^(Water|Fur)Material$/.test(mesh.material?.getClassName() ?? "");
  if (isRough && settings.vertexSway === null) return "its material moves its vertices";
  return null;
}

/** The glTF loader keeps a model's root disabled until it is whole. Half a model would be built twice. */
function isStillLoading(mesh: Mesh): boolean {
  for (let node = mesh.getScene().isLoading ? mesh.parent : null; node; node = node.parent) {
    if (node.name === "__root__" && !node.isEnabled(false)) return true;
  }
  return false;
}

/** Keeps one mesh joined to the levels that fit it, as it and the settings change. It works between frames. */
export class ManagedMesh implements LodUser, SelectionOwner {
  state: MeshState | null = null;
  reason: string | undefined;
  readonly selection: MeshSelection;
  readonly weights: MeshWeights;
  readonly layers: MeshLayers;
  /** The levels for the present options, and those being drawn, which are older while a rebuild is under way. */
  wanted: LodAsset | null = null;
  drawn: LodAsset | null = null;
  /** Set while the model that it belongs to is loading. */
  isWaiting = false;
  /** Its place in the scene component's list, or -1 once it has been let go. */
  index = -1;
  /** The largest error that the static shadows on it allow, in mesh units. */
  shadowTolerance = Infinity;

  readonly #host: MeshHost;
  #cached: CachedGeometry | null = null;
  /** How often its submesh ranges change, once they have. */
  #shapeRate: ChangeRate | null = null;
  /** Set when selecting or binding a level has thrown. */
  #fault: string | null = null;
  /** Whether it could be read, and so can be culled, also if it has no levels. */
  #isSound = false;
  /** What the state and the chain were worked out from. */
  #isStale = true;
  #settingsVersion = -1;
  #settings: InheritedSettings | null = null;
  #options: BuildOptions | null = null;
  #unsuited: string | null = null;
  #hadInstances = false;
  #plainChain: LodChain | null = null;
  #patchChain: LodChain | null = null;

  constructor(
    readonly mesh: Mesh,
    host: MeshHost,
  ) {
    this.#host = host;
    this.weights = new MeshWeights(mesh);
    this.selection = new MeshSelection(mesh, new MeshShape(mesh), this, host);
    this.layers = new MeshLayers(mesh, host.layers, this);
  }

  get isOnScreen(): boolean {
    return this.#host.passes.frame - this.selection.drawnFrame <= 1;
  }

  get hasKeptOrder(): boolean {
    return this.selection.hasKeptOrder;
  }

  requestCheck(): void {
    if (this.index >= 0) this.#host.requests.add(this);
  }

  invalidate(): void {
    this.#isStale = this.selection.isIdle = true;
    this.requestCheck();
  }

  /** Something that we rely on in Babylon is not as it should be. The other meshes go on. */
  fail(error: unknown): void {
    this.#fault ??= `choosing or binding a level failed (${error})`;
    this.invalidate();
  }

  refresh(): void {
    this.#isStale = true;
    this.check();
  }

  /** Catches up with whatever has changed. */
  check(): void {
    if (this.index < 0) return;
    try {
      this.#check();
    } catch (error) {
      this.#fault ??= `it could not be read (${error})`;
      this.#become("failed", this.#fault, null, null);
      this.selection.isIdle = true;
    }
  }

  /** The one place where a level's error becomes the error that this mesh shows. */
  weigh(chain: LodChain, withLayers = true): LodChain {
    return chain.weighed((level) =>
      level.error > this.shadowTolerance
        ? Infinity
        : Math.max(weighError(level, this.weights.current), withLayers ? this.layers.errorOf(level) : 0),
    );
  }

  followPose(): void {
    const hasWidened = this.weights.followPose(this.selection.shape.bounds?.joints ?? null);
    if (hasWidened && this.#plainChain) this.selection.setChain(this.weigh(this.#plainChain));
  }

  addRules(rules: Set<Rule>): void {
    const { nodeSettings } = this.#host;
    for (const node of nodeSettings.hasOverrides ? [this.mesh, ...this.mesh.instances] : [this.mesh]) {
      rules.add(nodeSettings.of(node).askedRule);
    }
  }

  release(): void {
    this.index = -1;
    this.#host.requests.delete(this);
    this.#use(null, null);
    this.layers.update(null);
    this.#setThin(false);
    if (this.#cached) this.#host.cache.unwatch(this.#cached, this);
    this.selection.isIdle = true;
    this.selection.dispose();
  }

  #check(): void {
    const { mesh, selection } = this;
    const { nodeSettings, requests } = this.#host;
    const settings = nodeSettings.of(mesh);
    if (!selection.hasKeptOrder && showsTriangleOrder(mesh)) selection.keepOrder();
    const wasRequested = requests.delete(this);
    const hasNewSettings = settings !== this.#settings || nodeSettings.version !== this.#settingsVersion;
    const isCurrent =
      !this.#isStale &&
      !this.isWaiting &&
      whyUnsuited(mesh, settings) === this.#unsuited &&
      mesh.hasInstances === this.#hadInstances &&
      selection.shape.matches(mesh);
    // Most settings only steer the choice of level, and may be animated.
    const mustRefresh = !isCurrent || (hasNewSettings && !(this.state === "active" && this.#keepsBuild(settings)));
    // A frozen world matrix does not show a new parent.
    if (settings !== this.#settings) selection.expire();
    this.#settings = settings;
    this.#settingsVersion = nodeSettings.version;
    if (mustRefresh) this.#refreshState(settings);
    else this.#updateSelection(settings);
    if (mustRefresh || hasNewSettings || wasRequested) {
      this.drawn?.variants?.serve();
      for (const build of new Set([this.wanted?.base, ...(this.drawn?.builds ?? [])])) build?.review();
    }
  }

  #keepsBuild({ build, buildError, excluded }: InheritedSettings): boolean {
    const isWanted = !excluded && !buildError && this.selection.shape.triangleCount >= this.#host.settings.minTriangles;
    return isWanted && build === this.#options;
  }

  #refreshState(settings: InheritedSettings): void {
    const { mesh } = this;
    const { cache } = this.#host;
    this.#followShape();
    const { shape } = this.selection;
    this.#options = settings.build;
    this.#unsuited = whyUnsuited(mesh, settings);
    this.#hadInstances = mesh.hasInstances;
    this.#isStale = this.isWaiting = this.#isSound = false;
    if (this.#fault) return this.#become("failed", this.#fault, null, null);

    const cached = this.#cached;
    // Levels that are there can be shared, also after the geometry has let go of its arrays.
    const isBuilt = !!cached && !!cache.find(cached, shape, settings.build)?.base.isSettled;
    const skipped = this.#whySkipped(settings, isBuilt);
    if (skipped) return this.#become("skipped", skipped, null, null);
    const isSettling = cached!.watch.rate.isSettling || (!isBuilt && this.#shapeRate?.isSettling);
    this.#isSound = !isSettling;
    const { minTriangles } = this.#host.settings;
    if (shape.triangleCount < Math.max(2, minTriangles)) {
      const reason = `it is too small to gain: ${shape.triangleCount} triangles, and minTriangles is ${minTriangles}`;
      return this.#become("skipped", reason, null, null);
    }
    if (settings.buildError) return this.#become("failed", settings.buildError, null, null);
    this.isWaiting = !this.drawn && isStillLoading(mesh);
    if (this.isWaiting || isSettling) return this.#become("building", undefined, null, null);

    const wanted = cache.join(cached!, this, shape, settings.build);
    const { chain, stored, error, isSettled } = wanted.base;
    const older = this.drawn && !this.drawn.isDisposed && this.drawn.shape === shape ? this.drawn : null;
    if (!isSettled) this.#become(older ? "active" : "building", older?.note, wanted, older);
    else if (chain) this.#become("active", wanted.note, wanted, wanted);
    else if (error !== null) this.#become("failed", error, wanted, null);
    else this.#become("skipped", stored!.reason ?? "nothing can be removed from it", wanted, null);
  }

  #followShape(): void {
    const { mesh, selection } = this;
    const { cache } = this.#host;
    const old = this.#cached;
    if ((old?.watch.geometry ?? null) !== mesh.geometry) {
      this.#setThin(false);
      this.#cached = mesh.geometry && cache.watch(mesh.geometry, this);
      if (old) cache.unwatch(old, this);
    } else if (old && !selection.shape.matches(mesh)) {
      (this.#shapeRate ??= new ChangeRate(() => this.invalidate())).noteChange();
      cache.cool(this.#shapeRate, () => this.wanted?.base.isSettled === false);
    }
    selection.shape = this.#cached ? cache.shapeOf(this.#cached, mesh) : new MeshShape(mesh);
  }

  /** Why it is left alone, as a phrase for users, or null. */
  #whySkipped({ excluded }: InheritedSettings, isBuilt: boolean): string | null {
    const { mesh } = this;
    const { nodeSettings, fault } = this.#host;
    const watch = this.#cached?.watch;
    // Instances elsewhere in the scene still need the levels of a source that only lies below an excluded node.
    if (excluded && (!mesh.hasInstances || nodeSettings.recordOf(mesh)?.excluded)) return EXCLUDED;
    if (watch?.rate.isVolatile) return "its geometry is rewritten too often";
    if (this.#shapeRate?.isVolatile && !isBuilt) return "its submesh ranges change too often";
    const reason = fault ?? (isBuilt ? null : whyUnreadable(mesh)) ?? this.#unsuited;
    if (reason) return reason;
    if (drawsItself(mesh) || mesh.getClassName().startsWith("GaussianSplatting"))
      return "it has its own way of drawing";
    const hasLostIndices =
      watch!.hasGpuOnlyIndices && !watch!.rate.isSettling && !recoverArrays(watch!.geometry, false);
    return hasLostIndices ? "its indices were changed on the GPU alone" : null;
  }

  #become(state: MeshState, reason: string | undefined, wanted: LodAsset | null, drawn: LodAsset | null): void {
    const previous = this.state;
    const isNews = state !== previous || reason !== this.reason || drawn !== this.drawn;
    this.#use(wanted, drawn);
    this.state = state;
    this.reason = reason;
    this.#isSound &&= state !== "failed";
    this.#updateSelection(this.#settings!);
    if (isNews) this.#host.onStateChanged(this, previous);
  }

  #use(wanted: LodAsset | null, drawn: LodAsset | null): void {
    const before = [this.wanted, this.drawn];
    this.wanted = wanted;
    this.drawn = drawn;
    for (const asset of new Set(before)) {
      if (asset && asset !== wanted && asset !== drawn) this.#host.cache.leave(asset, this);
    }
  }

  /** Hands selection all that it needs, so that a draw has nothing to look up. */
  #updateSelection({ settings }: InheritedSettings): void {
    const { mesh, selection, drawn } = this;
    const { shape } = selection;
    const { nodeSettings } = this.#host;
    const isWorthCulling = mesh.thinInstanceCount * shape.triangleCount > settings.drawCost;
    const canGain =
      this.#isSound && (this.wanted?.base.isSettled === false || !!drawn || nodeSettings.culls || isWorthCulling);
    // Writes to the instances' buffers must be followed from the start, since Babylon keeps no record of partial ones.
    this.#setThin(canGain && (mesh.hasThinInstances || selection.thin !== null));
    if (canGain && !this.wanted && !this.isWaiting) shape.bounds ??= finish(GeometryBounds.read(mesh));

    selection.isIdle = !canGain || !shape.bounds || (!drawn && this.state === "building");
    selection.culls = !selection.isIdle && nodeSettings.culls;
    selection.material = mesh.material;
    selection.hadThinInstances = mesh.hasThinInstances;
    selection.variants = drawn?.variants ?? null;
    selection.sourceArrays = this.#cached?.watch.vertexArrays ?? null;
    const hasNewWeights = this.weights.followMaterial(this.#host.materials, settings.vertexSway);
    const mayMove = this.weights.mayMoveVertices || mesh.bakedVertexAnimationManager;
    selection.sway = settings.vertexSway ?? (mayMove ? Infinity : 0);
    if (!selection.isIdle) selection.updateBounds();
    if (shape.bounds?.canPose) this.followPose();

    this.#updateChain(hasNewWeights);
    updatePatches(selection, drawn, settings.build.patches);
    // Close surfaces hold back only the patches that they touch.
    selection.patches?.update((this.#patchChain ??= this.weigh(this.#plainChain!, false)), this.layers.groupErrors);
  }

  #updateChain(hasNewWeights: boolean): void {
    const { mesh, selection, drawn } = this;
    const { shape } = selection;
    const tolerance = this.#host.staticShadows.toleranceOf(mesh, () => this.#largestThinScale());
    const plain = drawn?.base.chain ?? null;
    const hasNewLayers = this.layers.update(drawn ?? this.wanted);
    const isSame = !hasNewWeights && !hasNewLayers && plain === this.#plainChain && tolerance === this.shadowTolerance;
    if (isSame && selection.chain.levels[0].triangleCount === shape.triangleCount) return;
    this.#plainChain = plain;
    this.#patchChain = null;
    this.shadowTolerance = tolerance;
    selection.setChain(plain ? this.weigh(plain) : LodChain.of(shape.triangleCount));
  }

  #setThin(isWanted: boolean): void {
    const { selection } = this;
    if (isWanted === (selection.thin !== null)) return;
    selection.thin?.dispose();
    const buffers = isWanted ? this.#cached!.watch.instanceBuffersOf(this.mesh) : null;
    selection.thin = buffers && new ThinInstances(selection, buffers, this.#host.passes, this.#host.budget);
  }

  #largestThinScale(): number {
    const matrices = this.selection.thin?.buffers.matrices;
    const box = new Box();
    let largest = matrices ? 0 : 1;
    for (let at = 0; matrices && at < Math.min(matrices.count, this.mesh.thinInstanceCount); at++) {
      box.scale = 1;
      largest = Math.max(largest, box.magnify(matrices.floats, at * 16).scale);
    }
    return largest;
  }
}
