import { copyInto } from "../../base/copy-data.js";
import { NONE } from "../../base/integers.js";
import type { Work } from "../../base/work.js";
import { demand } from "../../progressive/format/check-levels.js";
import { ColumnWriter, ColumnReader } from "../../progressive/format/columns.js";
import { PAGE_INDICES, type IndexPages } from "../../progressive/format/index-pages.js";
import { BOX_SIZE, type Patches } from "./patches.js";

/** Patches as they are kept: the tables as they are, and the indices packed. */
export interface PackedPatches {
  patches: Patches;
  pages: IndexPages;
}

const tables = [
  "groupLevels",
  "groupBoxes",
  "firstPatches",
  "firstParents",
  "parents",
  "makers",
  "patchBoxes",
  "firstPieces",
  "pieceSubMeshes",
  "pieceStarts",
  "pieceEnds",
] as const;

/** The form that a baked file has: see docs/baked-format.md. */
export function* encodePatches({ patches, pages }: PackedPatches): Work<Uint8Array> {
  const writer = new ColumnWriter();
  const columns = [...tables.map((name) => patches[name]), pages.offsets];
  yield* writer.write(Uint32Array.of(patches.subMeshCount, pages.indexCount, ...columns.map(({ length }) => length)));
  for (const column of columns)
    yield* writer.write(column instanceof Float32Array ? new Uint32Array(column.buffer) : Uint32Array.from(column));
  const head = writer.finish();
  const bytes = new Uint8Array(head.length + pages.bytes.length);
  bytes.set(head);
  return yield* copyInto(bytes, pages.bytes, head.length);
}

/** Whether a table of starts has one for each of `count` things and one more, and rises from 0 to `end`. */
function areStarts(starts: Uint32Array, count: number, end: number): boolean {
  return (
    starts.length === count + 1 && starts[count] === end && starts.every((start, at) => start >= (starts[at - 1] ?? 0))
  );
}

/** What the patches must agree with. */
export interface PatchedBuild {
  vertexCount: number;
  subMeshCount: number;
  levelCount: number;
}

function check({ patches, pages }: PackedPatches, build: PatchedBuild): void {
  const { groupLevels, firstParents, parents, makers, pieceStarts, pieceEnds, pieceSubMeshes } = patches;
  const [groups, count, pieces] = [groupLevels.length, makers.length, pieceStarts.length];
  const haveSizes =
    patches.subMeshCount === build.subMeshCount &&
    patches.groupBoxes.length === groups * BOX_SIZE &&
    patches.patchBoxes.length === count * BOX_SIZE &&
    pieceEnds.length === pieces &&
    pieceSubMeshes.length === pieces &&
    areStarts(patches.firstPatches, groups, count) &&
    areStarts(firstParents, groups, parents.length) &&
    areStarts(patches.firstPieces, count, pieces) &&
    areStarts(pages.offsets, Math.ceil(pages.indexCount / PAGE_INDICES), pages.bytes.length);
  demand(haveSizes, "the tables of the patches do not match");
  const areInRange =
    groups > 0 &&
    groupLevels.every((level, group) => (group < groups - 1 ? level < build.levelCount : level === build.levelCount)) &&
    parents.every((parent) => parent < groups) &&
    makers.every((maker) => maker >= NONE && maker < groups - 1) &&
    pieceEnds.every(
      (end, at) => pieceStarts[at] <= end && end <= pages.indexCount && pieceSubMeshes[at] < build.subMeshCount,
    );
  demand(areInRange, "a patch is out of range");
}

/** Throws unless `bytes` hold sound patches for this build. The pages stay in them. */
export function* decodePatches(bytes: Uint8Array, build: PatchedBuild): Work<PackedPatches> {
  const reader = new ColumnReader(bytes);
  const [subMeshCount, indexCount, ...lengths] = yield* reader.read(tables.length + 3);
  const read = {} as Record<(typeof tables)[number], Uint32Array>;
  for (const [at, name] of tables.entries()) read[name] = yield* reader.read(lengths[at]);
  const offsets = yield* reader.read(lengths[tables.length]);
  const patches: Patches = {
    ...read,
    subMeshCount,
    groupLevels: new Uint16Array(read.groupLevels),
    makers: new Int32Array(read.makers.buffer),
    groupBoxes: new Float32Array(read.groupBoxes.buffer),
    patchBoxes: new Float32Array(read.patchBoxes.buffer),
  };
  const pages = { bytes: bytes.subarray(reader.byteLength), offsets, indexCount, vertexCount: build.vertexCount };
  check({ patches, pages }, build);
  return { patches, pages };
}
