import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Selections } from "../../../selection/selection-table.js";
import type { Batch } from "../../internals/draw-hooks.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { LodChain } from "../../levels/lod-chain.js";
import type { BatchLister, Drawn } from "../../select/batch-lister.js";
import type { MeshSelection } from "../../select/mesh-selection.js";
import type { CameraView } from "../../select/passes.js";
import { ViewVariants } from "./view-variants.js";

const variantsByAsset = new WeakMap<LodAsset, ViewVariants>();

/** Draws a mesh from the variant for the camera's view of it, if there is one. Other passes draw its usual levels. */
export class VariantSelection implements BatchLister {
  readonly #variants: ViewVariants;
  /** Its own row in the table of meshes. */
  readonly #row: number;
  /** The variant last drawn, as built and with the mesh's errors, and the mesh's usual chain at that time. */
  #plain: LodChain | null = null;
  #weighed: LodChain | null = null;
  #usual: LodChain | null = null;

  constructor(
    private readonly selection: MeshSelection,
    readonly asset: LodAsset,
  ) {
    if (!variantsByAsset.has(asset)) variantsByAsset.set(asset, new ViewVariants(asset));
    this.#variants = variantsByAsset.get(asset)!;
    this.#row = selection.context.meshTable.addRow();
  }

  /** Call between frames. */
  serve(): void {
    this.#variants.serve();
  }

  /** Instances see the mesh from too many sides to have variants. */
  chainIn(view: CameraView): LodChain | null {
    const { mesh, context, chain, owner } = this.selection;
    if (mesh.hasInstances || mesh.hasThinInstances || !context.nodeSettings.of(mesh).reduces) return null;
    const variants = this.#variants;
    const plain = variants.chainFor(view, mesh.getWorldMatrix(), chain, this.#plain?.levels, context.passes.frame);
    if (variants.isWanted) owner.requestCheck();
    if (plain && (plain !== this.#plain || chain !== this.#usual)) {
      this.#plain = plain;
      this.#usual = chain;
      this.#weighed = owner.weigh(plain);
      this.selection.expire();
    }
    return plain && this.#weighed;
  }

  list(batch: Batch, view: CameraView, part: number): boolean {
    const chain = batch.isSingle && !this.selection.context.passes.secondary ? this.chainIn(view) : null;
    chain?.addTo(batch.list, this.#selectionsIn(view).level(this.#row), part, 0, 1);
    return chain !== null;
  }

  addToBudget(node: AbstractMesh, view: CameraView, cameraDraws: number, secondaryDraws: number): boolean {
    const { selection } = this;
    if (cameraDraws === 0 || !this.chainIn(view)) return false;
    this.#selectionsIn(view).addToBudget(this.#row, cameraDraws);
    if (secondaryDraws > 0) selection.selectionsOf(node, view).addToBudget(selection.rowOf(node), secondaryDraws);
    return true;
  }

  describe(_: AbstractMesh, view: CameraView): Drawn | null {
    const chain = this.chainIn(view);
    return chain && { chain, level: this.#selectionsIn(view).level(this.#row) };
  }

  dispose(): void {
    this.selection.context.meshTable.removeRow(this.#row);
  }

  /** Brings the row up to date for the chain that `chainIn` has just given. */
  #selectionsIn(view: CameraView): Selections {
    const { selection } = this;
    const selections = selection.context.meshTable.in(view);
    selection.updateRow(selections, this.#row, selection.mesh, this.#weighed!);
    return selections;
  }
}
