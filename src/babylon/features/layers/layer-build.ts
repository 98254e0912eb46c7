import { copyInSlices } from "../../../base/copy-data.js";
import type { Work } from "../../../base/work.js";
import type { PackedSurface } from "../../../features/layers/operations.js";
import type { Level } from "../../../progressive/levels.js";
import type { PackedLevels } from "../../../progressive/packed-levels.js";
import type { Regions } from "../../levels/asset-build.js";
import type { LodAsset } from "../../levels/lod-cache.js";

/** The reduced triangles of a build: its planned levels after the source, then its regions. */
export class Pieces {
  readonly #levels: Level[];

  constructor(
    private readonly packed: PackedLevels,
    readonly regions: Regions | null,
  ) {
    this.#levels = packed.levels.slice(1);
  }

  get firstRegion(): number {
    return this.#levels.length;
  }

  get count(): number {
    return this.firstRegion + (this.regions?.levels.length ?? 0);
  }

  /** False if a piece is known to lie outside `box`, which is in mesh units. */
  mayTouch(piece: number, box: Float64Array): boolean {
    const at = (piece - this.firstRegion) * 6;
    for (let k = 0; at >= 0 && k < 3; k++) {
      const centre = this.regions!.boxes[at + k];
      const half = this.regions!.boxes[at + k + 3];
      if (centre + half < box[k] || centre - half > box[k + 3]) return false;
    }
    return true;
  }

  /** The piece whose error covers a level. An exact level, or one of a view variant, takes the next coarser. */
  indexOf({ triangleCount }: Level): number {
    const index = this.#levels.findIndex((level) => level.triangleCount <= triangleCount);
    return index < 0 ? this.#levels.length - 1 : index;
  }

  /** Copies that a worker may keep. Regions outside `box` are left out. */
  *read(box: Float64Array): Work<Pick<PackedSurface, "levels" | "regions">> {
    const levels = this.regions?.levels.map((level, region) =>
      this.mayTouch(this.firstRegion + region, box) ? level : 0,
    );
    return yield* copyInSlices({
      levels: this.packed.bytes,
      regions: levels && { ...this.regions!.triangles, levels },
    });
  }

  /** The piece of the level that a piece is or belongs to. */
  levelPieceOf(piece: number): number {
    return piece < this.firstRegion ? piece : this.regions!.levels[piece - this.firstRegion] - 1;
  }
}

const known = /* @__PURE__ */ new WeakMap<LodAsset, LayerBuild>();
let lastId = 0;

/** A build as the search for layers sees it, from its start on. */
export class LayerBuild {
  readonly id = ++lastId;
  /** Set once a mesh has drawn its levels with nothing left to measure. Copies of that mesh then need not wait. */
  isInUse = false;
  /** The errors that the other parts of their own models have given its meshes. A new copy starts with these. */
  familyErrors: Float32Array | null = null;
  #pieces: Pieces | null = null;

  private constructor(readonly asset: LodAsset) {}

  static of(asset: LodAsset): LayerBuild {
    if (!known.has(asset)) known.set(asset, new LayerBuild(asset));
    return known.get(asset)!;
  }

  get isPending(): boolean {
    return this.asset.pending !== undefined;
  }

  /** Leaves are thinned and grown by many pixels, so where they cross a branch or each other is of no account. */
  get isLeafy(): boolean {
    return this.asset.base.isLeafy;
  }

  /** Round the vertices themselves. Null until the build has read them. */
  get box(): Float64Array | null {
    const rest = this.asset.shape.bounds?.rest;
    if (!rest) return null;
    const { x, y, z, halfX, halfY, halfZ } = rest;
    return Float64Array.of(x - halfX, y - halfY, z - halfZ, x + halfX, y + halfY, z + halfZ);
  }

  /** Null while it has no levels. */
  get pieces(): Pieces | null {
    const { base, regions } = this.asset;
    if (!base.stored || !base.chain) return null;
    return this.#pieces?.regions === regions ? this.#pieces : (this.#pieces = new Pieces(base.stored, regions));
  }
}
