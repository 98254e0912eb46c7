import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Node } from "@babylonjs/core/node.js";
import { isInContainer, observe } from "../internals/members.js";
import { overrides } from "../internals/overrides.js";

type OnCopy = (original: Node, copy: Node) => void;

/** A transform node does not tell its observers of a clone. */
const cloning = /* @__PURE__ */ overrides<Node, OnCopy>(["clone"], (base) => ({
  clone(this: Node, ...parameters) {
    const copy = base.clone.apply(this, parameters);
    if (copy) cloning.ownerOf(this)?.(this, copy);
    return copy;
  },
}));

/** Notices when some nodes are copied, by `clone` or by `instantiateModelsToScene`. */
export class NodeCopies {
  readonly #stops = new Map<Node, () => void>();
  /** The watched instances that belong to a container. */
  readonly #templates = new Set<InstancedMesh>();

  constructor(private readonly onCopy: OnCopy) {}

  watch(node: Node): void {
    if (this.#stops.has(node) || node.isDisposed()) return;
    const stops = [observe(node.onDisposeObservable, () => this.forget(node))];
    if ("getTotalIndices" in node) stops.push(observe(node.onClonedObservable, (copy) => this.onCopy(node, copy)));
    else {
      cloning.add(node, this.onCopy);
      stops.push(() => cloning.remove(node));
    }
    if ("sourceMesh" in node && isInContainer(node)) this.#templates.add(node as InstancedMesh);
    this.#stops.set(node, () => stops.forEach((stop) => stop()));
  }

  forget(node: Node): void {
    this.#stops.get(node)?.();
    this.#stops.delete(node);
    this.#templates.delete(node as InstancedMesh);
  }

  /** A container makes its instances anew, without notice. Each keeps its original's name as its id. */
  onNodeAdded(node: AbstractMesh): void {
    if (!node.isAnInstance || isInContainer(node)) return;
    for (const template of this.#templates) {
      if (template.name === node.id && template.geometry === node.geometry) return this.onCopy(template, node);
    }
  }

  dispose(): void {
    for (const node of [...this.#stops.keys()]) this.forget(node);
  }
}
