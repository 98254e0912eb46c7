import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { Round } from "../../../base/round.js";
import { finishInSlices, type Work } from "../../../base/work.js";
import {
  REST_FRAMES,
  VISITS_PER_POSE,
  BODIES_PER_FRAME_OF_WAIT,
  MOST_FAILURES,
  LEAST_HOLDING_SIZE,
} from "../../../features/layers/tuning.js";
import { boxesOverlap, emptyBox, radiusOf } from "../../../spatial/box-tree.js";
import type { BuildQueue } from "../../../workers/build-queue.js";
import { Body, describeMesh, findNeighbours, type Description } from "./bodies.js";
import type { LayerBuild } from "./layer-build.js";
import { Links, withRegions } from "./links.js";
import { MeasurementQueue, EVERYWHERE, coverPieces, type Link, type Measurement } from "./measurements.js";
import type { LayerMemory } from "./memory.js";
import { isSkinned } from "./read-layers.js";

export interface LayeredMesh {
  readonly build: LayerBuild | null;
  onErrorsChanged(): void;
}

export interface LayerHost {
  readonly queue: BuildQueue;
  /** Undefined for a mesh that the plugin does not manage. It is asked every frame, so it must be cheap. */
  layersOf(mesh: Mesh): LayeredMesh | undefined;
  warn(message: string): void;
  onProgress(): void;
}

/** Why a body's neighbours are looked for. One that has only come to rest keeps its levels meanwhile, as it did while moving. */
type Cause = "changed" | "rested";

/** Finds the surfaces of a scene that lie close together, and keeps their errors up to date. */
export class LayerWatch {
  readonly #host: LayerHost;
  readonly #links = new Links();
  readonly #measurements: MeasurementQueue;
  readonly #bodyOf = new Map<AbstractMesh, Body>();
  readonly #round = new Round(this.#bodyOf, (body) => this.#visit(body));
  #due = new Map<Body, Cause>();
  #searching: Map<Body, Cause> | null = null;
  /** The bodies that the present search has yet to look at. */
  #unseen = new Set<Body>();
  /** The meshes in the present search that nothing is known of yet. */
  readonly #newBuilds = new Set<Mesh>();
  /** What `whenReady` waits for: not all, or a scene where things keep coming would never be ready. */
  readonly #awaited = new Set<Measurement>();
  /** Whether it waits for the next search, and for the present one. */
  #isSearchAwaited = false;
  #isThisSearchAwaited = false;
  #isCallQueued = false;
  #frame = 0;
  #searchedAt = -Infinity;
  readonly #abort = new AbortController();
  readonly #waiters: (() => void)[] = [];

  constructor(host: LayerHost) {
    this.#host = host;
    this.#measurements = new MeasurementQueue(host.queue, (measured, error) => {
      if (this.#abort.signal.aborted) return;
      if (error) host.warn(`close surfaces could not be measured, and may show through each other (${error}).`);
      for (const measurement of measured) {
        this.#links.onMeasured(measurement);
        for (const link of measurement.links) this.#checkPieces(link);
      }
      this.#carryOn();
      host.onProgress();
    });
  }

  get progress(): number {
    return this.#isSearchAwaited || this.#isThisSearchAwaited ? 0 : this.#measurements.progress;
  }

  get memory(): LayerMemory {
    return this.#measurements.memory;
  }

  /** Settles when what `catchUp` found has been measured. Empty if there is nothing to wait for. */
  work(): Promise<void>[] {
    return this.#isBusy() ? [new Promise((resolve) => this.#waiters.push(resolve))] : [];
  }

  /** Call once a frame. A scene in which nothing has changed costs a look at a few meshes. */
  update(): void {
    this.#frame++;
    this.#round.step();
    this.#carryOn();
  }

  /** Looks at every mesh now, and takes them all to be at rest. */
  catchUp(): void {
    for (const [mesh, body] of this.#bodyOf) {
      body.isAwaited = true;
      if (this.#due.has(body) || this.#unseen.has(body)) continue;
      const isRepainted = !mesh.isAnInstance && describeMesh(body.source, body.build).key !== body.key;
      if (isRepainted) this.#noteChange(body.source);
      else if (this.#hasChanged(body)) this.#due.set(body, "changed");
      else if (body.isPlaced && (body.locate() || body.movedAt !== null)) this.#due.set(body, "rested");
      for (const link of this.#links.of(body) ?? []) {
        this.#checkPose(link);
        this.#awaited.add(link.measurement);
      }
    }
    this.#isSearchAwaited ||= this.#due.size > 0;
    this.#isThisSearchAwaited = this.#searching !== null;
    this.#carryOn();
  }

  /** Call when a mesh gets a build, loses it, or its build gets other pieces. */
  onBuildChanged(mesh: Mesh): void {
    const build = this.#buildOf(mesh);
    if (!build && !this.#bodyOf.has(mesh)) return;
    const body = this.#bodyOf.get(mesh) ?? this.#add(mesh);
    if (!build && !body.isInScene && !body.isPrepared) this.remove(mesh);
    if (body.build !== build || body.hasOutgrownBox()) {
      this.#noteChange(mesh);
      const isLatecomer = this.#waiters.length > 0 && !body.isAwaited;
      this.#isSearchAwaited ||= build !== null && !build.isInUse && !isLatecomer;
    }
    for (const link of this.#links.ofSource(mesh) ?? []) {
      if (build?.isLeafy) this.#links.delete(link);
      else this.#checkPieces(link);
    }
    // Builds come many at a time.
    if (!this.#isCallQueued) queueMicrotask(() => this.#carryOn());
    this.#isCallQueued = true;
  }

  /** For each piece of a mesh's build, the error that layers give it, in mesh units. Null if there are none. */
  errorsOf(mesh: Mesh): Float32Array | null {
    const build = this.#buildOf(mesh);
    if (!build?.pieces) return null;
    const isKnown = this.#bodyOf.get(mesh)?.build === build && !this.#newBuilds.has(mesh);
    if (isKnown) return this.#links.errorsOf(mesh, build);
    if (!build.isInUse) return new Float32Array(build.pieces.count).fill(radiusOf(build.box!));
    return build.familyErrors && withRegions(build.familyErrors, build.pieces, EVERYWHERE);
  }

  /** The mesh whose closeness gives a piece its error: `mesh` itself for layers within it, null while unmeasured. */
  causeOf(mesh: Mesh, piece: number): AbstractMesh | null {
    return this.#links.causeOf(mesh, piece)?.mesh ?? null;
  }

  /** Call when a mesh or an instance has come into the scene, or has been prepared outside it. */
  add(mesh: AbstractMesh, isInScene: boolean): void {
    const body = this.#bodyOf.get(mesh) ?? this.#add(mesh);
    body.isInScene = isInScene;
    body.isPrepared = !isInScene;
    this.#due.set(body, "changed");
  }

  /** Call when a mesh or an instance has left the scene. */
  remove(mesh: AbstractMesh): void {
    const body = this.#bodyOf.get(mesh);
    if (!body) return;
    body.isPlaced = body.isInScene = body.isPrepared = false;
    const stays = mesh === body.source && this.#buildOf(body.source) !== null;
    for (const link of this.#links.of(body) ?? []) if (!stays || link.bodies.length > 1) this.#links.delete(link);
    if (stays) return;
    body.isGone = true;
    this.#bodyOf.delete(mesh);
    this.#due.delete(body);
  }

  dispose(): void {
    this.#abort.abort();
    for (const resolve of this.#waiters.splice(0)) resolve();
  }

  #buildOf(mesh: Mesh): LayerBuild | null {
    return this.#host.layersOf(mesh)?.build ?? null;
  }

  #isBusy(): boolean {
    for (const measurement of this.#awaited) {
      if (!measurement.isDone && measurement.links.size > 0) return true;
      this.#awaited.delete(measurement);
    }
    return this.#isSearchAwaited || this.#isThisSearchAwaited;
  }

  #hasChanged(body: Body): boolean {
    return body.hasChanged() || body.build !== this.#buildOf(body.source);
  }

  #add(mesh: AbstractMesh): Body {
    const body = new Body(mesh);
    this.#bodyOf.set(mesh, body);
    return body;
  }

  #noteChange(source: Mesh): void {
    for (const mesh of [source, ...source.instances]) {
      const body = this.#bodyOf.get(mesh);
      if (body) this.#due.set(body, "changed");
    }
  }

  #visit(body: Body): void {
    // Most bodies end here, without a look into any table.
    if (body.isAtRest() && !body.hasChanged() && !isSkinned(body.source)) return;
    if (this.#due.has(body) || this.#searching?.has(body)) return;
    if (this.#hasChanged(body)) return void this.#due.set(body, "changed");
    const links = this.#links.of(body);
    if (body.isPlaced && body.hasMoved()) {
      body.movedAt = this.#frame;
      if (links) for (const link of links) if (this.#hasParted(link)) this.#links.delete(link);
    } else if (body.movedAt !== null && this.#frame - body.movedAt >= REST_FRAMES) this.#due.set(body, "rested");
    if (links && isSkinned(body.source) && ++body.visits % VISITS_PER_POSE === 0) {
      for (const link of links) this.#checkPose(link);
    }
  }

  /** Layers keep their errors while they move within reach of each other, as water does with the tide. */
  #hasParted({ bodies: [smaller, larger] }: Link): boolean {
    if (!larger || smaller.isRelatedTo(larger)) return false;
    this.#locate(smaller);
    this.#locate(larger);
    return !boxesOverlap(smaller.writeReach(emptyBox()), larger.box, 0);
  }

  #locate(body: Body): void {
    if (body.locate()) body.movedAt = this.#frame;
  }

  #checkPose({ measurement, bodies }: Link): void {
    if (!measurement.isDone || !measurement.takePose(bodies)) return;
    measurement.isDone = false;
    this.#measurements.add(measurement, bodies);
  }

  /** Regions that are cut only once a camera comes close have no errors yet. */
  #checkPieces({ measurement, bodies }: Link): void {
    if (!measurement.isDone || measurement.failures >= MOST_FAILURES || coverPieces(measurement.errors, bodies)) return;
    measurement.isDone = false;
    this.#measurements.add(measurement);
    this.#awaited.add(measurement);
  }

  /** Starts whatever can start, and passes on what has changed. */
  #carryOn(): void {
    this.#isCallQueued = false;
    if (this.#abort.signal.aborted) return;
    const hasWaited = this.#frame - this.#searchedAt + 1 >= this.#bodyOf.size / BODIES_PER_FRAME_OF_WAIT;
    if (!this.#searching && this.#due.size > 0 && (hasWaited || this.#isSearchAwaited)) {
      // A small search ends within this call, so a new clone is reduced in its first frame.
      finishInSlices(this.#search(), { signal: this.#abort.signal }).then(
        () => this.#carryOn(),
        () => undefined,
      );
    }
    if (this.#due.size === 0) this.#isSearchAwaited = false;
    if (!this.#searching || !this.#isThisSearchAwaited) this.#measurements.start();
    const { changed } = this.#links;
    if (changed.size > 0)
      for (const mesh of changed) if (changed.delete(mesh)) this.#host.layersOf(mesh)?.onErrorsChanged();
    if ((this.#awaited.size > 0 || this.#waiters.length > 0) && !this.#isBusy()) {
      for (const resolve of this.#waiters.splice(0)) resolve();
    }
  }

  *#search(): Work<void> {
    const due = (this.#searching = this.#due);
    this.#due = new Map();
    this.#searchedAt = this.#frame;
    this.#isThisSearchAwaited = this.#isSearchAwaited;
    this.#isSearchAwaited = false;
    try {
      yield* this.#relink(due);
    } catch (error) {
      this.#host.warn(`close surfaces could not be looked for, and may show through each other (${error}).`);
    }
    for (const mesh of this.#newBuilds) this.#links.changed.add(mesh);
    this.#newBuilds.clear();
    this.#unseen.clear();
    this.#searching = null;
    this.#isThisSearchAwaited = false;
  }

  /** Replaces the links of the bodies in `due`. */
  *#relink(due: Map<Body, Cause>): Work<void> {
    const descriptions = new Map<Mesh, Description>();
    const stale: Link[] = [];
    const roots = new Set<Node>();
    let count = 0;
    this.#unseen = new Set(due.keys());
    for (const body of due.keys()) {
      this.#unseen.delete(body);
      if (body.isGone) continue;
      const { source } = body;
      const build = this.#buildOf(source);
      if (!descriptions.has(source)) descriptions.set(source, describeMesh(source, build));
      if (body.mesh === source && build !== body.build) this.#newBuilds.add(source);
      body.describe(build, descriptions.get(source)!);
      body.locate();
      body.movedAt = null;
      roots.add(body.root);
      for (const link of this.#links.of(body) ?? []) {
        stale.push(link);
        if (link.measurement.errors) due.set(body, "changed");
      }
      if (++count % 64 === 0) yield;
    }
    // Other parts of a changed body's model may have moved since they were last located.
    for (const body of this.#bodyOf.values()) if (body.movedAt !== null && roots.has(body.root)) this.#locate(body);

    for (const body of due.keys()) {
      if (body.mesh === body.source && body.key && body.build && body.paint < 0) this.#link([body], due);
      if (++count % 64 === 0) yield;
    }
    yield* findNeighbours([...this.#bodyOf.values()], due, (smaller, larger) => {
      if (this.#mayBeLayers(smaller, larger)) this.#link([smaller, larger], due);
    });
    for (const link of stale) this.#links.delete(link);
  }

  #mayBeLayers(a: Body, b: Body): boolean {
    if ((!a.build && !b.build) || (a.paint >= 0 && a.paint === b.paint) || a.isDoubleOf(b)) return false;
    if (!a.sharesDepthWith(b)) return false;
    if ((a.isPrepared || b.isPrepared) && !a.isRelatedTo(b)) return false;
    if (!a.isRelatedTo(b))
      return a.movedAt === null && b.movedAt === null && !isSkinned(a.source) && !isSkinned(b.source);
    // Parts of one model may move together, so both are located in the same frame.
    for (const body of [a, b]) {
      if (body.movedAt !== null) this.#locate(body);
      else if (body.follow()) body.movedAt = this.#frame;
    }
    return true;
  }

  #link(bodies: Body[], due: Map<Body, Cause>): void {
    if (bodies.some((body) => body.isGone || body.build?.isLeafy)) return;
    const isNew = (body: Body | undefined): boolean => !!body && due.get(body) === "changed";
    // Levels that nobody has seen yet can wait. To take away those in use is a step back, and needs a good reason.
    const suspects = bodies.map((body, side) => {
      const other = bodies[1 - side];
      return !body.build?.isInUse || (!isNew(body) && isNew(other) && other.radius >= body.radius * LEAST_HOLDING_SIZE);
    });
    const link = this.#links.add(bodies, suspects);
    if (link) this.#checkPieces(link);
    if (!link || link.measurement.isDone) return;
    this.#measurements.add(link.measurement);
    if (this.#isThisSearchAwaited) this.#awaited.add(link.measurement);
  }
}
