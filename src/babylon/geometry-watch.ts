import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import { watchGeometry, type GeometryListener } from "./internals/members.js";
import { watchMethod } from "./internals/patch.js";
import { isVertexAttribute } from "./read-mesh.js";
import type { SharedLevels } from "./shared-levels.js";

/** A geometry is left alone once it has changed in this many frames, less one for every `COOLING_FRAMES`. */
const MOST_CHANGES = 8;
const COOLING_FRAMES = 30;
/** It gets levels again after this many frames without a change. */
const QUIET_FRAMES = 120;

export interface GeometryOwner {
  onGeometryChanged(watch: GeometryWatch): void;
  onGeometryDisposed(watch: GeometryWatch): void;
}

/** Notices every change to a geometry's vertices and indices, and whether they come too often to build for. */
export class GeometryWatch implements GeometryListener {
  readonly builds: SharedLevels[] = [];
  /** How many managed meshes have the geometry. */
  meshCount = 0;
  /** Rises whenever those meshes must look at it again. */
  revision = 0;
  /** Rises whenever any of its buffers may have been replaced, per-instance ones too. */
  bufferVersion = 0;
  /** Set from a change until a frame has passed without one. */
  isSettling = false;
  isVolatile = false;

  readonly #owner: GeometryOwner;
  #changes = 0;
  #quietFrames = Infinity;
  #kinds: string[] = [];
  readonly #stopWatchingGeometry: (() => void)[];
  #stopWatchingBuffers: (() => void)[] = [];

  constructor(
    readonly geometry: Geometry,
    owner: GeometryOwner,
  ) {
    this.#owner = owner;
    this.#stopWatchingGeometry = watchGeometry(geometry, this);
    this.#watchBuffers();
  }

  /** A buffer can be written without its geometry hearing of it. */
  #watchBuffers(): void {
    for (const stop of this.#stopWatchingBuffers) stop();
    const buffers = Object.entries(this.geometry.getVertexBuffers() ?? {});
    const attributes = buffers.filter(([, buffer]) => buffer && isVertexAttribute(buffer));
    const updatable = attributes.map(([, buffer]) => buffer.getWrapperBuffer()).filter((data) => data.isUpdatable());
    this.#kinds = attributes.map(([kind]) => kind);
    this.#stopWatchingBuffers = [...new Set(updatable)].flatMap((buffer) =>
      ["update", "updateDirectly"].map((method) => watchMethod(buffer, method, () => this.#noteChange())),
    );
  }

  onChange(kind?: string): void {
    this.bufferVersion++;
    const buffer = kind === undefined ? null : this.geometry.getVertexBuffer(kind);
    if (kind !== undefined && !this.#kinds.includes(kind) && !(buffer && isVertexAttribute(buffer))) return;
    // A geometry that is left alone costs nothing more than this. Its buffers are looked at again when it rests.
    if (!this.isVolatile) this.#watchBuffers();
    this.#noteChange();
  }

  #noteChange(): void {
    if (this.#quietFrames > 0) this.#changes++;
    this.#quietFrames = 0;
    if (this.isVolatile) return;
    this.isVolatile = this.#changes >= MOST_CHANGES;
    this.isSettling = true;
    this.revision++;
    this.#owner.onGeometryChanged(this);
  }

  /** Call once a frame after a change, until it returns false. */
  cool(): boolean {
    this.#quietFrames++;
    // Changes that keep interrupting a long build add up, however far apart they are.
    const isBuilding = this.builds.some((build) => !build.base.isSettled);
    if (!isBuilding) this.#changes = Math.max(0, this.#changes - 1 / COOLING_FRAMES);
    if (this.isVolatile && this.#quietFrames >= QUIET_FRAMES) {
      this.isVolatile = false;
      this.#changes = 0;
      this.#watchBuffers();
      this.revision++;
    }
    if (this.#quietFrames > 1) this.settle();
    return this.isVolatile || this.isSettling || this.#changes > 0;
  }

  settle(): void {
    if (!this.isSettling) return;
    this.isSettling = false;
    this.revision++;
    // A geometry that was still loading had no buffers to show.
    this.#watchBuffers();
  }

  onBindingsLost(): void {
    for (const build of this.builds) for (const set of build.sets) set.releaseVertexArrays();
  }

  onDispose(): void {
    this.#owner.onGeometryDisposed(this);
  }

  stop(): void {
    this.revision++;
    for (const stop of [...this.#stopWatchingBuffers, ...[...this.#stopWatchingGeometry].reverse()]) stop();
  }
}
