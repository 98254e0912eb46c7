import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { BuildOptions } from "../selection/settings.js";
import type { BuildQueue } from "../workers/build-queue.js";
import { GeometryWatch, type GeometryOwner } from "./geometry-watch.js";
import type { BuildServices } from "./level-set.js";
import { MeshShape } from "./mesh-shape.js";
import { haveSameEntries } from "./scopes.js";
import { SharedLevels, type LevelUser } from "./shared-levels.js";
import { Siblings } from "./siblings.js";

/** How many builds that no mesh uses are kept, for clones that come and go and containers that are added again. */
const MOST_RESTING = 32;

/** Every build of a scene, by geometry. It hands them out to meshes and drops those that are stale or unwanted. */
export class LevelLibrary implements GeometryOwner {
  readonly #watches = new Map<Geometry, GeometryWatch>();
  readonly #cooling = new Set<GeometryWatch>();
  /** Oldest first. */
  readonly #resting = new Set<SharedLevels>();
  readonly #services: BuildServices;
  readonly #onProgress: () => void;
  /** The builds under way, and the triangles of those that have ended since there were last none. */
  readonly #underWay = new Set<SharedLevels>();
  #trianglesDone = 0;

  constructor(queue: BuildQueue, onProgress: () => void) {
    this.#services = { queue, siblings: new Siblings((geometry) => this.#rebuild(geometry)) };
    this.#onProgress = onProgress;
  }

  get builds(): SharedLevels[] {
    return [...this.#watches.values()].flatMap((watch) => watch.builds);
  }

  /** By triangles, from 0 to 1, since the last time that nothing was being built. */
  get progress(): number {
    let done = this.#trianglesDone;
    let total = done;
    for (const { shape, base } of this.#underWay) {
      done += shape.triangleCount * base.progress;
      total += shape.triangleCount;
    }
    return total ? done / total : 1;
  }

  #noteProgress(build: SharedLevels): void {
    if (build.base.isSettled) this.#noteEnd(build);
    this.#onProgress();
  }

  #noteEnd(build: SharedLevels): void {
    if (!this.#underWay.delete(build)) return;
    this.#trianglesDone = this.#underWay.size ? this.#trianglesDone + build.shape.triangleCount : 0;
  }

  watch(geometry: Geometry): GeometryWatch {
    const watch = this.#watches.get(geometry) ?? new GeometryWatch(geometry, this);
    this.#watches.set(geometry, watch);
    watch.meshCount++;
    return watch;
  }

  unwatch(watch: GeometryWatch): void {
    watch.meshCount--;
    this.#forgetIfUnused(watch);
  }

  /** The levels for a user's mesh as it is now. They are built unless another mesh has asked for the same. */
  join(watch: GeometryWatch, user: LevelUser, options: BuildOptions): SharedLevels {
    const fits = ({ shape, build }: SharedLevels): boolean =>
      shape.matches(user.mesh) && (build === options || haveSameEntries(build, options));
    let build = watch.builds.find(fits);
    if (!build) {
      build = new SharedLevels(new MeshShape(user.mesh), options, this.#services, (made) => this.#noteProgress(made));
      watch.builds.push(build);
      this.#underWay.add(build);
    }
    this.#resting.delete(build);
    build.users.add(user);
    return build;
  }

  leave(build: SharedLevels, user: LevelUser): void {
    build.users.delete(user);
    if (build.users.size > 0 || build.isDisposed) return;
    if (!build.base.stored) return this.#drop(build);
    build.rest();
    this.#resting.add(build);
    for (const oldest of this.#resting) if (this.#resting.size > MOST_RESTING) this.#drop(oldest);
  }

  startFrame(): void {
    if (this.#cooling.size === 0) return;
    for (const watch of this.#cooling) if (!watch.cool()) this.#cooling.delete(watch);
  }

  /** Stops waiting to see whether changed geometries will change again. */
  settle(): void {
    for (const watch of this.#cooling) watch.settle();
  }

  onGeometryChanged(watch: GeometryWatch): void {
    this.#services.siblings.forget(watch.geometry);
    this.#cooling.add(watch);
    for (const build of [...watch.builds]) this.#drop(build);
  }

  onGeometryDisposed(watch: GeometryWatch): void {
    for (const build of [...watch.builds]) this.#drop(build);
    this.#forget(watch);
  }

  #rebuild(geometry: Geometry): void {
    const watch = this.#watches.get(geometry);
    if (!watch) return;
    const users = watch.builds.flatMap((build) => [...build.users]);
    for (const build of [...watch.builds]) this.#drop(build);
    for (const user of users) user.refresh();
  }

  #drop(build: SharedLevels): void {
    const watch = this.#watches.get(build.shape.geometry!)!;
    build.dispose();
    this.#resting.delete(build);
    this.#noteEnd(build);
    watch.builds.splice(watch.builds.indexOf(build), 1);
    this.#forgetIfUnused(watch);
  }

  #forgetIfUnused(watch: GeometryWatch): void {
    if (watch.meshCount === 0 && watch.builds.length === 0) this.#forget(watch);
  }

  #forget(watch: GeometryWatch): void {
    if (this.#watches.get(watch.geometry) !== watch) return;
    watch.stop();
    this.#watches.delete(watch.geometry);
    this.#cooling.delete(watch);
    this.#services.siblings.forget(watch.geometry);
  }

  dispose(): void {
    for (const watch of [...this.#watches.values()]) this.onGeometryDisposed(watch);
  }
}
