import { inChunks, type Work } from "../../base/work.js";
import { NEVER, type CollapseSequence, type ExtraVertices } from "../../decimation/collapse-sequence.js";
import { KIND_COUNT } from "../../mesh/error-kinds.js";
import type { Level, StoredLevels } from "../levels.js";
import { checkLevels, demand, MOST_LEVELS } from "./check-levels.js";
import { ColumnReader, ColumnWriter } from "./columns.js";
import { appendSections, readSections } from "./sections.js";

/** What stored levels must agree with. */
export interface MeshSize {
  vertexCount: number;
  triangleCount: number;
}

const COUNT_FIELDS = 8;

function bitsOf({ buffer, byteOffset, byteLength }: Float32Array | Float64Array): Uint32Array {
  return new Uint32Array(buffer, byteOffset, byteLength / 4);
}

/** Writes records of `stride` numbers as one column for each field. If `chained`, each field is a guess at the next. */
function* writeTable(writer: ColumnWriter, table: Uint32Array, stride: number, chained = false): Work<void> {
  for (let field = 0, guesses; field < stride; field++) {
    const column = new Uint32Array(table.length / stride);
    for (let row = 0; row < column.length; row++) column[row] = table[row * stride + field];
    yield* writer.write(column, guesses);
    if (chained) guesses = column;
  }
}

function* readTable(reader: ColumnReader, rows: number, stride: number, chained = false): Work<Uint32Array> {
  let table: Uint32Array | undefined;
  for (let field = 0, guesses; field < stride; field++) {
    const column: Uint32Array = yield* reader.read(rows, guesses);
    // Only now has the reader vouched for the number of rows.
    table ??= new Uint32Array(rows * stride);
    for (let row = 0; row < rows; row++) table[row * stride + field] = column[row];
    if (chained) guesses = column;
  }
  return table!;
}

/** A parent of an extra vertex most likely merges into it, and any other vertex into one with a nearby index. */
function* guessTargets(sourceVertexCount: number, { parents }: ExtraVertices): Work<Uint32Array> {
  const guesses = new Uint32Array(sourceVertexCount + parents.length / 2);
  yield* inChunks(guesses.length, (start, end) => {
    for (let vertex = start; vertex < end; vertex++) guesses[vertex] = vertex;
  });
  yield* inChunks(parents.length, (start, end) => {
    for (let at = start; at < end; at++) guesses[parents[at]] = sourceVertexCount + (at >>> 1);
  });
  return guesses;
}

/** Turns `guessTargets`' result into guesses of the merge steps: a parent merges at the birth of its child. */
function* guessSteps(guesses: Uint32Array, mergedInto: Uint32Array, birthSteps: Uint32Array): Work<Uint32Array> {
  const firstExtra = mergedInto.length - birthSteps.length;
  yield* inChunks(guesses.length, (start, end) => {
    for (let vertex = start; vertex < end; vertex++) {
      const into = mergedInto[vertex];
      guesses[vertex] = into === vertex ? NEVER : into === guesses[vertex] ? birthSteps[into - firstExtra] : 0;
    }
  });
  return guesses;
}

/** The section of errors by kind: their number per level, then a column for each. */
function* encodeKinds(levels: Level[]): Work<Uint8Array> {
  const writer = new ColumnWriter();
  const { length } = levels[0].errors!;
  yield* writer.write(Uint32Array.of(length));
  yield* writeTable(writer, bitsOf(new Float32Array(levels.flatMap((level) => level.errors!))), length);
  return writer.finish();
}

function* decodeKinds(bytes: Uint8Array, levels: Level[]): Work<void> {
  const reader = new ColumnReader(bytes);
  const [length] = yield* reader.read(1);
  demand(length >= KIND_COUNT && length <= bytes.length * 8, "the number of kinds of error is wrong");
  const errors = new Float32Array((yield* readTable(reader, levels.length, length)).buffer);
  demand(
    errors.every((error, at) => (at < length ? error === 0 : error >= errors[at - length])),
    "the errors by kind do not rise",
  );
  levels.forEach((level, at) => (level.errors = [...errors.subarray(at * length, (at + 1) * length)]));
}

/** A grid is of use only if the coordinates on it take fewer bits than floats do. */
const MOST_GRID_BITS = 22;

/** The coarsest grid, of a power of two, that all positions lie on. 0 if there is none of use. */
function gridOf(positions: Float32Array): number {
  let largest = 0;
  for (const value of positions) largest = Math.max(largest, Math.abs(value));
  const finest = 2 ** (Math.ceil(Math.log2(largest)) - MOST_GRID_BITS);
  if (!(Math.fround(finest) > 0)) return 0;
  let bits = 0;
  for (const value of positions) {
    if (!Number.isInteger(value / finest) || Object.is(value, -0)) return 0;
    bits |= value / finest;
  }
  return finest * (bits & -bits);
}

export function* encodeLevels({ sequence, levels, reason = "", sections }: StoredLevels): Work<Uint8Array> {
  const { stepCount, sourceVertexCount, mergedInto, mergeSteps, removalSteps, rewrites, extraVertices } = sequence;
  const { positions, parents, blends } = extraVertices;
  const writer = new ColumnWriter();
  const text = new TextEncoder().encode(reason);
  const sizes = [blends.length, rewrites.length / 5, sequence.errors.length, levels.length, text.length];
  yield* writer.write(Uint32Array.of(sourceVertexCount, removalSteps.length, stepCount, ...sizes));
  yield* writer.write(new Uint32Array(text));
  yield* writeTable(writer, new Uint32Array(levels.flatMap((level) => [level.step, level.triangleCount])), 2);
  yield* writeTable(writer, bitsOf(Float64Array.from(levels, (level) => level.error)), 2);
  yield* writer.write(sequence.errorSteps);
  yield* writer.write(bitsOf(sequence.errors));
  yield* writeTable(writer, rewrites, 5);
  const grid = gridOf(positions);
  yield* writeTable(writer, grid ? new Uint32Array(positions.map((value) => value / grid)) : bitsOf(positions), 3);
  yield* writeTable(writer, parents, 2, true);
  yield* writer.write(new Uint32Array(blends));
  const birthSteps = new Uint32Array(blends.length);
  for (let extra = 0; extra < birthSteps.length; extra++) birthSteps[extra] = mergeSteps[parents[extra * 2 + 1]];
  yield* writer.write(birthSteps);
  const guesses = yield* guessTargets(sourceVertexCount, extraVertices);
  yield* writer.write(mergedInto, guesses);
  yield* writer.write(mergeSteps, yield* guessSteps(guesses, mergedInto, birthSteps));
  yield* writer.write(removalSteps);
  const hasKinds = levels.length > 0 && levels.every((level) => level.errors);
  return appendSections(writer.finish(), {
    ...(hasKinds && { KIND: yield* encodeKinds(levels) }),
    ...(grid && { GRID: new Uint8Array(Float32Array.of(grid).buffer) }),
    ...sections,
  });
}

function* readLevelTable(reader: ColumnReader, count: number): Work<Level[]> {
  demand(count <= MOST_LEVELS, "there are too many levels");
  const table = yield* readTable(reader, count, 2);
  const errors = new Float64Array((yield* readTable(reader, count, 2)).buffer);
  return Array.from(errors, (error, at) => ({ triangleCount: table[at * 2 + 1], error, step: table[at * 2] }));
}

function* readExtraVertices(reader: ColumnReader, count: number): Work<ExtraVertices> {
  return {
    positions: new Float32Array((yield* readTable(reader, count, 3)).buffer),
    parents: yield* readTable(reader, count, 2, true),
    blends: new Uint8Array(yield* reader.read(count)),
  };
}

/** Throws unless `bytes` hold sound levels for a mesh of this size. Without one, they have passed that test before. */
export function* decodeLevels(bytes: Uint8Array, size?: MeshSize): Work<StoredLevels> {
  const reader = new ColumnReader(bytes);
  const [sourceVertexCount, triangleCount, stepCount, extraCount, rewriteCount, errorCount, levelCount, textLength] =
    yield* reader.read(COUNT_FIELDS);
  demand(
    !size || (sourceVertexCount === size.vertexCount && triangleCount === size.triangleCount),
    "it is for another mesh",
  );
  const reason = new TextDecoder().decode(new Uint8Array(yield* reader.read(textLength)));
  const levels = yield* readLevelTable(reader, levelCount);
  const errorSteps = yield* reader.read(errorCount);
  const errors = new Float32Array((yield* reader.read(errorCount)).buffer);
  const rewrites = yield* readTable(reader, rewriteCount, 5);
  const extraVertices = yield* readExtraVertices(reader, extraCount);
  const birthSteps = yield* reader.read(extraCount);
  const guesses = yield* guessTargets(sourceVertexCount, extraVertices);
  const mergedInto = yield* reader.read(guesses.length, guesses);
  const mergeSteps = yield* reader.read(guesses.length, yield* guessSteps(guesses, mergedInto, birthSteps));
  const removalSteps = yield* reader.read(triangleCount);
  const changes = { mergedInto, mergeSteps, removalSteps, rewrites, extraVertices };
  const sequence: CollapseSequence = { stepCount, sourceVertexCount, ...changes, errorSteps, errors };
  const stored: StoredLevels = reason ? { sequence, levels, reason } : { sequence, levels };
  // An entry of version 1 ends here.
  const { KIND: kinds, GRID: grid, ...sections } = readSections(bytes.subarray(reader.byteLength));
  if (grid) {
    const spacing = grid.length === 4 ? new Float32Array(grid.buffer)[0] : NaN;
    demand(spacing > 0 && spacing === 2 ** Math.round(Math.log2(spacing)), "the grid of the positions is wrong");
    const { positions } = extraVertices;
    new Int32Array(positions.buffer).forEach((steps, at) => (positions[at] = steps * spacing));
  }
  if (size) yield* checkLevels(stored);
  if (kinds) yield* decodeKinds(kinds, levels);
  if (Object.keys(sections).length > 0) stored.sections = sections;
  return stored;
}
