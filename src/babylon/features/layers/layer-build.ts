import { copyInSlices } from "../../../base/copy-data.js";
import type { Work } from "../../../base/work.js";
import type { CollapseSequence } from "../../../decimation/collapse-sequence.js";
import type { Piece } from "../../../features/layers/layer-data.js";
import { SHAPE } from "../../../mesh/error-kinds.js";
import type { Level } from "../../../progressive/levels.js";
import type { Regions } from "../../levels/asset-build.js";
import type { LodBuild } from "../../levels/lod-build.js";
import type { LodAsset } from "../../levels/lod-cache.js";
import type { DrawLevel } from "../../levels/lod-chain.js";

const shapeErrorOf = ({ error, errors }: Level): number => errors?.[SHAPE] ?? error;

/** The reduced triangles of a build: its planned levels after the source, then its regions. */
export class Pieces {
  readonly sequence: CollapseSequence;
  readonly #levels: DrawLevel[];

  constructor(
    { stored, chain }: LodBuild,
    readonly regions: Regions | null,
  ) {
    this.sequence = stored!.sequence;
    this.#levels = stored!.levels.slice(1).map(({ step }) => chain!.levels.find((level) => level.step === step)!);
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

  /** Copies that a worker may keep. Regions outside `box` are left empty. */
  *read(box: Float64Array): Work<Piece[]> {
    const pieces: Piece[] = [];
    for (const level of this.#levels) {
      const { buffer, starts } = level;
      const indices = yield* copyInSlices(buffer!.indices.subarray(starts[0], starts[starts.length - 1]));
      pieces.push({ indices, subMeshStarts: starts.map((start) => start - starts[0]), error: shapeErrorOf(level) });
    }
    const { regions } = this;
    if (!regions) return pieces;
    const cuts = yield* regions.read((region) => this.mayTouch(this.firstRegion + region, box));
    for (const [region, cut] of cuts.entries()) {
      const level = this.#levels[regions.levels[region] - 1];
      pieces.push({ ...cut, error: level ? shapeErrorOf(level) : 0 });
    }
    return pieces;
  }
}

const known = /* @__PURE__ */ new WeakMap<LodAsset, LayerBuild>();
let lastId = 0;

/** A build as the search for layers sees it, from its start on. */
export class LayerBuild {
  readonly id = ++lastId;
  #pieces: Pieces | null = null;

  private constructor(private readonly asset: LodAsset) {}

  static of(asset: LodAsset): LayerBuild {
    if (!known.has(asset)) known.set(asset, new LayerBuild(asset));
    return known.get(asset)!;
  }

  get isPending(): boolean {
    return !this.asset.base.isSettled;
  }

  /** Leaves are thinned and grown by many pixels, so where they cross a branch or each other is of no account. */
  get isLeafy(): boolean {
    return this.asset.base.stored?.sections?.LEAF !== undefined;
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
    return this.#pieces?.regions === regions ? this.#pieces : (this.#pieces = new Pieces(base, regions));
  }
}
