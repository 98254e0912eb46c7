import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { BuildOptions, LodSettings } from "../selection/settings.js";
import { isStillLoading, whySkipped, whyUnsuited } from "./eligibility.js";
import type { FrameContext } from "./frame-context.js";
import type { GeometryWatch } from "./geometry-watch.js";
import { Ladder } from "./ladder.js";
import type { LevelLibrary } from "./level-library.js";
import { MeshPlacements } from "./mesh-placements.js";
import { MeshShape } from "./mesh-shape.js";
import type { Scope } from "./scopes.js";
import type { LevelUser, SharedLevels } from "./shared-levels.js";
import { SteadyDraw } from "./steady-draw.js";
import type { SteadyInstances } from "./steady-instances.js";

/** A mesh draws in full in every state but `"active"`. */
export type MeshState = "building" | "active" | "skipped" | "failed";

export const EXCLUDED = "it is excluded";

/** What a managed mesh needs of its scene. */
export interface MeshHost extends FrameContext {
  readonly library: LevelLibrary;
  readonly settings: LodSettings;
  /** Set when nothing can be reduced, as a phrase for users. */
  readonly fault: string | null;
  onStateChanged(managed: ManagedMesh, previous: MeshState | null): void;
}

/** Keeps one mesh joined to the levels that fit it, as it and the settings change. */
export class ManagedMesh implements LevelUser {
  state: MeshState | null = null;
  reason: string | undefined;
  shape: MeshShape;
  watch: GeometryWatch | null = null;
  readonly placements: MeshPlacements;
  readonly steady = new SteadyDraw();
  steadyInstances: SteadyInstances | null = null;
  /** The levels for the present options, and those being drawn, which are older while a rebuild is under way. */
  wanted: SharedLevels | null = null;
  drawn: SharedLevels | null = null;
  /** Set while the model that it belongs to is loading. */
  isWaiting = false;
  /** Any number but a small integer would be an object of its own, and one more miss of the cache in each draw. */
  drawnFrame = -9;

  readonly #host: MeshHost;
  #sourceOnly: Ladder | null = null;
  #isReleased = false;
  /** What the state was worked out from. */
  #scope: Scope | null = null;
  #scopeVersion = -1;
  #build: BuildOptions | null = null;
  #revision = -1;
  #unsuited: string | null = null;
  #hadInstances = false;

  constructor(
    readonly mesh: Mesh,
    host: MeshHost,
  ) {
    this.#host = host;
    this.shape = new MeshShape(mesh);
    this.placements = new MeshPlacements(mesh, host);
  }

  get isOnScreen(): boolean {
    return this.#host.views.frame - this.drawnFrame <= 1;
  }

  /** The view-independent levels, or the source alone. */
  get ladder(): Ladder {
    return this.drawn?.base.ladder ?? (this.#sourceOnly ??= new Ladder(this.shape.triangleCount));
  }

  /** Whether the geometry has changed. It is quick enough for every draw. */
  get isStale(): boolean {
    return (
      this.mesh.geometry !== this.shape.geometry || (this.watch !== null && this.watch.revision !== this.#revision)
    );
  }

  /** Refreshes the state if anything that it depends on has changed. */
  check(): void {
    const { mesh } = this;
    const { scopes } = this.#host;
    const scope = this.placements.own.scopeIn(scopes);
    const isCurrent =
      !this.isStale &&
      !this.isWaiting &&
      whyUnsuited(mesh) === this.#unsuited &&
      mesh.hasInstances === this.#hadInstances &&
      this.shape.matches(mesh);
    if (isCurrent && scope === this.#scope && scopes.version === this.#scopeVersion) return;
    // Most settings only steer the choice of level, and may be animated.
    const onlySteers = isCurrent && this.state === "active" && this.#keepsBuild(scope);
    if (onlySteers) this.#adopt(scope);
    else this.refresh();
  }

  #keepsBuild({ build, buildError, excluded }: Scope): boolean {
    const { settings, fault } = this.#host;
    const isWanted = !excluded && !buildError && !fault && this.shape.triangleCount >= settings.minTriangles;
    return isWanted && build === this.#build;
  }

  #adopt(scope: Scope): void {
    this.#scope = scope;
    this.#build = scope.build;
    this.#scopeVersion = scope.version;
    for (const set of this.drawn?.sets ?? []) set.review();
  }

  refresh(): void {
    if (this.#isReleased) return;
    const { mesh } = this;
    this.#followGeometry();
    const scope = this.placements.own.scopeIn(this.#host.scopes);
    this.#adopt(scope);
    this.#revision = this.watch?.revision ?? -1;
    this.#unsuited = whyUnsuited(mesh);
    this.#hadInstances = mesh.hasInstances;
    this.isWaiting = false;

    const skipped = this.#whySkipped(scope);
    if (skipped) return this.#become("skipped", skipped, null, null);
    if (scope.buildError) return this.#become("failed", scope.buildError, null, null);
    this.isWaiting = !this.drawn && isStillLoading(mesh);
    if (this.isWaiting || this.watch!.isSettling) return this.#become("building", undefined, null, null);

    const wanted = this.#host.library.join(this.watch!, this, scope.build);
    // Every draw reads the shape, and one that all clones share is in the processor's cache.
    this.shape = wanted.shape;
    const { ladder, stored, error, isSettled } = wanted.base;
    const older = this.drawn && !this.drawn.isDisposed && this.drawn.shape.matches(mesh) ? this.drawn : null;
    if (!isSettled) this.#become(older ? "active" : "building", older?.note, wanted, older);
    else if (ladder) this.#become("active", wanted.note, wanted, wanted);
    else if (error !== null) this.#become("failed", error, wanted, null);
    else this.#become("skipped", stored!.reason ?? "nothing can be removed from it", wanted, null);
    wanted.base.review();
  }

  #followGeometry(): void {
    const { mesh, watch } = this;
    if (!this.shape.matches(mesh)) {
      this.shape = new MeshShape(mesh);
      this.#sourceOnly = null;
    }
    if ((watch?.geometry ?? null) === mesh.geometry) return;
    this.watch = mesh.geometry && this.#host.library.watch(mesh.geometry);
    if (watch) this.#host.library.unwatch(watch);
    this.placements.dropThinInstances();
  }

  #whySkipped(scope: Scope): string | null {
    const { mesh } = this;
    const { scopes, settings, fault } = this.#host;
    // Instances elsewhere in the scene still need the levels of a source that only lies below an excluded node.
    if (scope.excluded && (!mesh.hasInstances || scopes.recordOf(mesh)?.excluded)) return EXCLUDED;
    if (this.watch?.isVolatile) return "its geometry is rewritten too often";
    return fault ?? whySkipped(mesh, this.shape.triangleCount, settings.minTriangles);
  }

  #become(state: MeshState, reason: string | undefined, wanted: SharedLevels | null, drawn: SharedLevels | null): void {
    const previous = this.state;
    const isNews = state !== previous || reason !== this.reason || drawn !== this.drawn;
    this.#use(wanted, drawn);
    this.state = state;
    this.reason = reason;
    if (state === "skipped" || state === "failed") this.placements.dropThinInstances();
    if (isNews) this.#host.onStateChanged(this, previous);
  }

  #use(wanted: SharedLevels | null, drawn: SharedLevels | null): void {
    const before = [this.wanted, this.drawn];
    this.steady.forget();
    this.steadyInstances?.forget();
    this.wanted = wanted;
    this.drawn = drawn;
    for (const build of new Set(before)) {
      if (build && build !== wanted && build !== drawn) this.#host.library.leave(build, this);
    }
  }

  addReductions(reductions: Set<number>): void {
    const { scopes } = this.#host;
    for (const node of scopes.hasRecords ? [this.mesh, ...this.mesh.instances] : [this.mesh]) {
      const { maxReduction, forcedReduction } = scopes.of(node).settings;
      reductions.add(maxReduction).add(forcedReduction ?? maxReduction);
    }
  }

  release(): void {
    this.#isReleased = true;
    this.#use(null, null);
    this.placements.dropThinInstances();
    if (this.watch) this.#host.library.unwatch(this.watch);
    this.watch = null;
  }
}
