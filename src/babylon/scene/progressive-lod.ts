import type { AssetContainer } from "@babylonjs/core/assetContainer.js";
import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import { AddParser } from "@babylonjs/core/Loading/Plugins/babylonFileParser.function.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Observable } from "@babylonjs/core/Misc/observable.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import type { ISceneSerializableComponent } from "@babylonjs/core/sceneComponent.js";
import { mustBe } from "../../base/input-errors.js";
import { checkObject, LiveSettings } from "../../selection/live-settings.js";
import type { LodSettings, NodeSettings, Preset } from "../../selection/settings.js";
import { BuildQueue } from "../../workers/build-queue.js";
import type { CacheOptions } from "../../workers/cache-options.js";
import { addComponent, removeComponent } from "../internals/members.js";
import {
  describeView,
  gatherStats,
  inspectMesh,
  listLevels,
  type LevelReport,
  type LodStats,
  type LodView,
  type MeshReport,
} from "./reports.js";
import type { NodeSettingsTree } from "./node-settings.js";
import { SceneLod, warn } from "./scene-lod.js";
import { loadLod, saveLod, type SceneData } from "./serialization.js";
import { attachWorkings } from "./workings.js";

/** Any of the settings, and what can only be chosen at the start. */
export interface LodOptions extends Partial<LodSettings> {
  /** How many workers build levels; 0 builds on the main thread, in slices. Default: by the number of cores. */
  workers?: number;
  /** Keeps built levels in IndexedDB for the next visit. Default false. */
  cache?: boolean | CacheOptions;
}

const NAME = "ProgressiveLod";

const byScene = new WeakMap<Scene, ProgressiveLod>();
/** Those that loading a scene file made, and that no one has asked for yet. The constructor takes their place. */
const unclaimed = new WeakSet<ProgressiveLod>();

function checkKind(name: string, expected: string, value: unknown, method: string): void {
  if (typeof Object(value)[method] !== "function") throw mustBe(name, expected, value);
}

function copySettings<Settings extends Partial<NodeSettings>>(settings: Settings): Settings {
  return settings.build ? { ...settings, build: { ...settings.build } } : { ...settings };
}

/**
 * Gives every mesh of a scene, present and future, levels of detail that follow the camera.
 *
 * @example
 * const lod = new ProgressiveLod(scene, presets.screenError);
 * await lod.whenReady();
 */
export class ProgressiveLod implements ISceneSerializableComponent {
  readonly name = NAME;
  /** Live. Assigning a wrong value throws, and changes nothing. */
  readonly settings: LodSettings;
  /** Gives the node whose overrides changed, or null for the scene's settings. */
  readonly onSettingsChangedObservable = new Observable<Node | null>();
  /** A mesh has been taken on, has new levels, or has been skipped or has failed. */
  readonly onMeshStateChangedObservable = new Observable<Mesh>();
  /** Gives `stats.buildProgress`. */
  readonly onBuildProgressObservable = new Observable<number>();
  readonly onDisposeObservable = new Observable<ProgressiveLod>();

  readonly #lod: SceneLod;
  readonly #live: LiveSettings;

  /** The scene's `ProgressiveLod`, or null. Loading a scene that was serialised with one makes one. */
  static FromScene(scene: Scene): ProgressiveLod | null {
    const lod = byScene.get(scene);
    if (lod) unclaimed.delete(lod);
    return lod ?? null;
  }

  constructor(
    readonly scene: Scene,
    options: LodOptions = {},
  ) {
    checkKind("scene", "a Babylon.js Scene", scene, "getActiveMeshes");
    checkObject("options", options);
    if (scene.isDisposed) throw new Error("The scene is disposed.");
    const loaded = byScene.get(scene);
    if (loaded && !unclaimed.has(loaded)) {
      throw new Error(
        "The scene already has a ProgressiveLod. Use ProgressiveLod.FromScene, or dispose that one first.",
      );
    }

    const { workers, cache, ...given } = options;
    let isRunning = false;
    const live = new LiveSettings(() => isRunning && this.#onSettingsChanged(null));
    live.assign({
      ...loaded?.settings,
      ...Object.fromEntries(Object.entries(given).filter(([, v]) => v !== undefined)),
    });
    this.#live = live;
    this.settings = live.proxy;
    this.#lod = new SceneLod(scene, live.values, new BuildQueue({ workers, cache }, warn), {
      onStateChanged: (mesh) => this.onMeshStateChangedObservable.notifyObservers(mesh),
      onProgress: () => this.#onProgress(),
      onSceneDisposed: () => this.dispose(),
    });
    attachWorkings(this, this.#lod);
    isRunning = true;
    if (loaded) this.#takeOver(loaded);
    byScene.set(scene, this);
    addComponent(scene, this);
    this.#lod.addNewMeshes();
  }

  #takeOver(loaded: ProgressiveLod): void {
    for (const node of this.scene.getNodes()) {
      const record = loaded.#lod.nodeSettings.recordOf(node);
      if (record) this.#lod.nodeSettings.setRecord(node, record);
    }
    loaded.dispose();
  }

  #onSettingsChanged(node: Node | null): void {
    this.#lod.nodeSettings.version++;
    this.onSettingsChangedObservable.notifyObservers(node);
  }

  #onProgress(): void {
    const observable = this.onBuildProgressObservable;
    if (observable.hasObservers()) observable.notifyObservers(this.#lod.readiness.progress);
  }

  /** The last frame's triangles, and the state of the builds. */
  get stats(): LodStats {
    return gatherStats(this.#lod);
  }

  /** Every mesh that is managed, in whatever state. Instances are not listed. */
  get meshes(): Mesh[] {
    this.#lod.addNewMeshes();
    return this.#lod.meshes.map((managed) => managed.mesh);
  }

  /** The view that the main camera's levels are chosen for, or null if there is no camera. */
  get view(): LodView | null {
    const view = this.#lod.passes.primary();
    return view && describeView(view);
  }

  /** Chooses levels for this camera instead of those that draw to the screen, as for a spectator. Default null. */
  get camera(): Camera | null {
    return this.#lod.passes.chosenCamera;
  }

  set camera(camera: Camera | null) {
    if (camera !== null) checkKind("camera", "a camera or null", camera, "getViewMatrix");
    this.#lod.passes.chosenCamera = camera;
  }

  /** Takes all of a preset's settings but `build`, so that nothing is built again and baked files go on fitting. */
  applyPreset(preset: Preset): void {
    checkObject("preset", preset);
    this.#live.assign(Object.fromEntries(Object.entries(preset).filter(([name]) => name !== "build")));
  }

  /** Resolves when nothing is left to build for the meshes added so far. It never rejects: see `inspect` for failures. */
  whenReady(): Promise<void> {
    return this.#lod.whenReady();
  }

  /**
   * Builds the levels of meshes that are not in the scene yet, such as a prefab's, and keeps them until those meshes are
   * disposed. A node brings its descendants. It resolves as `whenReady` does.
   */
  async prepare(source: AssetContainer | Node | readonly Node[]): Promise<void> {
    const list = (source as AssetContainer)?.meshes ?? source;
    const nodes: readonly Node[] = Array.isArray(list) ? list : [source as Node];
    for (const node of nodes) this.#checkNode(node, "source", "an AssetContainer, a node or a list of nodes");
    const all = nodes.flatMap((node) => [node, ...node.getDescendants()]);
    return this.#lod.prepare([...new Set(all)].filter((node): node is AbstractMesh => "getTotalIndices" in node));
  }

  /**
   * Overrides settings for a node and its descendants. It adds to earlier overrides, `build` option by option, and
   * `undefined` removes one.
   */
  configure(node: Node, overrides: Partial<NodeSettings>): void {
    this.#changeNode(node, () => this.#lod.nodeSettings.configure(node, overrides));
  }

  /** Removes a node's overrides. It stays excluded if it is. */
  resetOverrides(node: Node): void {
    const { nodeSettings } = this.#lod;
    this.#changeNode(node, () => nodeSettings.setRecord(node, { ...nodeSettings.recordOf(node), overrides: {} }));
  }

  /** Draws a node and its descendants in full, and builds nothing for them. */
  exclude(node: Node): void {
    this.#changeNode(node, () => this.#lod.nodeSettings.setExcluded(node, true));
  }

  /** Undoes `exclude`, also for a node below an excluded one. */
  include(node: Node): void {
    this.#changeNode(node, () => this.#lod.nodeSettings.setExcluded(node, false));
  }

  #checkNode(node: Node, name = "node", expected = "a mesh or another node"): void {
    checkKind(name, expected, node, "getDescendants");
    if (node.getScene() !== this.scene) throw new Error(`"${node.name}" belongs to another scene.`);
  }

  #changeNode(node: Node, change: () => void): void {
    this.#checkNode(node);
    this.#settleCopy(node);
    change();
    this.#onSettingsChanged(node);
  }

  /** An instance that a container has just made gets its original's settings when it is first seen. */
  #settleCopy(node: Node): NodeSettingsTree {
    if ("sourceMesh" in node) this.#lod.addNewMeshes();
    return this.#lod.nodeSettings;
  }

  /** A copy of the overrides that were set on this very node. */
  getOverrides(node: Node): Partial<NodeSettings> {
    return copySettings(this.#settleCopy(node).recordOf(node)?.overrides ?? {});
  }

  /** A copy of the settings that apply to a node: the scene's, with its ancestors' overrides and its own. */
  getSettings(node: Node): NodeSettings {
    return copySettings(this.#settleCopy(node).of(node).settings);
  }

  isExcluded(node: Node): boolean {
    return this.#settleCopy(node).of(node).excluded;
  }

  /**
   * What the main camera draws of a mesh or an instance, or would if it were in view.
   * @param thinInstanceIndex Which thin instance to report. Default: one with the finest level.
   */
  inspect(mesh: AbstractMesh, thinInstanceIndex?: number): MeshReport {
    checkKind("mesh", "a mesh or an instance", mesh, "getTotalIndices");
    return inspectMesh(this.#lod, mesh, thinInstanceIndex);
  }

  /** The levels that a mesh can draw, source first. Empty until it is active. */
  getLevels(mesh: AbstractMesh): LevelReport[] {
    checkKind("mesh", "a mesh or an instance", mesh, "getTotalIndices");
    return listLevels(this.#lod, mesh);
  }

  /**
   * Uses baked levels for the meshes that they fit. Builds wait until it has ended. It rejects if the file is bad, if
   * its download stalls, or if `signal` aborts it.
   */
  async loadBaked(
    source: string | URL | ArrayBuffer | ArrayBufferView | Blob,
    options: { signal?: AbortSignal } = {},
  ): Promise<void> {
    // `urls.map(loadBaked)` passes an index here.
    const { signal } = typeof options === "object" && options ? options : {};
    if (Object(options).aborted !== undefined) throw mustBe("options", "{ signal }", options);
    if (signal !== undefined) checkKind("signal", "an AbortSignal", signal, "throwIfAborted");
    return this.#lod.queue.loadBaked(source, signal);
  }

  /** Frees the file that `loadBaked` was given as `source`, or all of them. Meshes keep the levels that they have. */
  unloadBaked(source?: string | URL | ArrayBuffer | ArrayBufferView | Blob): void {
    this.#lod.queue.unloadBaked(source);
  }

  /** The levels, patches and close layers of every mesh, prepared ones included, as a file for `loadBaked`. */
  async exportBaked(): Promise<Uint8Array> {
    const entries = await this.#lod.bakedEntries();
    if (entries.length === 0 && !this.#lod.isDisposed) {
      warn(
        "the baked file is empty, since no mesh has levels to store. For meshes outside the scene, call prepare first.",
      );
    }
    return this.#lod.queue.exportBaked(entries);
  }

  /** Stops the builds, frees the levels and leaves the scene as it was. */
  dispose(): void {
    if (this.#lod.isDisposed) return;
    this.#lod.dispose();
    byScene.delete(this.scene);
    removeComponent(this.scene, this);
    this.onDisposeObservable.notifyObservers(this);
    this.onSettingsChangedObservable.clear();
    this.onMeshStateChangedObservable.clear();
    this.onBuildProgressObservable.clear();
    this.onDisposeObservable.clear();
  }

  /** For Babylon. The constructor has done everything already, so that builds start before the first frame. */
  register(): void {}

  /** For Babylon, after a lost context. */
  rebuild(): void {
    this.#lod.forgetGpuBuffers();
  }

  /** For Babylon's `SceneSerializer`. */
  serialize(serializationObject: object): void {
    saveLod(this.scene, this.#lod.settings, this.#lod.nodeSettings, serializationObject);
  }

  /** For Babylon, which serialises only components that have it. A container's meshes arrive as all others do. */
  addFromContainer(): void {}

  /** For Babylon, as `addFromContainer` is. */
  removeFromContainer(): void {}
}

// It must be in place before a scene loads, which may be before any `ProgressiveLod` is made.
AddParser(NAME, ({ progressiveLod }: SceneData, scene, container) => {
  if (!progressiveLod) return;
  if (!byScene.has(scene)) unclaimed.add(new ProgressiveLod(scene));
  loadLod(progressiveLod, container, byScene.get(scene)!);
});
