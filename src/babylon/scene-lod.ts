import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Logger } from "@babylonjs/core/Misc/logger.js";
import type { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { Budget } from "../selection/budget.js";
import type { LodSettings } from "../selection/settings.js";
import { Sight } from "../selection/sight.js";
import type { BuildQueue } from "../workers/build-queue.js";
import { BudgetControl } from "./budget-control.js";
import { findMissingMember } from "./internals/members.js";
import { LevelLibrary } from "./level-library.js";
import type { ManagedMesh, MeshHost, MeshState } from "./managed-mesh.js";
import type { PlannerHost } from "./mesh-planner.js";
import { MeshRegistry } from "./mesh-registry.js";
import { Scopes } from "./scopes.js";
import { Views } from "./views.js";

export interface SceneLodEvents {
  onStateChanged(mesh: Mesh): void;
  onProgress(): void;
  onSceneDisposed(): void;
}

export function warn(message: string): void {
  Logger.Warn(`ProgressiveLod: ${message}`);
}

/** Returns the function that stops it. An observer's own `remove` would leave the observable's count wrong. */
function observe<Data>(observable: Observable<Data>, callback: (data: Data) => void): () => void {
  const observer = observable.add(callback);
  return () => void observable.remove(observer);
}

/** An observer's mistake must not fail a build, or leave its other meshes without their levels. */
function tell(notify: () => void): void {
  try {
    notify();
  } catch (error) {
    Logger.Error(`ProgressiveLod: an observer threw ${error}`);
  }
}

/** The workings behind one `ProgressiveLod`: it follows the scene's frames and holds what its meshes share. */
export class SceneLod implements MeshHost, PlannerHost {
  readonly views: Views;
  readonly scopes: Scopes;
  readonly budget = new Budget();
  readonly sight = new Sight();
  readonly library: LevelLibrary;
  readonly registry: MeshRegistry;
  readonly budgetControl: BudgetControl;
  isBudgeted = false;
  isDisposed = false;
  fault: string | null = null;
  sourceTriangles = 0;
  savedTriangles = 0;
  readonly lastFrame = { sourceTriangles: 0, drawnTriangles: 0 };
  readonly meshCounts: Record<MeshState, number> = { building: 0, active: 0, skipped: 0, failed: 0 };

  readonly #events: SceneLodEvents;
  readonly #stops: (() => void)[];
  /** Each cause of failure is reported once, however many meshes have it. */
  readonly #reported = new Set<string>();
  #checkedVersion = 0;

  constructor(
    readonly scene: Scene,
    readonly settings: LodSettings,
    readonly queue: BuildQueue,
    events: SceneLodEvents,
  ) {
    this.#events = events;
    this.views = new Views(scene, settings);
    this.scopes = new Scopes(settings);
    this.library = new LevelLibrary(queue, () => tell(events.onProgress));
    this.registry = new MeshRegistry(scene, this);
    this.budgetControl = new BudgetControl(this, settings);
    const missing = findMissingMember(scene);
    if (missing) this.#giveUp(`this version of Babylon.js has no ${missing}`);
    this.#stops = [
      observe(scene.onBeforeRenderObservable, () => this.#startFrame()),
      observe(scene.onAfterRenderObservable, () => this.#endFrame()),
      observe(scene.onNewMeshAddedObservable, () => this.registry.addNew()),
      observe(scene.onMeshRemovedObservable, (mesh) => this.#remove(mesh)),
      // The scene disposes its components after its meshes, and letting go of those one by one is wasted work.
      observe(scene.onDisposeObservable, events.onSceneDisposed),
    ];
  }

  #startFrame(): void {
    this.sourceTriangles = this.savedTriangles = 0;
    try {
      this.views.startFrame();
      this.library.startFrame();
      this.registry.addNew();
      if (this.#checkedVersion === this.scopes.version) this.registry.checkSome();
      else this.checkAll();
      this.budgetControl.startFrame(this.scene.getEngine().getDeltaTime(), this.lastFrame.drawnTriangles);
      this.isBudgeted = this.budgetControl.limit < Infinity;
    } catch (error) {
      this.fail(error);
    }
  }

  #endFrame(): void {
    this.lastFrame.sourceTriangles = this.sourceTriangles;
    this.lastFrame.drawnTriangles = this.sourceTriangles - this.savedTriangles;
  }

  #remove(mesh: AbstractMesh): void {
    const state = this.registry.remove(mesh)?.state;
    if (state) this.meshCounts[state]--;
  }

  checkAll(): void {
    this.#checkedVersion = this.scopes.version;
    for (const managed of this.registry.meshes) managed.check();
  }

  prepareDraw(): boolean {
    // A WebGPU snapshot would go on showing whichever level it had recorded.
    if (this.fault || this.scene.getEngine().snapshotRendering || !this.views.locatePass()) return false;
    if (this.isBudgeted) this.budgetControl.settle(this.registry.entries);
    return true;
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

  /** Something that we rely on in Babylon has changed. The scene goes on without us. */
  fail(error: unknown): void {
    if (!this.fault) this.#giveUp(`choosing or binding a level failed (${error})`);
  }

  #giveUp(fault: string): void {
    this.fault = fault;
    this.scopes.version++;
    warn(`${fault}, so every mesh is drawn in full.`);
  }

  /** The GPU has lost everything. Each buffer is made again when it is next drawn. */
  forgetGpuBuffers(): void {
    for (const build of this.library.builds) for (const set of build.sets) set.release(true);
    for (const managed of this.registry.meshes) managed.placements.thin?.release(true);
  }

  dispose(): void {
    this.isDisposed = true;
    for (const stop of this.#stops) stop();
    this.registry.dispose();
    this.library.dispose();
    this.queue.dispose();
    for (const state of Object.keys(this.meshCounts) as MeshState[]) this.meshCounts[state] = 0;
  }
}
