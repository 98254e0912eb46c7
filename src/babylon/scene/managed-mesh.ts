import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { finish } from "../../base/work.js";
import { weighError } from "../../progressive/error-weights.js";
import type { BuildOptions, LodSettings } from "../../selection/settings.js";
import type { Rule } from "../../selection/zones.js";
import type { Feature, FeatureMesh, ErrorLimit, OnDemand } from "../features/feature.js";
import { GeometryBounds } from "../geometry/bounds.js";
import { ChangeRate, type GeometryWatch } from "../geometry/geometry-watch.js";
import type { LoadingModels } from "../geometry/loading-models.js";
import { MeshShape } from "../geometry/mesh-shape.js";
import { MeshWeights, type MaterialWatch } from "../geometry/mesh-weights.js";
import { whyUnreadable } from "../geometry/read-mesh.js";
import { formsOf, showsTriangles } from "../geometry/triangle-order.js";
import { recoverArrays } from "../geometry/uploaded-data.js";
import { drawsItself } from "../internals/draw-hooks.js";
import type { CachedGeometry, LodAsset, LodCache, LodUser } from "../levels/lod-cache.js";
import { LodChain } from "../levels/lod-chain.js";
import { expectedSaving, forecast } from "../select/forecast.js";
import { MeshSelection, type SelectionContext, type SelectionOwner } from "../select/mesh-selection.js";
import type { Downloads } from "./downloads.js";
import type { InheritedSettings, NodeSettingsTree } from "./node-settings.js";
import type { StaticShadows } from "./static-shadows.js";

/** A mesh draws in full in every state but `"active"`. */
export type MeshState = "building" | "active" | "skipped" | "failed";

export const EXCLUDED = "it is excluded";
export const TOO_SMALL = "it is too small to gain";

/** What a managed mesh needs of its scene. */
export interface MeshHost extends SelectionContext {
  readonly cache: LodCache;
  readonly features: readonly Feature[];
  readonly downloads: Downloads;
  readonly loadingModels: LoadingModels;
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

const HAS_ARTIST_LEVELS = "it has levels of its own from addLODLevel";
const IS_ARTIST_LEVEL = "it is a level of another mesh, from addLODLevel";

/** Why a mesh's own set-up rules levels out just now, or null. It is cheap enough to ask at every check. */
function whyUnsuited(mesh: Mesh, { settings }: InheritedSettings): string | null {
  if (mesh.forcedInstanceCount > 0) return "its forcedInstanceCount lets a shader place its instances";
  // Their waves and tufts can be steeper than the spacing of the vertices allows for.
  const isRough = /^(Water|Fur)Material$/.test(mesh.material?.getClassName() ?? "");
  if (isRough && settings.vertexSway === null) return "its material moves its vertices";
  // A level of null is only a draw distance, which Babylon keeps to.
  if (mesh.hasLODLevels && mesh.getLODLevels().some((level) => level.mesh)) return HAS_ARTIST_LEVELS;
  return mesh.isBlocked ? IS_ARTIST_LEVEL : null;
}

/** What the features answer for a mesh. It is `known` itself if that is still right, so that a check leaves no garbage. */
function answersOf<Answer>(
  features: readonly Feature[],
  question: "limitFor" | "listerFor",
  managed: FeatureMesh,
  known: readonly Answer[],
): readonly Answer[] {
  let answers = known;
  let count = 0;
  for (let at = 0; at < features.length; at++) {
    const answer = features[at][question]?.(managed) as Answer | null;
    if (answer && answer !== answers[count++]) answers = [...answers.slice(0, count - 1), answer];
  }
  return count < answers.length ? answers.slice(0, count) : answers;
}

/** Keeps one mesh joined to the levels that fit it, as it and the settings change. It works between frames. */
export class ManagedMesh implements FeatureMesh, LodUser, SelectionOwner {
  state: MeshState | null = null;
  reason: string | undefined;
  readonly selection: MeshSelection;
  readonly weights: MeshWeights;
  wanted: LodAsset | null = null;
  drawn: LodAsset | null = null;
  canGain = false;
  revision = 0;
  limits: readonly ErrorLimit[] = [];
  /** What it waits for: its model, or a feature's code or findings. */
  readonly waits = new Set<Promise<void>>();
  missingCode: string | undefined;
  /** Its place in the scene component's list, or -1 once it has been let go. */
  index = -1;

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
  #isModelLoading = false;
  #settingsVersion = -1;
  #settings: InheritedSettings | null = null;
  #options: BuildOptions | null = null;
  #unsuited: string | null = null;
  #hadInstances = false;
  #plainChain: LodChain | null = null;
  #regionLimits: FeatureMesh["regionLimits"] | null = null;

  constructor(
    readonly mesh: Mesh,
    host: MeshHost,
  ) {
    this.#host = host;
    this.weights = new MeshWeights(mesh);
    this.selection = new MeshSelection(mesh, new MeshShape(mesh), this, host);
  }

  get forms(): number {
    return this.selection.forms;
  }

  expectedSaving(): number {
    return expectedSaving(this.selection);
  }

  get watch(): GeometryWatch | null {
    return this.#cached?.watch ?? null;
  }

  get regionLimits(): FeatureMesh["regionLimits"] {
    if (this.#regionLimits) return this.#regionLimits;
    const regional = this.limits.flatMap(({ regionErrors }) => regionErrors ?? []);
    const uniform = this.limits.filter(({ regionErrors }) => !regionErrors);
    const errors = regional[0]?.map((_, at) => Math.max(...regional.map((each) => each[at]))) ?? null;
    return (this.#regionLimits = { chain: this.weigh(this.#plainChain!, uniform), errors });
  }

  need<Code>(part: OnDemand<Code>): Code | null {
    const { downloads } = this.#host;
    if (part.code) return part.code;
    if (downloads.failureOf(part)) this.missingCode = downloads.failureOf(part);
    else this.waitFor(downloads.start(part));
    return null;
  }

  waitFor(work: Promise<void>): void {
    if (this.waits.has(work)) return;
    this.waits.add(work);
    void work.then(() => this.waits.delete(work) && this.check());
  }

  requestCheck(): void {
    if (this.index >= 0) this.#host.requests.add(this);
  }

  invalidate(): void {
    this.#isStale = this.selection.isIdle = true;
    this.revision++;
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
  weigh(chain: LodChain, limits = this.limits): LodChain {
    return chain.weighed((level) =>
      level.error > this.shadowTolerance
        ? Infinity
        : Math.max(weighError(level, this.weights.current), ...limits.map((limit) => limit.errorOf(level))),
    );
  }

  followPose(): void {
    const joints = this.selection.shape.bounds?.joints ?? null;
    const hasWidened = this.weights.followPose(joints, this.drawn?.base.stored?.sections?.POSE);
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
    this.selection.listers = [];
    this.selection.substitute = null;
    for (const feature of this.#host.features) feature.release?.(this);
    if (this.#cached) this.#host.cache.unwatch(this.#cached, this);
    this.selection.isIdle = true;
    this.selection.dispose();
  }

  #check(): void {
    const { mesh, selection } = this;
    const { nodeSettings, requests } = this.#host;
    const settings = nodeSettings.of(mesh);
    selection.forms = formsOf(mesh);
    selection.showsTriangles = showsTriangles(mesh);
    const wasRequested = requests.delete(this);
    const hasNewSettings = settings !== this.#settings || nodeSettings.version !== this.#settingsVersion;
    const isCurrent =
      !this.#isStale &&
      !this.#isModelLoading &&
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
      for (const build of new Set([this.wanted?.base, ...(this.drawn?.builds ?? [])])) build?.review?.();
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
    this.#isStale = this.#isModelLoading = this.#isSound = false;
    if (this.#fault) return this.#become("failed", this.#fault, null, null);

    const cached = this.#cached;
    // Levels that are there can be shared, also after the geometry has let go of its arrays.
    const isBuilt = !!cached && !!cache.find(cached, shape, settings.build)?.base.isSettled;
    const skipped = this.#whySkipped(settings, isBuilt);
    if (skipped) return this.#become("skipped", skipped, null, null);
    const isSettling = cached!.watch.rate.isSettling || (!isBuilt && this.#shapeRate?.isSettling);
    this.#isSound = !isSettling;
    // The artist's meshes take the place of our levels, and are culled all the same.
    if (this.#unsuited) return this.#become("skipped", this.#unsuited, null, null);
    const { minTriangles } = this.#host.settings;
    if (shape.triangleCount < Math.max(2, minTriangles)) {
      const reason = `${TOO_SMALL}: ${shape.triangleCount} triangles, and minTriangles is ${minTriangles}`;
      return this.#become("skipped", reason, null, null);
    }
    if (settings.buildError) return this.#become("failed", settings.buildError, null, null);
    const modelLoaded = this.drawn ? null : this.#host.loadingModels.whenLoaded(mesh);
    if (modelLoaded) this.waitFor(modelLoaded);
    this.#isModelLoading = modelLoaded !== null;
    if (modelLoaded || isSettling) return this.#become("building", undefined, null, null);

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
    const isArtists = this.#unsuited === HAS_ARTIST_LEVELS || this.#unsuited === IS_ARTIST_LEVEL;
    const reason = fault ?? (isBuilt ? null : whyUnreadable(mesh)) ?? (isArtists ? null : this.#unsuited);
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
    this.canGain =
      this.#isSound && (this.wanted?.base.isSettled === false || !!drawn || nodeSettings.culls || isWorthCulling);
    if (this.canGain && !this.wanted && !this.#isModelLoading) shape.bounds ??= finish(GeometryBounds.read(mesh));

    selection.isIdle = !this.canGain || !shape.bounds || (!drawn && this.state === "building");
    selection.culls = !selection.isIdle && nodeSettings.culls;
    selection.material = mesh.material;
    selection.hadThinInstances = mesh.hasThinInstances;
    selection.sourceArrays = this.#cached?.watch.vertexArrays ?? null;
    const hasNewWeights = this.weights.followMaterial(this.#host.materials, settings.vertexSway);
    const mayMove = this.weights.mayMoveVertices || mesh.bakedVertexAnimationManager;
    selection.sway = settings.vertexSway ?? (mayMove ? Infinity : 0);
    if (!selection.isIdle) selection.updateBounds();
    if (shape.bounds?.canPose) this.followPose();

    this.missingCode = undefined;
    this.#updateChain(hasNewWeights);
    const listers = answersOf(this.#host.features, "listerFor", this, selection.listers);
    if (listers !== selection.listers) {
      selection.listers = listers;
      // A lister may magnify the copies, which static shadows must allow for.
      this.#updateChain(false);
    }
    this.#updateSubstitute();
    for (const feature of this.#host.features) feature.onChecked?.(this);
    if (!drawn || selection.isIdle) return;
    drawn.base.expectPinned(selection.forms);
    forecast(selection, drawn.base.store!.keepsAll);
  }

  #updateSubstitute(): void {
    const { selection } = this;
    const { chain } = selection;
    let substitute = null;
    for (const feature of this.#host.features) substitute ??= feature.substituteFor?.(this) ?? null;
    if (substitute === selection.substitute && !substitute === !chain.substitution) return;
    selection.substitute = substitute;
    selection.setChain(
      substitute ? chain.ofMesh.withSubstitute(substitute.error, substitute.triangleCount) : chain.ofMesh,
    );
  }

  #updateChain(hasNewWeights: boolean): void {
    const { mesh, selection, drawn } = this;
    const { shape } = selection;
    const tolerance = this.#host.staticShadows.toleranceOf(mesh, () =>
      selection.listers.reduce((scale, lister) => scale * (lister.largestScale?.() ?? 1), 1),
    );
    const plain = drawn?.base.chain ?? null;
    const limits = answersOf(this.#host.features, "limitFor", this, this.limits);
    const isSame =
      !hasNewWeights && limits === this.limits && plain === this.#plainChain && tolerance === this.shadowTolerance;
    if (isSame && selection.chain.levels[0].triangleCount === shape.triangleCount) return;
    this.#plainChain = plain;
    this.limits = limits;
    selection.isNeverTooSmall = limits.some((limit) => limit.isNeverTooSmall);
    if (!selection.isIdle) selection.updateBounds();
    this.#regionLimits = null;
    this.shadowTolerance = tolerance;
    const isBare =
      selection.chain.levels.length === 1 && selection.chain.levels[0].triangleCount === shape.triangleCount;
    if (plain || !isBare) selection.setChain(plain ? this.weigh(plain) : LodChain.of(shape.triangleCount));
  }
}
