import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { DrawHooks, drawsItself } from "./internals/draw-hooks.js";
import { ManagedMesh, type MeshHost } from "./managed-mesh.js";
import { MeshPlanner, type PlannerHost } from "./mesh-planner.js";

/** A mesh is checked whenever it is drawn. Those that are not take turns, so that they are ready when they are. */
const CHECKS_PER_FRAME = 16;

interface Entry {
  managed: ManagedMesh;
  planner: MeshPlanner;
  hooks: DrawHooks | null;
  index: number;
}

/** The mesh whose geometry a node draws, if it is one that we know how to deal with. */
export function sourceOf(node: AbstractMesh): Mesh | null {
  const source = (node as InstancedMesh).sourceMesh ?? node;
  return source instanceof Mesh ? source : null;
}

/** Takes on the meshes of a scene as they come, and lets go as they leave. */
export class MeshRegistry {
  readonly entries: Entry[] = [];
  readonly #scene: Scene;
  readonly #host: MeshHost & PlannerHost;
  readonly #byMesh = new Map<Mesh, Entry>();
  readonly #seen = new WeakSet<AbstractMesh>();
  #turn = 0;

  constructor(scene: Scene, host: MeshHost & PlannerHost) {
    this.#scene = scene;
    this.#host = host;
  }

  get meshes(): ManagedMesh[] {
    return this.entries.map((entry) => entry.managed);
  }

  find(node: AbstractMesh): ManagedMesh | undefined {
    const source = sourceOf(node);
    return source ? this.#byMesh.get(source)?.managed : undefined;
  }

  /** Babylon announces a new mesh only after a timer. New ones are at the end of its list, where they are found at once. */
  addNew(): void {
    const { meshes } = this.#scene;
    let first = meshes.length;
    while (first > 0 && !this.#seen.has(meshes[first - 1])) first--;
    if (first < meshes.length) for (const node of meshes.slice(first)) this.add(node);
  }

  /** An instance brings its source, which may be in an asset container rather than in the scene. */
  add(node: AbstractMesh): void {
    if (node.isDisposed()) return;
    this.#seen.add(node);
    const mesh = sourceOf(node);
    if (!mesh || mesh.isDisposed() || this.#byMesh.has(mesh)) return;
    const managed = new ManagedMesh(mesh, this.#host);
    const planner = new MeshPlanner(managed, this.#host);
    const hooks = this.#host.fault || drawsItself(mesh) ? null : new DrawHooks(mesh, planner);
    const entry = { managed, planner, hooks, index: this.entries.length };
    this.entries.push(entry);
    this.#byMesh.set(mesh, entry);
    managed.refresh();
  }

  /** Returns the mesh if it is no longer managed. One that has only left the scene stays for its instances' sake. */
  remove(node: AbstractMesh): ManagedMesh | null {
    this.#seen.delete(node);
    const mesh = sourceOf(node);
    const entry = mesh && this.#byMesh.get(mesh);
    if (!entry) return null;
    entry.planner.trim();
    if (this.#seen.has(mesh) || mesh.instances.some((instance) => this.#seen.has(instance))) return null;

    const last = this.entries.pop()!;
    if (last !== entry) this.entries[(last.index = entry.index)] = last;
    this.#byMesh.delete(mesh);
    entry.hooks?.remove();
    entry.managed.release();
    return entry.managed;
  }

  checkSome(): void {
    const { entries } = this;
    for (let left = Math.min(CHECKS_PER_FRAME, entries.length); left > 0 && entries.length > 0; left--) {
      this.#turn = (this.#turn + 1) % entries.length;
      entries[this.#turn].managed.check();
    }
  }

  dispose(): void {
    for (const { hooks, managed } of this.entries.splice(0)) {
      hooks?.remove();
      managed.release();
    }
    this.#byMesh.clear();
  }
}
