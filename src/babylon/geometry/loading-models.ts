import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { observe, wasLoaded } from "../internals/members.js";

/** The glTF loader keeps a model's root disabled until it is whole. */
function loadingRootOf(mesh: Mesh): Node | null {
  let node = mesh.getScene().isLoading ? mesh.parent : null;
  while (node && (node.name !== "__root__" || node.isEnabled(false))) node = node.parent;
  return node;
}

/** Waits for models to finish loading, since half a model would be built twice. */
export class LoadingModels {
  readonly #waits = new Map<Node, { loaded: Promise<void>; end(): void }>();

  /** Null unless the mesh belongs to a model that is still loading. */
  whenLoaded(mesh: Mesh): Promise<void> | null {
    const root = loadingRootOf(mesh);
    if (root && !this.#waits.has(root)) this.#waitFor(root);
    return root && this.#waits.get(root)!.loaded;
  }

  dispose(): void {
    for (const { end } of this.#waits.values()) end();
  }

  #waitFor(root: Node): void {
    let resolve: () => void;
    const end = (): void => {
      for (const stop of stops) stop();
      this.#waits.delete(root);
      resolve();
    };
    const stops = [
      observe(root.onEnabledStateChangedObservable, end),
      // A load that fails never enables its root.
      observe(root.onDisposeObservable, end),
      observe(root.getScene().onDataLoadedObservable, end),
    ];
    this.#waits.set(root, { loaded: new Promise((done) => (resolve = done)), end });
  }
}

/** Whether a loader made the mesh, or the one that it is a clone of. Only such a mesh can have been baked by the command. */
export function isFromAModel(mesh: Mesh): boolean {
  return wasLoaded(mesh) || (!!mesh.source && isFromAModel(mesh.source));
}
