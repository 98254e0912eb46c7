/** Makes a cell's proxies: its members' levels in world space, one after another in one set of buffers. */
import { NONE } from "../../base/integers.js";
import { inChunks, type Work } from "../../base/work.js";
import { cornersOf, rangesOf, type SourceFaces } from "../../mesh/source-corners.js";
import type { SourceAttribute } from "../../progressive/cut-sets.js";
import { Cutter, indexTypeFor } from "../../progressive/cut.js";
import { extendAttribute } from "../../progressive/extra-vertices.js";
import { decodeLevels } from "../../progressive/format/levels-codec.js";
import { narrowed, placeVertices, type ProxyAttribute, type ProxyValues } from "./place-vertices.js";

/** A geometry, as one or more members draw it. */
export interface ProxyShape {
  /** As in `PackedLevels`. Null if it has no levels. */
  bytes: Uint8Array | null;
  source: SourceFaces;
  /** By Babylon's name for each. */
  attributes: Record<string, SourceAttribute>;
}

export interface ProxyJob {
  shapes: ProxyShape[];
  /** Per member: its place in `shapes`, and its world matrix. */
  members: { shape: number; matrix: number[] }[];
  /** Per proxy and member: the step of the sequence to cut at, or `NONE`. */
  steps: number[][];
  layout: ProxyAttribute[];
}

export interface Proxy {
  indices: Uint16Array | Uint32Array;
  /** Where each member starts, and lastly where the final one ends. */
  starts: Uint32Array;
  /** For each attribute of the layout. */
  values: ProxyValues[];
}

/** A level with its own numbers for the vertices that it uses. */
interface Piece {
  indices: Uint32Array;
  vertices: Uint32Array;
  attributes: Record<string, SourceAttribute>;
}

function* compact(corners: ArrayLike<number>, attributes: Piece["attributes"]): Work<Piece> {
  const numbers = new Int32Array(attributes.position.values.length / 3).fill(NONE);
  const vertices = new Uint32Array(Math.min(corners.length, numbers.length));
  const indices = new Uint32Array(corners.length);
  let count = 0;
  yield* inChunks(corners.length, (start, end) => {
    for (let at = start; at < end; at++) {
      if (numbers[corners[at]] === NONE) vertices[(numbers[corners[at]] = count++)] = corners[at];
      indices[at] = numbers[corners[at]];
    }
  });
  return { indices, vertices: vertices.subarray(0, count), attributes };
}

function drawnCorners({ source, attributes }: ProxyShape): Int32Array {
  const all = cornersOf(source, attributes.position.values.length / 3);
  const parts = rangesOf(source, all.length).map(({ indexStart, indexCount }) =>
    all.subarray(indexStart, indexStart + indexCount - (indexCount % 3)),
  );
  const corners = new Int32Array(parts.reduce((sum, part) => sum + part.length, 0));
  parts.reduce((at, part) => (corners.set(part, at), at + part.length), 0);
  return corners;
}

function* cutPieces(shape: ProxyShape, steps: Set<number>): Work<Map<number, Piece>> {
  const pieces = new Map<number, Piece>();
  if (steps.delete(0)) pieces.set(0, yield* compact(drawnCorners(shape), shape.attributes));
  if (steps.size === 0) return pieces;
  const { sequence } = yield* decodeLevels(shape.bytes!);
  const attributes: Piece["attributes"] = {};
  for (const [kind, { values, size, mode }] of Object.entries(shape.attributes))
    attributes[kind] = { values: yield* extendAttribute(sequence, values, size, mode), size, mode };
  const cutter = new Cutter(sequence, shape.source);
  for (const step of [...steps].sort((a, b) => a - b))
    pieces.set(step, yield* compact((yield* cutter.cut(step, false)).indices, attributes));
  return pieces;
}

function* join(pieces: (Piece | undefined)[], { members, layout }: ProxyJob): Work<Proxy> {
  const starts = new Uint32Array(pieces.length + 1);
  pieces.forEach((piece, slot) => (starts[slot + 1] = starts[slot] + (piece?.indices.length ?? 0)));
  const vertexCount = pieces.reduce((sum, piece) => sum + (piece?.vertices.length ?? 0), 0);
  const indices = new (indexTypeFor(vertexCount))(starts[pieces.length]);
  const values = layout.map(
    ({ size, bytes }) => new (bytes === 1 ? Int8Array : bytes === 2 ? Int16Array : Float32Array)(vertexCount * size),
  );
  let first = 0;
  for (const [slot, piece] of pieces.entries()) {
    if (!piece) continue;
    for (let at = 0, start = starts[slot]; at < piece.indices.length; at++)
      indices[start + at] = first + piece.indices[at];
    for (const [at, attribute] of layout.entries()) {
      const from = piece.attributes[attribute.kind];
      const into = values[at].subarray(first * attribute.size);
      if (from) placeVertices(from, piece.vertices, members[slot].matrix, attribute, into);
    }
    first += piece.vertices.length;
    yield;
  }
  return { indices, starts, values: values.map((own, at) => narrowed(own, layout[at])) };
}

/** One proxy for each list of steps, with one play of each shape's sequence. */
export function* merge(job: ProxyJob): Work<Proxy[]> {
  const wanted = job.shapes.map(() => new Set<number>());
  for (const steps of job.steps)
    steps.forEach((step, slot) => step !== NONE && wanted[job.members[slot].shape].add(step));
  const pieces: Map<number, Piece>[] = [];
  for (const [at, shape] of job.shapes.entries()) pieces.push(yield* cutPieces(shape, wanted[at]));
  const proxies: Proxy[] = [];
  for (const steps of job.steps) {
    const own = steps.map((step, slot) => (step === NONE ? undefined : pieces[job.members[slot].shape].get(step)));
    proxies.push(yield* join(own, job));
  }
  return proxies;
}
