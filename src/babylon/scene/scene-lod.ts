import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { Round, usualPace } from "../../base/round.js";
import type { BakedEntry } from "../../progressive/format/baked-file.js";
import { Budget } from "../../selection/budget.js";
import { SelectionTable } from "../../selection/selection-table.js";
import type { LodSettings } from "../../selection/settings.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import { DrawListPlayer, DrawTotals } from "../draw/player.js";
import type { FeatureScene, Feature } from "../features/feature.js";
import { startFeatures } from "../features/list.js";
import { LoadingModels } from "../geometry/loading-models.js";
import { MaterialWatch } from "../geometry/mesh-weights.js";
import { addDrawHooks, drawsItself, outsideDraws, removeDrawHooks } from "../internals/draw-hooks.js";
import { findMissingMember, observe } from "../internals/members.js";
import { LodCache } from "../levels/lod-cache.js";
import { Residency } from "../levels/residency.js";
import { BudgetSurvey } from "../select/budget-survey.js";
import { Passes } from "../select/passes.js";
import { Downloads } from "./downloads.js";
import { ManagedMesh, type MeshState } from "./managed-mesh.js";
import { NodeSettingsTree } from "./node-settings.js";
import { Readiness, type ReadinessHost } from "./readiness.js";
import { StaticShadows } from "./static-shadows.js";

/** In frames. Meshes take turns at being checked, and a round of them all is no quicker than this. */
const SHORTEST_ROUND = 30;
const NO_DRAWS = new DrawTotals();

export interface SceneLodEvents {
  onStateChanged(mesh: Mesh): void;
  onProgress(): void;
  onSceneDisposed(): void;
}

export function warn(message: string): void {
  Logger.Warn(`ProgressiveLod: ${message}`);
}

/** An observer's mistake must not fail a build, or leave its other meshes without their levels. */
function tell(notify: () => void): void {
  try {
    notify();
  } catch (error) {
    Logger.Error(`ProgressiveLod: an observer threw ${error}`);
  }
}

/** The mesh whose geometry a node draws, if it is one that we know how to deal with. */
function sourceOf(node: AbstractMesh): Mesh | null {
  const source = (node as InstancedMesh).sourceMesh ?? node;
  return source instanceof Mesh ? source : null;
}

/** The workings behind one `ProgressiveLod`. It takes meshes on as they come, and starts all work, between frames. */
export class SceneLod implements FeatureScene, ReadinessHost {
  readonly meshes: ManagedMesh[] = [];
  readonly requests = new Set<ManagedMesh>();
  readonly nodeSettings: NodeSettingsTree;
  readonly cache: LodCache;
  readonly residency: Residency;
  readonly readiness: Readiness;
  readonly features: Feature[];
  readonly downloads = new Downloads(warn);
  readonly loadingModels = new LoadingModels();
  readonly warn = warn;
  readonly passes: Passes;
  readonly budget = new Budget();
  readonly meshTable = new SelectionTable(this.budget);
  readonly survey: BudgetSurvey;
  readonly staticShadows = new StaticShadows();
  readonly materials = new MaterialWatch();
  readonly player: DrawListPlayer;
  readonly lastFrame = new DrawTotals();
  readonly meshCounts: Record<MeshState, number> = { building: 0, active: 0, skipped: 0, failed: 0 };
  readonly fault: string | null = null;
  isDisposed = false;

  readonly #events: SceneLodEvents;
  readonly #stops: (() => void)[];
  readonly #byMesh = new Map<Mesh, ManagedMesh>();
  readonly #inScene = new WeakSet<AbstractMesh>();
  /** The nodes outside the scene that are managed all the same, each with what stops the watch for its disposal. */
  readonly #prepared = new Map<AbstractMesh, () => void>();
  /** Each cause of failure is reported once, however many meshes have it. */
  readonly #reported = new Set<string>();
  #checkedVersion = 0;
  readonly #round = new Round(
    this.#byMesh,
    (managed) => managed.check(),
    (count) => Math.min(count / SHORTEST_ROUND, usualPace(count)),
  );

  constructor(
    readonly scene: Scene,
    readonly settings: LodSettings,
    readonly queue: BuildQueue,
    events: SceneLodEvents,
  ) {
    this.#events = events;
    this.player = new DrawListPlayer(scene.getEngine());
    this.nodeSettings = new NodeSettingsTree(settings);
    this.residency = new Residency(scene.getEngine(), this.budget, settings);
    this.readiness = new Readiness(this, () => tell(events.onProgress));
    this.cache = new LodCache(scene.getEngine(), queue, this.residency, () => this.onProgress());
    this.features = startFeatures(this);
    this.passes = new Passes(scene, settings);
    this.survey = new BudgetSurvey(this, settings);
    const missing = findMissingMember(scene);
    if (missing)
      warn(`${(this.fault = `this version of Babylon.js has no ${missing}`)}, so every mesh is drawn in full.`);
    this.#stops = [
      observe(scene.onBeforeRenderObservable, () => this.#startFrame()),
      observe(scene.onAfterActiveMeshesEvaluationObservable, () => {
        if (this.budget.isOn) this.survey.settle(this.meshes, scene.activeCamera);
      }),
      observe(scene.onAfterRenderObservable, () => Object.assign(this.lastFrame, this.player.totals)),
      observe(scene.onNewMeshAddedObservable, () => this.addNewMeshes()),
      observe(scene.onMeshRemovedObservable, (node) => this.#remove(node)),
      // The scene disposes its components after its meshes, and letting go of those one by one is wasted work.
      observe(scene.onDisposeObservable, events.onSceneDisposed),
    ];
  }

  /** Babylon announces a new mesh only after a timer. New ones are at the end of its list, where they are found at once. */
  addNewMeshes(): void {
    const { meshes } = this.scene;
    let first = meshes.length;
    while (first > 0 && !this.#inScene.has(meshes[first - 1])) first--;
    if (first === meshes.length || this.isDisposed) return;
    const added = meshes.slice(first).filter((node) => !node.isDisposed());
    for (const node of added) this.#inScene.add(node);
    this.#takeOn(added, true);
  }

  /** Manages nodes from now until they are disposed, also while they are outside the scene. */
  prepare(nodes: AbstractMesh[]): Promise<void> {
    this.addNewMeshes();
    const added = nodes.filter((node) => !this.isDisposed && !node.isDisposed() && !this.#prepared.has(node));
    for (const node of new Set(added)) {
      const onDispose = (): void => {
        this.#prepared.delete(node);
        this.#remove(node);
      };
      this.#prepared.set(node, observe(node.onDisposeObservable, onDispose));
    }
    this.#takeOn(
      added.filter((node) => !this.#inScene.has(node)),
      false,
    );
    return this.readiness.whenReady([...new Set(nodes.flatMap((node) => this.managedOf(node) ?? []))]);
  }

  #isWanted(node: AbstractMesh): boolean {
    return this.#inScene.has(node) || this.#prepared.has(node);
  }

  #takeOn(added: AbstractMesh[], isInScene: boolean): void {
    for (const node of added) {
      this.nodeSettings.copies.onNodeAdded(node);
      this.cache.tiles.add(node);
    }
    // A feature that starts on one of them must know of all.
    for (const node of added) for (const feature of this.features) feature.onNodeAdded?.(node, isInScene);
    for (const node of added) this.#add(node)?.check();
  }

  managedOf(node: AbstractMesh): ManagedMesh | undefined {
    return this.#byMesh.get(sourceOf(node)!);
  }

  /** The managed mesh behind a node, brought up to date. */
  find(node: AbstractMesh): ManagedMesh | undefined {
    this.addNewMeshes();
    const managed = this.managedOf(node);
    this.materials.expire();
    outsideDraws(() => managed?.check());
    return managed;
  }

  /** Resolves when nothing is left to build for the meshes that the scene has now. */
  whenReady(): Promise<void> {
    this.addNewMeshes();
    return this.readiness.whenReady([...this.meshes]);
  }

  checkNow(meshes: ManagedMesh[]): void {
    this.staticShadows.update(this.scene);
    this.materials.expire();
    for (const managed of meshes) managed.check();
  }

  onProgress(): void {
    this.readiness.noteProgress();
  }

  /** All the slow work for every mesh, once it is done. */
  async bakedEntries(): Promise<BakedEntry[]> {
    await this.whenReady();
    for (const feature of this.isDisposed ? [] : this.features) feature.prepareToBake?.();
    await this.whenReady();
    const builds = [...new Set(this.meshes.flatMap(({ wanted }) => [...(wanted?.builds ?? [])]))];
    const ofFeatures = await Promise.all(this.features.map((feature) => feature.bakedEntries?.() ?? []));
    return [...builds.flatMap((build) => build.bakedEntry ?? []), ...ofFeatures.flat()];
  }

  settleBudget(): void {
    this.survey.settle(this.meshes, null);
  }

  onStateChanged({ mesh, state, reason }: ManagedMesh, previous: MeshState | null): void {
    if (previous) this.meshCounts[previous]--;
    this.meshCounts[state!]++;
    if (reason && state !== "skipped" && !this.#reported.has(reason)) {
      this.#reported.add(reason);
      warn(state === "failed" ? `"${mesh.name}" is drawn in full: ${reason}` : `for "${mesh.name}", ${reason}.`);
    }
    tell(() => this.#events.onStateChanged(mesh));
  }

  /** The GPU has lost everything. Each buffer is cut again when it is next needed. */
  forgetGpuBuffers(): void {
    this.cache.forgetGpuBuffers();
    this.residency.forget();
    this.player.onContextLost();
    for (const managed of this.meshes) managed.requestCheck();
    for (const feature of this.features) feature.onContextLost?.();
  }

  dispose(): void {
    this.isDisposed = true;
    for (const stop of [...this.#stops, ...this.#prepared.values()]) stop();
    this.#prepared.clear();
    this.loadingModels.dispose();
    this.nodeSettings.copies.dispose();
    for (const feature of this.features) feature.dispose?.();
    while (this.meshes.length > 0) this.#release(this.meshes[this.meshes.length - 1]);
    outsideDraws(() => this.cache.dispose());
    this.queue.dispose();
  }

  #startFrame(): void {
    const { meshes } = this;
    Object.assign(this.player.totals, NO_DRAWS);
    this.passes.startFrame();
    this.cache.startFrame();
    this.residency.startFrame();
    const hasNewMaterials = this.materials.startFrame();
    this.addNewMeshes();
    if (this.passes.frame % SHORTEST_ROUND === 0) void this.cache.tiles.search();
    const checksAll =
      this.staticShadows.update(this.scene) || hasNewMaterials || this.#checkedVersion !== this.nodeSettings.version;
    this.#checkedVersion = this.nodeSettings.version;
    for (const feature of this.features) feature.startFrame?.();
    if (this.requests.size > 0) for (const managed of [...this.requests]) managed.check();
    if (checksAll) for (const managed of [...meshes]) managed.check();
    else this.#round.step();
    this.survey.startFrame(this.scene.getEngine().getDeltaTime(), this.lastFrame.drawnTriangles);
  }

  /** An instance brings its source, which may be in an asset container rather than in the scene. */
  #add(node: AbstractMesh): ManagedMesh | undefined {
    // An observer of the mesh before it may have disposed the plugin.
    if (this.isDisposed || !this.#isWanted(node)) return;
    const mesh = sourceOf(node);
    if (!mesh || mesh.isDisposed() || this.#byMesh.has(mesh)) return;
    const managed = new ManagedMesh(mesh, this);
    managed.index = this.meshes.push(managed) - 1;
    this.#byMesh.set(mesh, managed);
    if (!this.fault && !drawsItself(mesh)) addDrawHooks(mesh, managed.selection);
    return managed;
  }

  /** A mesh that has only left the scene stays for its instances' sake. */
  #remove(node: AbstractMesh): void {
    this.#inScene.delete(node);
    this.cache.tiles.remove(node);
    for (const feature of this.features) feature.onNodeRemoved?.(node);
    if (this.#prepared.has(node)) return this.#takeOn([node], false);
    const managed = this.managedOf(node);
    if (!managed) return;
    const { mesh, selection } = managed;
    selection.forgetInstances();
    if (!this.#isWanted(mesh) && !mesh.instances.some((instance) => this.#isWanted(instance))) this.#release(managed);
  }

  #release(managed: ManagedMesh): void {
    const { mesh, selection, state } = managed;
    const last = this.meshes.pop()!;
    if (last !== managed) this.meshes[(last.index = managed.index)] = last;
    this.#byMesh.delete(mesh);
    if (state) this.meshCounts[state]--;
    managed.index = -1;
    selection.isIdle = true;
    // A draw that is under way goes on to its end with the levels that it has.
    outsideDraws(() => {
      removeDrawHooks(mesh, selection);
      this.player.forget(mesh);
      managed.release();
    });
  }
}
