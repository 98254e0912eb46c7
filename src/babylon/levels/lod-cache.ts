import type { DataBuffer } from "@babylonjs/core/Buffers/dataBuffer.js";
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { IndicesArray } from "@babylonjs/core/types.js";
import type { DecimationOptions } from "../../decimation/options.js";
import type { BuildOptions } from "../../selection/settings.js";
import type { Rule } from "../../selection/zones.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import { GeometryWatch, type ChangeRate, type GeometryOwner } from "../geometry/geometry-watch.js";
import { MeshShape } from "../geometry/mesh-shape.js";
import { Siblings } from "../geometry/siblings.js";
import { Tiles } from "../geometry/tiles.js";
import { watchIndexWrites } from "../internals/members.js";
import type { AssetBuild, Regions } from "./asset-build.js";
import { LodBuild, type BuildClient, type BuildServices } from "./lod-build.js";
import type { Residency } from "./residency.js";

/** In bytes. Builds that no mesh uses are kept up to this, for clones that come and go and containers that are added again. */
const MOST_UNUSED_BYTES = 32 * 2 ** 20;
/** In bytes. What a kept build is taken to hold beside its sequence. */
const BYTES_PER_ASSET = 16 * 2 ** 10;
/** How many shapes of one geometry are remembered, for meshes without levels to share. */
const MOST_SHAPES = 4;
/** In triangles. Any build takes about as long as this many more would, and so the smallest save least for their time. */
const BUILD_OVERHEAD = 500;

/** A mesh that draws levels from the cache, or waits for them. */
export interface LodUser {
  readonly mesh: Mesh;
  /** A bit for each form that it draws triangles in. */
  readonly forms: number;
  /** About how many times the geometry's triangles its levels would save in a frame. */
  expectedSaving(): number;
  addRules(rules: Set<Rule>): void;
  /** Its levels have arrived, failed or changed. It is called between frames. */
  refresh(): void;
  /** Its geometry has changed, or has stopped changing. That can be at any moment, also during a draw. */
  invalidate(): void;
}

export function haveSameEntries(a: object, b: object): boolean {
  return [...Object.keys(a), ...Object.keys(b)].every((name) => Reflect.get(a, name) === Reflect.get(b, name));
}

/** The levels of all meshes that have one geometry, one shape and the same build options. */
export class LodAsset implements BuildClient {
  readonly users = new Set<LodUser>();
  /** The build that serves every view. */
  readonly base: LodBuild;
  /** That, and whatever features have added. */
  readonly builds = new Set<AssetBuild>();
  /** Set by a feature that lets the detail vary within the mesh. */
  regions: Regions | null = null;
  /** The share of the progress that is left for builds which features may add after the first. */
  laterShare = 0;
  /** How the build differs from what was asked for, as a phrase for users. */
  readonly note: string | undefined;
  isDisposed = false;
  readonly #usedOptions: DecimationOptions;

  constructor(
    readonly shape: MeshShape,
    readonly options: BuildOptions,
    private readonly services: BuildServices,
    readonly onProgress: () => void,
  ) {
    const used: DecimationOptions = { ...options };
    if (shape.hasMorphTargets && options.placement !== "endpoint") {
      used.placement = "endpoint";
      this.note = `it uses endpoint placement, since morph targets cannot move ${options.placement} placement's new vertices`;
    }
    this.#usedOptions = used;
    this.base = this.addBuild({ contourImportance: 1, backFacingMultiplier: 1 });
  }

  /** Starts a build of the same geometry with some options changed. */
  addBuild(changes: DecimationOptions): LodBuild {
    const build = new LodBuild(this.services, this, { ...this.#usedOptions, ...changes });
    this.builds.add(build);
    return build;
  }

  removeBuild(build: AssetBuild): void {
    if (this.builds.delete(build)) build.dispose();
  }

  /** The first build that is under way, unless it is optional. */
  get pending(): AssetBuild | undefined {
    for (const build of this.builds) if (!build.isSettled && !build.isOptional) return build;
  }

  get progress(): number {
    const { pending, laterShare } = this;
    if (!pending) return 1;
    return pending === this.base ? pending.progress * (1 - laterShare) : 1 - laterShare * (1 - pending.progress);
  }

  /** A user that has changed is told so here, since it may not have been drawn since. */
  source(): Mesh {
    for (const user of this.users) {
      if (this.shape.matches(user.mesh)) return user.mesh;
      user.refresh();
    }
    throw new Error("The mesh changed during its build.");
  }

  rules(): Set<Rule> {
    const rules = new Set<Rule>();
    for (const user of this.users) user.addRules(rules);
    return rules;
  }

  forms(): number {
    let forms = 0;
    for (const user of this.users) forms |= user.forms;
    return forms;
  }

  /** What it saves on screen for the time that it takes. Later builds only improve on levels that are already there. */
  priority(): number {
    const { triangleCount } = this.shape;
    let saving = 0;
    for (const user of this.base.isSettled ? [] : this.users) saving += user.expectedSaving();
    return (saving * triangleCount) / (triangleCount + BUILD_OVERHEAD);
  }

  onChanged(): void {
    for (const user of [...this.users]) user.refresh();
    this.onProgress();
  }
}

function bytesOf({ base }: LodAsset): number {
  return BYTES_PER_ASSET + base.stored!.bytes.length;
}

/** What the cache knows of one geometry. */
export interface CachedGeometry {
  readonly watch: GeometryWatch;
  readonly users: Set<LodUser>;
  readonly assets: LodAsset[];
  readonly shapes: MeshShape[];
}

/** Every asset of a scene, by geometry. It hands them out to meshes and drops those that are stale or unwanted. */
export class LodCache implements GeometryOwner {
  readonly tiles: Tiles;
  readonly #geometries = new Map<Geometry, CachedGeometry>();
  /** What has changed lately, each with a test of whether a build is waiting for it to rest. */
  readonly #cooling = new Map<ChangeRate, () => boolean>();
  /** Oldest first. */
  readonly #unused = new Set<LodAsset>();
  readonly #services: BuildServices;
  readonly #onProgress: () => void;
  readonly #stopWatchingIndices: () => void;
  /** The assets under way with the progress of each, and the triangles of all since there were last none. */
  readonly #underWay = new Map<LodAsset, number>();
  #triangles = 0;
  #trianglesDone = 0;
  #unusedBytes = 0;

  constructor(engine: AbstractEngine, queue: BuildQueue, residency: Residency, onProgress: () => void) {
    const rebuild = (geometry: Geometry): void => this.#dropAssets(geometry);
    this.tiles = new Tiles(rebuild);
    this.#services = { queue, residency, siblings: new Siblings(rebuild), tiles: this.tiles };
    this.#onProgress = onProgress;
    const onWrite = (buffer: DataBuffer, indices: IndicesArray, offset?: number): void => {
      for (const [geometry, { watch }] of this.#geometries) {
        if (geometry.getIndexBuffer() === buffer) watch.onIndicesWritten(indices, offset);
      }
    };
    this.#stopWatchingIndices = watchIndexWrites(engine, { updateDynamicIndexBuffer: onWrite });
  }

  /** By triangles, from 0 to 1, since the last time that nothing was being built. */
  get progress(): number {
    return this.#triangles ? Math.min(1, this.#trianglesDone / this.#triangles) : 1;
  }

  /** The geometries whose levels, or something that a feature adds to them, are being built or are waiting to be. */
  get pendingCount(): number {
    return this.#underWay.size;
  }

  watch(geometry: Geometry, user: LodUser): CachedGeometry {
    let cached = this.#geometries.get(geometry);
    cached ??= { watch: new GeometryWatch(geometry, this), users: new Set(), assets: [], shapes: [] };
    this.#geometries.set(geometry, cached);
    cached.users.add(user);
    return cached;
  }

  unwatch(cached: CachedGeometry, user: LodUser): void {
    cached.users.delete(user);
    this.#forgetIfUnused(cached);
  }

  /** Clones share one shape. Every draw reads it, and it then stays in the processor's cache. */
  shapeOf({ assets, shapes }: CachedGeometry, mesh: Mesh): MeshShape {
    const known = [...assets.map((asset) => asset.shape), ...shapes].find((shape) => shape.matches(mesh));
    if (!known && shapes.unshift(new MeshShape(mesh)) > MOST_SHAPES) shapes.pop();
    return known ?? shapes[0];
  }

  find({ assets }: CachedGeometry, shape: MeshShape, options: BuildOptions): LodAsset | undefined {
    return assets.find(
      (asset) => asset.shape === shape && (asset.options === options || haveSameEntries(asset.options, options)),
    );
  }

  /** The levels for a user's mesh as it is now. They are built unless another mesh has asked for the same. */
  join(cached: CachedGeometry, user: LodUser, shape: MeshShape, options: BuildOptions): LodAsset {
    const asset: LodAsset =
      this.find(cached, shape, options) ??
      new LodAsset(shape, options, this.#services, () => this.#noteProgress(asset));
    if (!cached.assets.includes(asset)) {
      cached.assets.push(asset);
      this.#count(asset);
    }
    this.#noteUsed(asset);
    asset.users.add(user);
    return asset;
  }

  /** An asset without users keeps its build, which is the costly part, in case a mesh wants it again. */
  leave(asset: LodAsset, user: LodUser): void {
    asset.users.delete(user);
    if (asset.users.size > 0 || asset.isDisposed) return;
    if (!asset.base.stored) return this.#drop(asset);
    for (const build of asset.builds) if (build.isOptional) asset.removeBuild(build);
    this.#unused.add(asset);
    this.#unusedBytes += bytesOf(asset);
    for (const oldest of this.#unused) {
      if (this.#unusedBytes <= MOST_UNUSED_BYTES) break;
      this.#drop(oldest);
    }
  }

  #noteUsed(asset: LodAsset): void {
    if (this.#unused.delete(asset)) this.#unusedBytes -= bytesOf(asset);
  }

  /** Has `rate` cooled once a frame until it has come to rest. */
  cool(rate: ChangeRate, isBuilding: () => boolean): void {
    this.#cooling.set(rate, isBuilding);
  }

  startFrame(): void {
    if (this.#cooling.size === 0) return;
    for (const [rate, isBuilding] of this.#cooling) if (!rate.cool(isBuilding())) this.#cooling.delete(rate);
  }

  /** Stops waiting to see whether what has changed will change again. */
  settle(): void {
    for (const rate of this.#cooling.keys()) rate.settle();
  }

  onGeometryChanged({ geometry, rate }: GeometryWatch): void {
    const { assets } = this.#geometries.get(geometry)!;
    this.#services.siblings.forget(geometry);
    this.tiles.forget(geometry);
    this.cool(rate, () => assets.some((asset) => !asset.base.isSettled));
    this.#dropAssets(geometry);
  }

  onGeometryRests({ geometry }: GeometryWatch): void {
    for (const user of this.#geometries.get(geometry)?.users ?? []) user.invalidate();
  }

  onBindingsLost({ geometry }: GeometryWatch): void {
    const builds = this.#geometries.get(geometry)?.assets.flatMap((asset) => [...asset.builds]) ?? [];
    for (const build of builds) for (const buffer of build.buffers) buffer.vertexArrays.release();
  }

  onGeometryDisposed({ geometry }: GeometryWatch): void {
    const cached = this.#geometries.get(geometry);
    this.#dropAssets(geometry);
    if (cached) this.#forget(cached);
  }

  /** The GPU has lost everything. */
  forgetGpuBuffers(): void {
    for (const { watch } of this.#geometries.values()) watch.vertexArrays.forget();
  }

  dispose(): void {
    for (const { watch } of [...this.#geometries.values()]) this.onGeometryDisposed(watch);
    this.#cooling.clear();
    this.#stopWatchingIndices();
  }

  #noteProgress(asset: LodAsset): void {
    this.#count(asset);
    this.#onProgress();
  }

  /** Brings the totals up to date with one asset. */
  #count(asset: LodAsset): void {
    const { triangleCount } = asset.shape;
    const before = this.#underWay.get(asset);
    if (before === undefined && !asset.pending) return;
    if (before === undefined) this.#triangles += triangleCount;
    this.#trianglesDone += triangleCount * (asset.progress - (before ?? 0));
    if (asset.pending) this.#underWay.set(asset, asset.progress);
    else this.#underWay.delete(asset);
    if (this.#underWay.size === 0) this.#triangles = this.#trianglesDone = 0;
  }

  #dropAssets(geometry: Geometry): void {
    const cached = this.#geometries.get(geometry);
    if (!cached) return;
    cached.shapes.length = 0;
    for (const user of cached.users) user.invalidate();
    for (const asset of [...cached.assets]) this.#drop(asset);
  }

  #drop(asset: LodAsset): void {
    const cached = this.#geometries.get(asset.shape.geometry!)!;
    asset.isDisposed = true;
    for (const build of asset.builds) asset.removeBuild(build);
    this.#noteUsed(asset);
    this.#count(asset);
    cached.assets.splice(cached.assets.indexOf(asset), 1);
    this.#forgetIfUnused(cached);
  }

  #forgetIfUnused(cached: CachedGeometry): void {
    if (cached.users.size === 0 && cached.assets.length === 0) this.#forget(cached);
  }

  #forget(cached: CachedGeometry): void {
    const { geometry, rate } = cached.watch;
    if (this.#geometries.get(geometry) !== cached) return;
    cached.watch.stop();
    this.#geometries.delete(geometry);
    this.#cooling.delete(rate);
    this.#services.siblings.forget(geometry);
  }
}
