import { copyInto } from "../base/copy-data.js";
import { NONE } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";
import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import type { SourceFaces } from "../mesh/source-corners.js";
import { indexTypeFor, Cutter } from "./cut.js";
import { extendSkin, extendAttribute, pick, type BlendMode, type Skin } from "./extra-vertices.js";
import { decodeLevels } from "./format/levels-codec.js";
import type { LevelIndices } from "./levels.js";

/** How triangles are written: ordered for the vertex cache, in the source's order, or as the lines of a wireframe. */
export const [FOR_THE_CACHE, IN_SOURCE_ORDER, AS_LINES] = [0, 1, 2];

/** The contents of one index buffer: some levels, whose steps rise, or else triangles that have been cut already. */
export type SetRequest = { form: number } & ({ steps: number[] } | { cut: LevelIndices });

export interface SourceAttribute {
  values: Float32Array;
  size: number;
  mode: BlendMode;
}

export interface CutJob {
  /** As in `PackedLevels`. */
  bytes: Uint8Array;
  source: SourceFaces;
  sets: SetRequest[];
  /** By Babylon's name for each. Null if the levels have no extra vertices. */
  attributes: Record<string, SourceAttribute> | null;
}

export interface CutSet {
  indices: Uint16Array | Uint32Array;
  /** Where each submesh of each level starts, and lastly where the final one ends. Lines are at twice these. */
  starts: Uint32Array;
  /** The vertices that the indices name, and no others. Null if they name only the source's own. */
  vertices: Record<string, Float32Array> | null;
}

/** Puts levels one after another. */
export function* joinCuts(cuts: LevelIndices[], form: number): Work<CutSet> {
  const scale = form === AS_LINES ? 2 : 1;
  const length = cuts.reduce((sum, cut) => sum + cut.indices.length, 0);
  const indices = new (cuts[0].indices.constructor as Uint32ArrayConstructor)(length * scale);
  const starts = [0];
  for (const cut of cuts) {
    const offset = starts[starts.length - 1];
    for (const end of cut.subMeshStarts.subarray(1)) starts.push(offset + end);
    if (form === AS_LINES) yield* writeEdges(cut.indices, indices.subarray(offset * 2));
    else yield* copyInto(indices, cut.indices, offset);
  }
  return { indices, starts: Uint32Array.from(starts), vertices: null };
}

function writeEdges(corners: CutSet["indices"], lines: CutSet["indices"]): Work<void> {
  return inChunks(corners.length, (start, end) => {
    for (let at = start; at < end; at++) {
      lines[at * 2] = corners[at];
      lines[at * 2 + 1] = corners[at % 3 === 2 ? at - 2 : at + 1];
    }
  });
}

function* extendAll(
  sequence: CollapseSequence,
  attributes: Record<string, SourceAttribute>,
): Work<Record<string, Float32Array>> {
  const source = Object.fromEntries(Object.entries(attributes).map(([kind, { values }]) => [kind, values]));
  const hasSkin = source.matricesIndices && source.matricesWeights;
  const extended = { ...(hasSkin && (yield* extendSkin(sequence, source as unknown as Skin))) } as Record<
    string,
    Float32Array
  >;
  for (const [kind, { values, size, mode }] of Object.entries(attributes)) {
    extended[kind] ??= yield* extendAttribute(sequence, values, size, mode);
  }
  return extended;
}

/** Numbers the vertices that a set uses from 0 on, and lists them. Null, and no change, if none is an extra one. */
function* renumber(set: CutSet, { sourceVertexCount, mergedInto }: CollapseSequence): Work<Uint32Array | null> {
  const { indices } = set;
  const numbers = new Int32Array(mergedInto.length).fill(NONE);
  const used = new Uint32Array(Math.min(indices.length, numbers.length));
  let count = 0;
  let highest = 0;
  yield* inChunks(indices.length, (start, end) => {
    for (let at = start; at < end; at++) {
      if (numbers[indices[at]] !== NONE) continue;
      used[(numbers[indices[at]] = count++)] = indices[at];
      highest = Math.max(highest, indices[at]);
    }
  });
  const hasExtras = highest >= sourceVertexCount;
  const result = (set.indices = new (indexTypeFor(hasExtras ? count : sourceVertexCount))(indices.length));
  yield* inChunks(indices.length, (start, end) => {
    for (let at = start; at < end; at++) result[at] = hasExtras ? numbers[indices[at]] : indices[at];
  });
  return hasExtras ? used.subarray(0, count) : null;
}

/** Makes the contents of several buffers with one play of the sequence. */
export function* cutSets({ bytes, source, sets, attributes }: CutJob): Work<CutSet[]> {
  const { sequence } = yield* decodeLevels(bytes);
  const cuts = sets.map((set) => ("cut" in set ? [set.cut] : []));
  const wanted = sets.flatMap((set, at) => ("steps" in set ? set.steps.map((step) => ({ step, at })) : []));
  let cutter: Cutter | undefined;
  for (const { step, at } of wanted.sort((a, b) => a.step - b.step)) {
    cuts[at].push(yield* (cutter ??= new Cutter(sequence, source)).cut(step, sets[at].form === IN_SOURCE_ORDER));
  }

  const results: CutSet[] = [];
  let extended: Record<string, Float32Array> | undefined;
  for (const [at, { form }] of sets.entries()) {
    const set = (results[at] = yield* joinCuts(cuts[at], form));
    const used = attributes && (yield* renumber(set, sequence));
    if (!used) continue;
    extended ??= yield* extendAll(sequence, attributes);
    set.vertices = {};
    for (const kind in attributes) yield void (set.vertices[kind] = pick(extended[kind], attributes[kind].size, used));
  }
  return results;
}
