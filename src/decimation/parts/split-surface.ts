import { NONE } from "../../topology/connectivity.js";
import { needsControls } from "../engine/engine.js";
import { faceFlags } from "../face-flags.js";
import { wholeMeshOptions, type ResolvedOptions } from "../options.js";
import type { Surface } from "../surface.js";
import { inChunks, type Work } from "../work.js";
import { cutOutPart, type CutOut } from "./cut-out-part.js";

/** Below this, starting and joining parts costs more than it saves. */
const LEAST_AUTOMATIC_FACES = 150_000;
/** Each border keeps vertices that could have gone, and the stages before and after the parts take the same time however many. */
const MOST_AUTOMATIC_PARTS = 4;
/** The share of the triangles that is left for the pass between parts. */
const LEFT_FOR_LAST_PASS = 1 / 32;
/** A part stops while its fixed border is still a small share of it. */
const LEAST_FACES_PER_BORDER_VERTEX = 4;
const SLAB_BINS = 4096;
const SAMPLED_FACES = 4096;
const SHARED = -2;

export interface Part extends CutOut {
  /** Where the part stops. */
  triangleCount: number;
}

export function partCount(faceCount: number, options: ResolvedOptions, threads: number): number {
  if (options.partFaces) return options.partFaces.length;
  const splits = faceCount >= LEAST_AUTOMATIC_FACES && options.decimateBetweenParts;
  const automatic = splits && !wholeMeshOptions.some((name) => options[name]);
  const wanted = options.parts !== "auto" ? options.parts : automatic ? Math.min(threads, MOST_AUTOMATIC_PARTS) : 1;
  return Math.max(1, Math.min(wanted, Math.floor(faceCount / Math.max(1, options.minFacesInPart))));
}

function widestAxis(points: Float32Array, origins: Int32Array): number {
  const stride = Math.ceil(origins.length / SAMPLED_FACES);
  const spreads = [0, 1, 2].map((axis) => {
    let [count, sum, squares] = [0, 0, 0];
    for (let corner = 0; corner < origins.length; corner += stride) {
      if (origins[corner] === NONE) continue;
      count++;
      sum += points[origins[corner] * 3 + axis];
      squares += points[origins[corner] * 3 + axis] ** 2;
    }
    return squares - (sum * sum) / Math.max(1, count);
  });
  return spreads.indexOf(Math.max(...spreads));
}

/** Cuts the mesh across its widest way into slabs with equally many faces. */
function* slabs({ points, origins }: Surface, count: number): Work<Int32Array> {
  const axis = widestAxis(points, origins);
  const partOf = new Int32Array(origins.length / 3);
  const loads = new Int32Array(SLAB_BINS);
  yield* inChunks(partOf.length, (start, end) => {
    for (let face = start; face < end; face++) {
      if (origins[face * 3] === NONE) continue;
      let sum = 0;
      for (let corner = face * 3; corner < face * 3 + 3; corner++) sum += points[origins[corner] * 3 + axis];
      loads[(partOf[face] = ((sum / 4 + 0.5) * SLAB_BINS) | 0)]++;
    }
  });
  const total = loads.reduce((sum, load) => sum + load, 1);
  let before = 0;
  const partOfBin = loads.map((load) => Math.floor((((before += load) - load / 2) * count) / total));
  for (let face = 0; face < partOf.length; face++) partOf[face] = partOfBin[partOf[face]];
  return partOf;
}

function givenParts(surface: Surface, partFaces: NonNullable<ResolvedOptions["partFaces"]>): Int32Array {
  const partOf = new Int32Array(surface.origins.length / 3).fill(NONE);
  partFaces.forEach((faces, part) => faceFlags(surface, faces).forEach((flag, face) => flag && (partOf[face] = part)));
  return partOf;
}

/** Per vertex: the one part that all its faces are in, or `SHARED`. */
function* vertexOwners({ origins, points }: Surface, partOf: Int32Array): Work<Int32Array> {
  const owners = new Int32Array(points.length / 3).fill(NONE);
  yield* inChunks(origins.length, (start, end) => {
    for (let corner = start; corner < end; corner++) {
      const vertex = origins[corner];
      if (vertex === NONE) continue;
      const part = partOf[(corner / 3) | 0];
      owners[vertex] = part !== NONE && (owners[vertex] === NONE || owners[vertex] === part) ? part : SHARED;
    }
  });
  return owners;
}

/**
 * Per part, from a sample of faces: its area, and how many triangles it needs for a given error, up to a common
 * factor. Parts that stop in that proportion stop at about the same cost.
 */
function estimateParts({ origins, points, outward }: Surface, partOf: Int32Array, count: number): Float64Array[] {
  const [areas, needs] = [new Float64Array(count), new Float64Array(count)];
  for (let face = 0; face < partOf.length; face += Math.ceil(partOf.length / SAMPLED_FACES / count)) {
    if (origins[face * 3] === NONE || partOf[face] === NONE) continue;
    let [size, turn] = [0, 0];
    for (let k = 0; k < 9; k++) {
      const a = origins[face * 3 + ((k / 3) | 0)] * 3 + (k % 3);
      const b = origins[face * 3 + ((((k / 3) | 0) + 1) % 3)] * 3 + (k % 3);
      size += (points[a] - points[b]) ** 2;
      turn += (outward[a] - outward[b]) ** 2;
    }
    areas[partOf[face]] += size;
    needs[partOf[face]] += size * Math.cbrt(turn / size + 1e-6);
  }
  return [areas, needs].map((values) => {
    const total = values.reduce((sum, value) => sum + value, 0);
    return values.map((value) => value / total || 1 / count);
  });
}

function* facesOf(part: number, partOf: Int32Array, origins: Int32Array): Work<Int32Array> {
  const faces = new Int32Array(partOf.length);
  let count = 0;
  yield* inChunks(partOf.length, (start, end) => {
    for (let face = start; face < end; face++)
      if (partOf[face] === part && origins[face * 3] !== NONE) faces[count++] = face;
  });
  return faces.subarray(0, count);
}

export function* splitSurface(surface: Surface, options: ResolvedOptions, threads: number): Work<Part[]> {
  const count = partCount(surface.origins.length / 3, options, threads);
  const partOf = options.partFaces ? givenParts(surface, options.partFaces) : yield* slabs(surface, count);
  const owners = yield* vertexOwners(surface, partOf);
  const border: number[] = [];
  for (let vertex = 0; vertex < owners.length; vertex++) if (owners[vertex] === SHARED) border.push(vertex);
  const [areas, needs] = estimateParts(surface, partOf, count);

  const parts: Part[] = [];
  for (let part = 0; part < count; part++) {
    const faces = yield* facesOf(part, partOf, surface.origins);
    const cutOut = yield* cutOutPart(surface, faces, border, needsControls(options));
    cutOut.surface.area *= areas[part];
    const forBorder = (LEAST_FACES_PER_BORDER_VERTEX * 2 * border.length) / count;
    const faceCount = Math.max(partOf.length * LEFT_FOR_LAST_PASS * needs[part], forBorder);
    parts.push({
      ...cutOut,
      triangleCount: options.decimateBetweenParts ? Math.min(faceCount, partOf.length / count / 2) : 0,
    });
    yield;
  }
  return parts;
}
