import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { finishInSlices, type Work } from "../../base/work.js";
import { boxesOverlap, emptyBox } from "../../spatial/box-tree.js";
import type { BuildQueue } from "../../workers/build-queue.js";
import { Body, describeMesh, findNeighbours, type Description } from "./bodies.js";
import { Links } from "./links.js";
import { MeasurementQueue, type LayerBuild, type Link, type Measurement } from "./measurements.js";
import { isSkinned } from "./read-layers.js";

/** Each frame looks at this many bodies, and at more where a round of all would take over `ROUND_FRAMES`. */
const LEAST_VISITS = 8;
const ROUND_FRAMES = 120;
/** A body is at rest after this many frames in one place. */
const REST_FRAMES = 30;
/** A search goes through all bodies, so a frame's wait comes between two for each so many. */
const BODIES_PER_FRAME_OF_WAIT = 1000;

export interface LayerHost {
  readonly scene: Scene;
  readonly queue: BuildQueue;
  /** Null for a mesh that gets no levels. It is asked every frame, so it must be cheap. */
  buildOf(mesh: Mesh): LayerBuild | null;
  /** `errorsOf` has a new answer for this mesh. */
  onErrorsChanged(mesh: Mesh): void;
  /** `isBusy` may have ended. */
  onProgress(): void;
  warn(message: string): void;
}

/** Why a body's neighbours are to be looked for. One that only came to rest showed no more a moment ago. */
type Cause = "changed" | "rested";

/** Finds the surfaces of a scene that lie close together, and keeps their errors up to date. */
export class LayerWatch {
  readonly #host: LayerHost;
  readonly #links = new Links();
  readonly #measurements: MeasurementQueue;
  readonly #bodyOf = new Map<AbstractMesh, Body>();
  /** Those that have gone are taken out in their turn. */
  readonly #bodies: Body[] = [];
  #due = new Map<Body, Cause>();
  #searching: Map<Body, Cause> | null = null;
  /** The meshes in the present search that nothing is known of yet. */
  readonly #newBuilds = new Set<Mesh>();
  /** What `whenReady` waits for: not all, or a scene where things keep coming would never be ready. */
  readonly #awaited = new Set<Measurement>();
  #isSearchAwaited = false;
  #isCallQueued = false;
  #frame = 0;
  #searchedAt = -Infinity;
  #turn = 0;
  readonly #abort = new AbortController();
  readonly #stopObserving: () => void;

  constructor(host: LayerHost) {
    this.#host = host;
    this.#measurements = new MeasurementQueue(
      host.queue,
      (mesh) => host.buildOf(mesh),
      (measured, error) => {
        if (this.#abort.signal.aborted) return;
        if (error)
          host.warn(
            `Surfaces that lie close together could not be measured, and may show through each other: ${error.message}`,
          );
        for (const measurement of measured) {
          this.#links.onMeasured(measurement);
          for (const link of measurement.links) this.#checkPieces(link);
        }
        this.#carryOn();
      },
    );
    const observer = host.scene.onMeshRemovedObservable.add((mesh) => this.#remove(mesh));
    this.#stopObserving = () => host.scene.onMeshRemovedObservable.remove(observer);
  }

  get isBusy(): boolean {
    for (const measurement of this.#awaited) {
      if (measurement.stage !== "done" && measurement.links.size > 0) return true;
      this.#awaited.delete(measurement);
    }
    return this.#isSearchAwaited;
  }

  /** Call once a frame. A scene in which nothing has changed costs a look at a few meshes. */
  update(): void {
    this.#frame++;
    const { meshes } = this.#host.scene;
    // Babylon tells of new meshes only later, but puts them last.
    for (let at = meshes.length - 1; at >= 0 && !this.#bodyOf.has(meshes[at]); at--) this.#add(meshes[at]);
    const bodies = this.#bodies;
    for (let visits = Math.min(bodies.length, LEAST_VISITS + bodies.length / ROUND_FRAMES); visits > 0; visits--) {
      if (++this.#turn >= bodies.length) this.#turn = 0;
      const body = bodies[this.#turn];
      if (this.#isPresent(body)) this.#visit(body);
      else {
        bodies[this.#turn] = bodies[bodies.length - 1];
        bodies.pop();
      }
    }
    this.#carryOn();
  }

  /** Looks at every mesh now, and takes them all to be at rest. `isBusy` lasts until they are measured. */
  catchUp(): void {
    for (const mesh of this.#host.scene.meshes) {
      const body = this.#bodyOf.get(mesh) ?? this.#add(mesh);
      if (this.#due.has(body)) continue;
      const isRepainted = !mesh.isAnInstance && describeMesh(body.source, body.buildId).key !== body.key;
      if (isRepainted) this.#noteChange(body.source);
      else if (this.#hasChanged(body)) this.#due.set(body, "changed");
      else if (body.isPlaced && (body.locate() || body.movedAt !== null)) this.#due.set(body, "rested");
      for (const link of this.#links.of(body) ?? []) {
        this.#checkPose(link);
        this.#awaited.add(link.measurement);
      }
    }
    this.#isSearchAwaited ||= this.#due.size > 0 || this.#searching !== null;
    this.#carryOn();
  }

  /** Call when a mesh gets a build, loses it, or its build gets other pieces. */
  onBuildChanged(mesh: Mesh): void {
    if (this.#bodyOf.get(mesh)?.buildId !== this.#buildIdOf(mesh)) {
      this.#noteChange(mesh);
      this.#isSearchAwaited = true;
    }
    for (const link of this.#links.ofSource(mesh) ?? []) this.#checkPieces(link);
    // Builds come many at a time.
    if (!this.#isCallQueued) queueMicrotask(() => this.#carryOn());
    this.#isCallQueued = true;
  }

  /** For each piece of a mesh's build, the error that layers give it, in mesh units. Null if there are none. */
  errorsOf(mesh: Mesh): Float32Array | null {
    const pieces = this.#host.buildOf(mesh)?.pieces;
    if (!pieces) return null;
    const body = this.#bodyOf.get(mesh);
    if (body?.buildId === this.#buildIdOf(mesh) && !this.#newBuilds.has(mesh))
      return this.#links.errorsOf(mesh, pieces);
    return new Float32Array(pieces.count).fill(mesh.getBoundingInfo().boundingSphere.radius);
  }

  /** The mesh whose closeness gives a piece its error: `mesh` itself for layers within it, null while unmeasured. */
  causeOf(mesh: Mesh, piece: number): AbstractMesh | null {
    return this.#links.causeOf(mesh, piece)?.mesh ?? null;
  }

  dispose(): void {
    this.#abort.abort();
    this.#stopObserving();
  }

  #buildIdOf(mesh: Mesh): number {
    return this.#host.buildOf(mesh)?.id ?? 0;
  }

  #isPresent(body: Body): boolean {
    return this.#bodyOf.get(body.mesh) === body;
  }

  #hasChanged(body: Body): boolean {
    return body.hasChanged() || body.buildId !== this.#buildIdOf(body.source);
  }

  #add(mesh: AbstractMesh): Body {
    const body = new Body(mesh);
    this.#bodyOf.set(mesh, body);
    this.#bodies.push(body);
    this.#due.set(body, "changed");
    return body;
  }

  #remove(mesh: AbstractMesh): void {
    const body = this.#bodyOf.get(mesh);
    if (!body) return;
    this.#bodyOf.delete(mesh);
    this.#due.delete(body);
    body.isPlaced = false;
    for (const link of this.#links.of(body) ?? []) this.#links.delete(link);
  }

  #noteChange(source: Mesh): void {
    for (const mesh of [source, ...source.instances]) {
      const body = this.#bodyOf.get(mesh);
      if (body) this.#due.set(body, "changed");
    }
  }

  #visit(body: Body): void {
    if (this.#due.has(body) || this.#searching?.has(body)) return;
    if (this.#hasChanged(body)) return void this.#due.set(body, "changed");
    const links = this.#links.of(body);
    if (body.isPlaced && body.hasMoved()) {
      body.movedAt = this.#frame;
      if (links) for (const link of links) if (this.#hasParted(link)) this.#links.delete(link);
    } else if (body.movedAt !== null && this.#frame - body.movedAt >= REST_FRAMES) this.#due.set(body, "rested");
    if (links && isSkinned(body.source) && (this.#frame + this.#turn) % 7 === 0) {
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
    if (measurement.stage !== "done" || !measurement.takePose(bodies)) return;
    measurement.stage = "measure";
    this.#measurements.add(measurement, bodies);
  }

  /** Patches come later than levels, and then the layers are measured again. */
  #checkPieces({ measurement, bodies }: Link): void {
    const isCurrent = ({ length }: Float32Array, side: number): boolean =>
      length === (this.#host.buildOf(bodies[side].source)?.pieces?.count ?? length);
    if (measurement.stage !== "done" || !measurement.errors || measurement.errors.every(isCurrent)) return;
    measurement.stage = "measure";
    this.#links.onMeasured(measurement);
    this.#measurements.add(measurement);
    this.#awaited.add(measurement);
  }

  /** Starts whatever can start, and passes on what has changed. */
  #carryOn(): void {
    this.#isCallQueued = false;
    if (this.#abort.signal.aborted) return;
    const hasWaited = this.#frame - this.#searchedAt >= this.#bodies.length / BODIES_PER_FRAME_OF_WAIT;
    if (!this.#searching && this.#due.size > 0 && (hasWaited || this.#isSearchAwaited)) void this.#search();
    if (!this.#searching) {
      if (this.#due.size === 0) this.#isSearchAwaited = false;
      this.#measurements.start();
    }
    const { changed } = this.#links;
    if (changed.size > 0) for (const mesh of changed) if (changed.delete(mesh)) this.#host.onErrorsChanged(mesh);
    this.#host.onProgress();
  }

  async #search(): Promise<void> {
    const due = (this.#searching = this.#due);
    this.#due = new Map();
    this.#searchedAt = this.#frame;
    try {
      await finishInSlices(this.#relink(due), { signal: this.#abort.signal });
    } catch (error) {
      if (!this.#abort.signal.aborted)
        this.#host.warn(`Close surfaces could not be looked for: ${(error as Error).message}`);
    }
    for (const mesh of this.#newBuilds) this.#links.changed.add(mesh);
    this.#newBuilds.clear();
    this.#searching = null;
    this.#carryOn();
  }

  /** Replaces the links of the bodies in `due`. */
  *#relink(due: Map<Body, Cause>): Work<void> {
    const descriptions = new Map<Mesh, Description>();
    const stale: Link[] = [];
    const roots = new Set<Node>();
    let count = 0;
    for (const body of due.keys()) {
      if (!this.#isPresent(body)) continue;
      const { source } = body;
      const buildId = this.#buildIdOf(source);
      if (!descriptions.has(source)) descriptions.set(source, describeMesh(source, buildId));
      if (body.mesh === source && buildId !== body.buildId) this.#newBuilds.add(source);
      body.describe(buildId, descriptions.get(source)!);
      body.locate();
      body.movedAt = null;
      roots.add(body.root);
      for (const link of this.#links.of(body) ?? []) {
        stale.push(link);
        if (link.measurement.errors) due.set(body, "changed");
      }
      if (++count % 64 === 0) yield;
    }
    // The relatives of a newcomer may have travelled since their turn.
    for (const body of this.#bodies) if (body.movedAt !== null && roots.has(body.root)) this.#locate(body);

    for (const body of due.keys()) {
      if (body.mesh === body.source && body.key && body.buildId && body.paint < 0) this.#link([body], due);
      if (++count % 64 === 0) yield;
    }
    yield* findNeighbours(this.#bodies, due, (smaller, larger) => {
      if (this.#mayBeLayers(smaller, larger)) this.#link([smaller, larger], due);
    });
    for (const link of stale) this.#links.delete(link);
  }

  #mayBeLayers(a: Body, b: Body): boolean {
    if ((!a.buildId && !b.buildId) || (a.paint >= 0 && a.paint === b.paint)) return false;
    if (a.source.renderingGroupId !== b.source.renderingGroupId) return false;
    if (!a.isRelatedTo(b))
      return a.movedAt === null && b.movedAt === null && !isSkinned(a.source) && !isSkinned(b.source);
    // They may be travelling together, and must be seen at one moment.
    this.#locate(a);
    this.#locate(b);
    return true;
  }

  #link(bodies: Body[], due: Map<Body, Cause>): void {
    if (!bodies.every((body) => this.#isPresent(body))) return;
    const isNew = bodies.some((body) => due.get(body) === "changed");
    // One more tree must not put a whole forest in full detail.
    const joinsOthers = ({ mesh, source }: Body): boolean => mesh !== source && !due.has(this.#bodyOf.get(source)!);
    const link = this.#links.add(
      bodies,
      bodies.map((body) => isNew && !joinsOthers(body)),
    );
    if (link) this.#checkPieces(link);
    if (!link || link.measurement.stage === "done") return;
    this.#measurements.add(link.measurement);
    if (this.#isSearchAwaited) this.#awaited.add(link.measurement);
  }
}
