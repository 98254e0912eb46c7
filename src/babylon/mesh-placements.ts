import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { FrameContext } from "./frame-context.js";
import type { GeometryWatch } from "./geometry-watch.js";
import { indexOfInstance } from "./internals/members.js";
import type { Ladder } from "./ladder.js";
import { MeshBounds } from "./mesh-bounds.js";
import { Placement } from "./placement.js";
import type { SharedLevels } from "./shared-levels.js";
import { ThinInstances } from "./thin/thin-instances.js";
import type { CameraView } from "./views.js";

/** All the places where one mesh is drawn: itself, its instances and its thin instances. */
export class MeshPlacements {
  readonly bounds: MeshBounds;
  readonly own: Placement;
  thin: ThinInstances | null = null;
  readonly #mesh: Mesh;
  readonly #context: FrameContext;
  #byInstance: WeakMap<AbstractMesh, Placement> | null = null;
  /** In the order of `mesh.instances`, which spares a map look-up per instance and frame. */
  readonly #byIndex: Placement[] = [];

  constructor(mesh: Mesh, context: FrameContext) {
    this.#mesh = mesh;
    this.#context = context;
    this.bounds = new MeshBounds(mesh);
    this.own = new Placement(mesh, this.bounds);
  }

  of(node: AbstractMesh): Placement {
    if (node === this.#mesh) return this.own;
    const index = indexOfInstance(node);
    const known = index >= 0 && index < this.#byIndex.length ? this.#byIndex[index] : undefined;
    return known?.node === node ? known : this.#find(node, index);
  }

  #find(node: AbstractMesh, index: number): Placement {
    let placement = (this.#byInstance ??= new WeakMap()).get(node);
    if (!placement) this.#byInstance.set(node, (placement = new Placement(node, this.bounds)));
    while (this.#byIndex.length <= index) this.#byIndex.push(this.own);
    if (index >= 0) this.#byIndex[index] = placement;
    return placement;
  }

  /** Call when an instance has left, so that those disposed are not held for good. */
  trim(): void {
    this.#byIndex.length = Math.min(this.#byIndex.length, this.#mesh.instances.length);
  }

  /** Null unless the mesh has thin instances whose matrices can be read. */
  syncThinInstances(watch: GeometryWatch): ThinInstances | null {
    if (!this.#mesh.hasThinInstances) return null;
    this.thin ??= new ThinInstances(this.#mesh, this.bounds, this.#context);
    return this.thin.sync(watch.bufferVersion) ? this.thin : null;
  }

  dropThinInstances(): void {
    this.thin?.dispose();
    this.thin = null;
  }

  /** The levels built for this camera's view of the mesh, if there are any. Instances see it from too many sides. */
  variantFor(view: CameraView, build: SharedLevels | null): Ladder | null {
    const mesh = this.#mesh;
    if (!build?.variants || !build.base.ladder || mesh.hasInstances || mesh.hasThinInstances) return null;
    if (!this.own.scopeIn(this.#context.scopes).reduces) return null;
    const current = this.own.choiceFor(view, true).selector?.rungs;
    return build.variants.ladderFor(view, mesh.getWorldMatrix(), build.base.ladder, current, this.#context.views.frame);
  }
}
