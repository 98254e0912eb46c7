import { copyInSlices } from "../../base/copy-data.js";
import { NONE } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import type { CollapseSequence } from "../../decimation/collapse-sequence.js";
import { SHAPE } from "../../mesh/error-kinds.js";
import type { Piece } from "../../progressive/layers/layer-data.js";
import type { Level, LevelIndices } from "../../progressive/levels.js";
import type { Patches } from "../../progressive/patches/patches.js";
import type { MeshShape } from "../geometry/mesh-shape.js";
import type { LodBuild } from "../levels/lod-build.js";
import type { DrawLevel } from "../levels/lod-chain.js";

const shapeErrorOf = ({ error, errors }: Level): number => errors?.[SHAPE] ?? error;

/** The reduced triangles of a build: its planned levels after the source, then what each group of patches makes. */
export class Pieces {
  readonly sequence: CollapseSequence;
  readonly #levels: DrawLevel[];

  constructor(
    { stored, chain }: LodBuild,
    readonly patches: Patches | null,
  ) {
    this.sequence = stored!.sequence;
    this.#levels = stored!.levels.slice(1).map(({ step }) => chain!.levels.find((level) => level.step === step)!);
  }

  get firstGroup(): number {
    return this.#levels.length;
  }

  get count(): number {
    return this.firstGroup + (this.patches?.groupLevels.length ?? 0);
  }

  /** False if a piece is known to lie outside `box`, which is in mesh units. */
  mayTouch(piece: number, box: Float64Array): boolean {
    const at = (piece - this.firstGroup) * 6;
    for (let k = 0; at >= 0 && k < 3; k++) {
      const centre = this.patches!.groupBoxes[at + k];
      const half = this.patches!.groupBoxes[at + k + 3];
      if (centre + half < box[k] || centre - half > box[k + 3]) return false;
    }
    return true;
  }

  /** The piece whose error covers a level. An exact level, or one of a view variant, takes the next coarser. */
  indexOf({ triangleCount }: Level): number {
    const index = this.#levels.findIndex((level) => level.triangleCount <= triangleCount);
    return index < 0 ? this.#levels.length - 1 : index;
  }

  /** Copies that a worker may keep. Groups outside `region` are left empty. */
  *read(region: Float64Array): Work<Piece[]> {
    const pieces: Piece[] = [];
    for (const level of this.#levels) {
      const { buffer, starts } = level;
      const indices = yield* copyInSlices(buffer!.indices.subarray(starts[0], starts[starts.length - 1]));
      pieces.push({ indices, subMeshStarts: starts.map((start) => start - starts[0]), error: shapeErrorOf(level) });
    }
    const { patches } = this;
    if (!patches) return pieces;
    const rangesOf = Array.from(patches.groupLevels, (): number[] => []);
    patches.makers.forEach((group, patch) => {
      if (group === NONE || !this.mayTouch(this.firstGroup + group, region)) return;
      for (let at = patches.firstPieces[patch]; at < patches.firstPieces[patch + 1]; at++) rangesOf[group].push(at);
    });
    for (const [group, ranges] of rangesOf.entries()) {
      const level = this.#levels[patches.groupLevels[group] - 1];
      pieces.push({ ...joinRanges(patches, ranges), error: level ? shapeErrorOf(level) : 0 });
      if (ranges.length > 0) yield;
    }
    return pieces;
  }
}

function joinRanges(patches: Patches, ranges: number[]): LevelIndices {
  const { pieceStarts: starts, pieceEnds: ends, pieceSubMeshes: subMeshes } = patches;
  const indices = new Uint32Array(ranges.reduce((sum, range) => sum + ends[range] - starts[range], 0));
  const subMeshStarts = new Uint32Array(patches.subMeshCount + 1);
  let length = 0;
  for (const range of ranges.sort((a, b) => subMeshes[a] - subMeshes[b])) {
    indices.set(patches.indices.subarray(starts[range], ends[range]), length);
    subMeshStarts.fill((length += ends[range] - starts[range]), subMeshes[range] + 1);
  }
  return { indices, subMeshStarts };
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

  /** Leaves are thinned and grown by many pixels, so where they cross a branch or each other is of no account. */
  get isLeafy(): boolean {
    return this.build.stored?.sections?.LEAF !== undefined;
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
    if (!build.stored || !build.chain) return null;
    const patches = build.patches?.result?.patches ?? null;
    return this.#pieces?.patches === patches ? this.#pieces : (this.#pieces = new Pieces(build, patches));
  }
}
