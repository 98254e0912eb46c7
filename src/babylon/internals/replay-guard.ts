import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";

/** The part of WebGPU's draw context that remembers a draw. */
interface DrawContext {
  fastBundle?: unknown;
  indirectDrawBuffer?: unknown;
}

/** Outside its compatibility mode, the WebGPU engine replays a recorded draw, range and all. This stops stale ones. */
export class BundleGuard {
  /** What the bundle of each context draws, where that is not the source. */
  readonly #recorded = new Map<DrawContext, unknown>();
  #context: DrawContext | null = null;
  #indirectBuffer: unknown;

  /** Call before each draw with what it draws: a level, null for the source, or undefined if it must not be kept. */
  enter(engine: AbstractEngine, what: unknown): void {
    const context = engine._currentDrawContext as DrawContext;
    if (what === undefined || (this.#recorded.get(context) ?? null) !== what) context.fastBundle = undefined;
    if (what === null) return void this.#recorded.delete(context);
    this.#recorded.set(context, what ?? context);
    // The context has one indirect buffer, which cannot hold a different range for each of several draws.
    this.#context = context;
    this.#indirectBuffer = context.indirectDrawBuffer;
    context.indirectDrawBuffer = undefined;
  }

  leave(): void {
    if (this.#context) this.#context.indirectDrawBuffer = this.#indirectBuffer;
    this.#context = null;
  }

  release(): void {
    for (const context of this.#recorded.keys()) context.fastBundle = undefined;
    this.#recorded.clear();
  }
}

type InstanceStorage = Parameters<Mesh["_renderWithInstances"]>[2]["parent"];

/** A frozen mesh does not upload its instances' matrices again. This notices when their order makes that necessary. */
export class FrozenOrderGuard {
  /** The order in each buffer that was last filled from a sorted list. */
  readonly #uploaded = new Map<InstanceStorage, AbstractMesh[]>();

  /** Notes that the storage is about to be drawn in this order (null: Babylon's own), and says if that is new. */
  changes(storage: InstanceStorage, order: readonly AbstractMesh[] | null, frozen: boolean): boolean {
    if (!order) return this.#uploaded.delete(storage);
    let uploaded = this.#uploaded.get(storage);
    if (!uploaded) this.#uploaded.set(storage, (uploaded = []));
    // While Babylon uploads every frame anyway, it is enough to remember that the order is ours.
    const length = frozen ? order.length : 0;
    let changed = uploaded.length !== length;
    uploaded.length = length;
    for (let at = 0; at < length; at++) {
      changed ||= uploaded[at] !== order[at];
      uploaded[at] = order[at];
    }
    return changed;
  }

  /** Without its buffer, Babylon fills a new one in its own order. */
  release(): void {
    for (const storage of this.#uploaded.keys()) {
      storage.instancesBuffer?.dispose();
      storage.instancesBuffer = null;
    }
    this.#uploaded.clear();
  }
}
