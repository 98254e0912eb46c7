import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Level } from "../../progressive/levels.js";
import type { LodAsset } from "../levels/lod-cache.js";
import { LayerBuild, type Pieces } from "./layer-build.js";
import type { LayerWatch } from "./layer-watch.js";

/** The errors that close surfaces give one mesh's levels. */
export class MeshLayers {
  build: LayerBuild | null = null;
  /** For each group of its patches, in mesh units. */
  groupErrors: Float32Array | null = null;
  #isStale = false;
  #pieces: Pieces | null = null;
  #errors: Float32Array | null = null;

  constructor(
    private readonly mesh: Mesh,
    private readonly watch: LayerWatch,
    private readonly owner: { requestCheck(): void },
  ) {}

  onErrorsChanged(): void {
    this.#isStale = true;
    this.owner.requestCheck();
  }

  /** Follows the levels that the mesh draws or waits for, and says whether the errors may have changed. */
  update(asset: LodAsset | null): boolean {
    const hasLevels = asset && (asset.base.chain || !asset.base.isSettled);
    const build = hasLevels ? LayerBuild.of(asset.base, asset.shape) : null;
    const pieces = build?.pieces ?? null;
    if (build !== this.build || pieces !== this.#pieces) {
      this.build = build;
      this.#pieces = pieces;
      this.watch.onBuildChanged(this.mesh);
    } else if (!this.#isStale) return false;
    this.#isStale = false;
    this.#errors = this.watch.errorsOf(this.mesh);
    this.groupErrors = (pieces?.patches && this.#errors?.subarray(pieces.firstGroup)) ?? null;
    return true;
  }

  /** In mesh units. */
  errorOf(level: Level): number {
    return this.#errors?.[this.#pieces!.indexOf(level)] ?? 0;
  }

  /** Why a level has the error that it has, as a phrase for users. */
  reasonFor(level: Level): string {
    const cause = this.watch.causeOf(this.mesh, this.#pieces!.indexOf(level));
    if (!cause) return "the surfaces that lie close to it are being measured";
    return cause === this.mesh
      ? "its own layers lie close together, and would show through each other"
      : `it lies close to "${cause.name}", and one would show through the other`;
  }
}
