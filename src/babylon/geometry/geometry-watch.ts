import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { IndicesArray } from "@babylonjs/core/types.js";
import { VertexArrays } from "../internals/level-buffer.js";
import { watchGeometry, watchBufferWrites, type GeometryListener } from "../internals/members.js";
import { isVertexAttribute } from "./read-mesh.js";
import { noteInstanceUploads, noteUploads } from "./uploaded-data.js";

/** Something is left alone once it has changed in this many frames, less one for every `COOLING_FRAMES`. */
const MOST_CHANGES = 8;
const COOLING_FRAMES = 30;
/** It gets levels again after this many frames without a change. */
const QUIET_FRAMES = 120;

/** Whether the changes to something come too often to build levels for it. */
export class ChangeRate {
  /** Set from a change until a frame has passed without one. */
  isSettling = false;
  isVolatile = false;
  #changes = 0;
  #quietFrames = Infinity;

  /** `onRest` is called when it stops settling or being volatile. */
  constructor(readonly onRest: () => void) {}

  /** Returns false if it was volatile already, and so has nothing to lose. */
  noteChange(): boolean {
    if (this.#quietFrames > 0) this.#changes++;
    this.#quietFrames = 0;
    if (this.isVolatile) return false;
    this.isVolatile = this.#changes >= MOST_CHANGES;
    return (this.isSettling = true);
  }

  /** Call once a frame after a change, until it returns false. */
  cool(isBuilding: boolean): boolean {
    this.#quietFrames++;
    // Changes that keep interrupting a long build add up, however far apart they are.
    if (!isBuilding) this.#changes = Math.max(0, this.#changes - 1 / COOLING_FRAMES);
    if (this.isVolatile && this.#quietFrames >= QUIET_FRAMES) {
      this.isVolatile = false;
      this.#changes = 0;
      this.onRest();
    }
    if (this.#quietFrames > 1) this.settle();
    return this.isVolatile || this.isSettling || this.#changes > 0;
  }

  settle(): void {
    if (!this.isSettling) return;
    this.isSettling = false;
    this.onRest();
  }
}

export interface GeometryOwner {
  /** Its vertices or indices have changed. */
  onGeometryChanged(watch: GeometryWatch): void;
  /** It has stopped changing. */
  onGeometryRests(watch: GeometryWatch): void;
  /** Babylon has dropped its vertex array objects, so ours are out of date too. */
  onBindingsLost(watch: GeometryWatch): void;
  onGeometryDisposed(watch: GeometryWatch): void;
}

/** Notices every change to a geometry's buffers. */
export class GeometryWatch implements GeometryListener {
  readonly rate = new ChangeRate(() => this.#onRest());
  /** For drawing its own indices from a later instance on. */
  readonly vertexArrays: VertexArrays;
  /** Set while the GPU has indices that the geometry's own array has not. */
  hasGpuOnlyIndices = false;

  /** Set by whoever keeps up with its per-instance buffers. `follow` is called when one is set or removed. */
  instanceListener: { follow(): void; stop(): void } | null = null;
  readonly #owner: GeometryOwner;
  #kinds: string[] = [];
  readonly #stopWatchingGeometry: () => void;
  #stopWatchingBuffers: (() => void)[] = [];

  constructor(
    readonly geometry: Geometry,
    owner: GeometryOwner,
  ) {
    this.#owner = owner;
    this.vertexArrays = new VertexArrays(geometry.getEngine());
    this.#stopWatchingGeometry = watchGeometry(geometry, this);
    this.#watchBuffers();
  }

  #watchBuffers(): void {
    for (const stop of this.#stopWatchingBuffers) stop();
    const buffers = Object.entries(this.geometry.getVertexBuffers() ?? {});
    const attributes = buffers.filter(([, buffer]) => buffer && isVertexAttribute(buffer));
    const updatable = attributes.map(([, buffer]) => buffer.getWrapperBuffer()).filter((data) => data.isUpdatable());
    this.#kinds = attributes.map(([kind]) => kind);
    const onWrite = (): void => this.#noteChange();
    this.#stopWatchingBuffers = [...new Set(updatable)].map((buffer) =>
      watchBufferWrites(buffer, { update: onWrite, updateDirectly: onWrite }),
    );
    noteUploads(this.geometry);
  }

  onChange(kind?: string): void {
    const buffer = kind === undefined ? null : this.geometry.getVertexBuffer(kind);
    if (kind !== undefined && !this.#kinds.includes(kind) && !(buffer && isVertexAttribute(buffer))) {
      noteInstanceUploads(this.geometry);
      return this.instanceListener?.follow();
    }
    if (kind === undefined) this.hasGpuOnlyIndices = false;
    // A geometry that is left alone costs nothing more than this. Its buffers are looked at again when it rests.
    if (!this.rate.isVolatile) this.#watchBuffers();
    this.#noteChange();
  }

  /** Its index buffer has been written in place. */
  onIndicesWritten(written: IndicesArray, offset = 0): void {
    const own = this.geometry.getIndices() ?? [];
    const isWhole = offset === 0 && written.length === own.length;
    this.hasGpuOnlyIndices = !isWhole || written.some((index, at) => index !== own[at]);
    this.#noteChange();
  }

  #noteChange(): void {
    if (this.rate.noteChange()) this.#owner.onGeometryChanged(this);
  }

  #onRest(): void {
    // A geometry that was still loading had no buffers to show.
    this.#watchBuffers();
    this.#owner.onGeometryRests(this);
  }

  onBindingsLost(): void {
    this.vertexArrays.release();
    this.#owner.onBindingsLost(this);
  }

  onDispose(): void {
    this.#owner.onGeometryDisposed(this);
  }

  stop(): void {
    this.vertexArrays.release();
    this.instanceListener?.stop();
    for (const stop of [...this.#stopWatchingBuffers, this.#stopWatchingGeometry]) stop();
  }
}
