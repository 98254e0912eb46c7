import { NONE } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { CacheOrder } from "../../progressive/cache-order.js";
import { indexTypeFor } from "../../progressive/cut.js";
import { BOX_SIZE, type PatchesWithIndices } from "./patches.js";
import { gatherCorners, type Tier } from "./tier.js";

/** The groups that replace a tier's faces. */
export interface Round {
  level: number;
  /** How far the source may be from the faces. */
  error: number;
  /** Per group, in their order. */
  centers: number[][];
  /** Per source triangle: its group, counted from the round's first. */
  cellOf: Int32Array;
}

/** The lowest corner, then the highest. */
type Extent = number[];

interface Patch {
  cell: number;
  maker: number;
  extent: Extent;
  faceCount: number;
  /** Where its next face goes while they are sorted. */
  place: number;
}

interface Piece {
  subMesh: number;
  indices: Uint32Array;
}

function emptyExtent(): Extent {
  return [Infinity, Infinity, Infinity, -Infinity, -Infinity, -Infinity];
}

function include(extent: Extent, other: Extent, margin: number): void {
  for (let axis = 0; axis < 3; axis++) {
    extent[axis] = Math.min(extent[axis], other[axis] - margin);
    extent[axis + 3] = Math.max(extent[axis + 3], other[axis + 3] + margin);
  }
}

/** Each half size is widened by what rounding its centre to 32 bits can lose. */
function toBoxes(extents: Extent[]): Float32Array {
  const boxes = new Float32Array(extents.length * BOX_SIZE);
  extents.forEach((extent, box) => {
    for (let axis = 0, at = box * BOX_SIZE; axis < 3 && extent[axis] <= extent[axis + 3]; axis++, at++) {
      boxes[at] = (extent[axis] + extent[axis + 3]) / 2;
      boxes[at + 3] = Math.max(boxes[at] - extent[axis], extent[axis + 3] - boxes[at]) * (1 + 2 ** -22);
    }
  });
  return boxes;
}

function distanceTo(extent: Extent, point: number[]): number {
  const along = (axis: number): number => (extent[axis] + extent[axis + 3]) / 2 - point[axis];
  return Math.sqrt(along(0) ** 2 + along(1) ** 2 + along(2) ** 2);
}

/** Collects the tiers, from fine to coarse, as patches. */
export class PatchWriter {
  readonly #groups: { level: number; extent: Extent; firstPatch: number; parents: number[] }[] = [];
  readonly #patches: Patch[] = [];
  readonly #pieces: Piece[] = [];
  readonly #firstPieces = [0];
  /** Per source triangle: the group that it was last in. */
  readonly #makerOf: Int32Array;
  #order: CacheOrder | null = null;
  #mostFaces = 0;

  constructor(
    private readonly positions: Float32Array,
    private readonly subMeshCount: number,
    faceCount: number,
  ) {
    this.#makerOf = new Int32Array(faceCount).fill(NONE);
  }

  *add(tier: Tier, round: Round): Work<void> {
    const patchOf = new Int32Array(tier.faces.length);
    const found = yield* this.#findPatches(tier, round, patchOf);
    const byCell = round.centers.map((): Patch[] => []);
    for (const patch of found) byCell[patch.cell].push(patch);
    yield* inChunks(
      byCell.length,
      (start, end) => {
        for (let cell = start; cell < end; cell++) this.#addGroup(byCell[cell], round, cell);
      },
      256,
    );

    const patches = byCell.flat();
    patches.reduce((place, patch) => (patch.place = place) + patch.faceCount, 0);
    const sorted = new Int32Array(patchOf.length);
    yield* inChunks(patchOf.length, (start, end) => {
      for (let at = start; at < end; at++) sorted[found[patchOf[at]].place++] = at;
    });
    for (const { place, faceCount } of patches) yield* this.#addPieces(tier, sorted.subarray(place - faceCount, place));
  }

  *finish(): Work<PatchesWithIndices> {
    const groups = this.#groups;
    const pieces = this.#pieces;
    const ends = new Uint32Array(this.subMeshCount + 1);
    for (const { subMesh, indices } of pieces) ends[subMesh + 1] += indices.length;
    for (let subMesh = 0; subMesh < this.subMeshCount; subMesh++) ends[subMesh + 1] += ends[subMesh];
    const indices = new (indexTypeFor(this.positions.length / 3))(ends[this.subMeshCount]);
    const pieceStarts = new Uint32Array(pieces.length);
    const pieceEnds = new Uint32Array(pieces.length);
    for (const [at, piece] of pieces.entries()) {
      indices.set(piece.indices, (pieceStarts[at] = ends[piece.subMesh]));
      pieceEnds[at] = ends[piece.subMesh] += piece.indices.length;
      if (at % 512 === 0) yield;
    }
    const firstParents = new Uint32Array(groups.length + 1);
    groups.forEach(({ parents }, group) => (firstParents[group + 1] = firstParents[group] + parents.length));
    const patchBoxes = toBoxes(this.#patches.map(({ extent }) => extent));
    yield;
    return {
      indices,
      subMeshCount: this.subMeshCount,
      groupLevels: Uint16Array.from(groups, ({ level }) => level),
      groupBoxes: toBoxes(groups.map(({ extent }) => extent)),
      firstPatches: Uint32Array.from([...groups.map(({ firstPatch }) => firstPatch), this.#patches.length]),
      firstParents,
      parents: Uint32Array.from(groups.flatMap(({ parents }) => parents)),
      makers: Int32Array.from(this.#patches, ({ maker }) => maker),
      patchBoxes,
      firstPieces: Uint32Array.from(this.#firstPieces),
      pieceSubMeshes: Uint32Array.from(pieces, ({ subMesh }) => subMesh),
      pieceStarts,
      pieceEnds,
    };
  }

  /** A patch is the faces that one group made and one group replaces. */
  *#findPatches({ faces, corners }: Tier, { cellOf, centers }: Round, patchOf: Int32Array): Work<Patch[]> {
    const { positions } = this;
    const makerOf = this.#makerOf;
    const firstGroup = this.#groups.length;
    const found: Patch[] = [];
    const numbers = new Map<number, number>();
    yield* inChunks(faces.length, (start, end) => {
      for (let at = start, number = 0, lastKey = NONE; at < end; at++) {
        const cell = cellOf[faces[at]];
        const maker = makerOf[faces[at]];
        const key = (maker + 1) * centers.length + cell;
        if (key !== lastKey) numbers.set(key, (number = numbers.get(key) ?? found.length));
        if (number === found.length) found.push({ cell, maker, extent: emptyExtent(), faceCount: 0, place: 0 });
        lastKey = key;
        patchOf[at] = number;
        makerOf[faces[at]] = firstGroup + cell;
        found[number].faceCount++;
        const { extent } = found[number];
        for (let corner = at * 3; corner < at * 3 + 3; corner++) {
          for (let axis = 0; axis < 3; axis++) {
            const value = positions[corners[corner] * 3 + axis];
            if (value < extent[axis]) extent[axis] = value;
            if (value > extent[axis + 3]) extent[axis + 3] = value;
          }
        }
      }
    });
    return found;
  }

  /** Its patches are put in order from the group before to the group after, so that more of them join into one draw. */
  #addGroup(patches: Patch[], { level, error, centers }: Round, cell: number): void {
    const before = centers[Math.max(0, cell - 1)];
    const after = centers[Math.min(centers.length - 1, cell + 1)];
    const along = ({ extent }: Patch): number => distanceTo(extent, before) - distanceTo(extent, after);
    patches.sort((a, b) => along(a) - along(b));
    const extent = emptyExtent();
    const group = this.#groups.push({ level, extent, firstPatch: this.#patches.length, parents: [] }) - 1;
    for (const patch of patches) {
      this.#patches.push(patch);
      include(extent, patch.extent, error);
      if (patch.maker === NONE) continue;
      this.#groups[patch.maker].parents.push(group);
      include(this.#groups[patch.maker].extent, patch.extent, 0);
    }
  }

  /** `members` are places in the tier, in rising order, so those of one submesh come together. */
  *#addPieces({ corners, subMeshes }: Tier, members: Int32Array): Work<void> {
    const drawn = members.filter((at) => subMeshes[at] !== NONE);
    if (drawn.length > this.#mostFaces) {
      this.#mostFaces = drawn.length * 2;
      this.#order = new CacheOrder(this.positions.length / 3, this.#mostFaces);
    }
    for (let start = 0, end = 0; start < drawn.length; start = end) {
      const subMesh = subMeshes[drawn[start]];
      while (end < drawn.length && subMeshes[drawn[end]] === subMesh) end++;
      const own = gatherCorners(corners, drawn.subarray(start, end), new Int32Array((end - start) * 3));
      this.#pieces.push({ subMesh, indices: yield* this.#order!.sort(own) });
    }
    this.#firstPieces.push(this.#pieces.length);
  }
}
