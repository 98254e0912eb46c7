import { copyInto } from "../../base/copy-data.js";
import type { Work } from "../../base/work.js";
import type { CollapseSequence } from "../../decimation/collapse-sequence.js";
import { SHAPE } from "../../mesh/error-kinds.js";
import type { Piece } from "../../progressive/layers/layer-data.js";
import type { Level } from "../../progressive/levels.js";
import type { MeshShape } from "../geometry/mesh-shape.js";
import type { LodBuild } from "../levels/lod-build.js";
import type { DrawLevel } from "../levels/lod-chain.js";

/** The reduced triangles of a build: its planned levels after the source. */
export class Pieces {
  readonly sequence: CollapseSequence;
  readonly #levels: DrawLevel[];

  constructor({ stored, chain }: LodBuild) {
    this.sequence = stored!.sequence;
    this.#levels = stored!.levels.slice(1).map(({ step }) => chain!.levels.find((level) => level.step === step)!);
  }

  get count(): number {
    return this.#levels.length;
  }

  /** The piece whose error covers a level. An exact level, or one of a view variant, takes the next coarser. */
  indexOf({ triangleCount }: Level): number {
    const index = this.#levels.findIndex((level) => level.triangleCount <= triangleCount);
    return index < 0 ? this.#levels.length - 1 : index;
  }

  /** Copies that a worker may keep. */
  *read(): Work<Piece[]> {
    const pieces: Piece[] = [];
    for (const { buffer, starts, error, errors } of this.#levels) {
      const own = buffer!.indices.subarray(starts[0], starts[starts.length - 1]);
      const indices = yield* copyInto(new (own.constructor as Uint32ArrayConstructor)(own.length), own);
      pieces.push({
        indices,
        subMeshStarts: starts.map((start) => start - starts[0]),
        error: errors?.[SHAPE] ?? error,
      });
    }
    return pieces;
  }
}

const known = /* @__PURE__ */ new WeakMap<LodBuild, LayerBuild>();
let lastId = 0;

/** A build as the search for layers sees it, from its start on. */
export class LayerBuild {
  readonly id = ++lastId;
  #pieces: Pieces | null = null;

  private constructor(
    private readonly build: LodBuild,
    private readonly shape: MeshShape,
  ) {}

  static of(build: LodBuild, shape: MeshShape): LayerBuild {
    if (!known.has(build)) known.set(build, new LayerBuild(build, shape));
    return known.get(build)!;
  }

  get isPending(): boolean {
    return !this.build.isSettled;
  }

  /** Round the vertices themselves. Null until the build has read them. */
  get box(): Float64Array | null {
    const rest = this.shape.bounds?.rest;
    if (!rest) return null;
    const { x, y, z, halfX, halfY, halfZ } = rest;
    return Float64Array.of(x - halfX, y - halfY, z - halfZ, x + halfX, y + halfY, z + halfZ);
  }

  /** Null while it has no levels. */
  get pieces(): Pieces | null {
    const { build } = this;
    return build.stored && build.chain && (this.#pieces ??= new Pieces(build));
  }
}
