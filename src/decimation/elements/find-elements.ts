import { NONE } from "../../base/integers.js";
import type { NumberArray } from "../../base/number-array.js";
import { inChunks, type Work } from "../../base/work.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { Welding } from "../../mesh/weld.js";
import { needsControls } from "../controls/needs-controls.js";
import { targetNames, type ResolvedOptions } from "../options.js";
import type { Surface } from "../surface.js";
import { addAreaGradient, areaOf } from "./area.js";
import { findConnectedParts, mayJoinCrowd, LEAST_CROWD, isCrowd } from "./crowd.js";

/** A leaf or a panel; a pebble or a brick; a blade or a twig; a wire or a rope. The last two are slender. */
export const [CARD, LUMP, STRAND, WIRE] = [0, 1, 2, 3];

/** Stands for an element's number on a triangle that belongs to none. */
export const BODY = -2;

/** A part is a strand if it is this many times as long as it is wide: a ribbon of 8 to 1, or a rod of 8 diameters. */
const LEAST_SLENDERNESS = 16;
/** The mean distance of a card's faces' planes from its centre, over its size. A cube or a ball has 0.29. */
const MOST_CARD_DEPTH = 0.12;
/** As a share of the mesh's area. Strands count with less than other crowds, since they are long for their area. */
const LEAST_STRAND_SHARE = 0.02;
/** This many strands are enough if they are most of the mesh, as in one panel of a fence. */
const LEAST_RAILING = 6;
/** Thin things that are as slender as this count however few they are, and however little area they have. */
export const WIRE_SLENDERNESS = 200;

/** The separate parts of a mesh that are seen together and not one by one: leaves, blades, wires, gravel. */
export interface Elements extends Welding {
  count: number;
  /** Their share of the mesh's area. */
  share: number;
  /** Per source triangle: its element, `BODY`, or `NONE` if it draws nothing. */
  ofFace: Int32Array;
  /** Per element. Only elements of one group can stand in for each other. */
  kinds: Uint8Array;
  groups: Int32Array;
  /** In work units: a rod's radius, half a ribbon's width, about a third of a card's side. */
  widths: Float32Array;
}

/** A mesh that has elements, as the first task of its build hands it on. */
export interface ElementTask {
  mesh: MeshData;
  elements: Elements;
  options: ResolvedOptions;
}

interface Part {
  faces: Int32Array;
  kind: number;
  group: string;
  area: number;
  width: number;
}

/** Per triangle, the number of its connected part, or `NONE` if it draws nothing. */
function* labelParts({ origins, vertexOf }: Surface): Work<{ labels: Int32Array; count: number }> {
  const roots = yield* findConnectedParts(origins, vertexOf.length);
  const labels = new Int32Array(origins.length / 3).fill(NONE);
  const numbers = new Int32Array(roots.length).fill(NONE);
  let count = 0;
  yield* inChunks(labels.length, (start, end) => {
    for (let face = start; face < end; face++) {
      if (origins[face * 3] === NONE) continue;
      const root = roots[origins[face * 3]];
      if (numbers[root] === NONE) numbers[root] = count++;
      labels[face] = numbers[root];
    }
  });
  return { labels, count };
}

/** The triangles with label `i` are `faces` from `starts[i]` to `starts[i + 1]`, in the source's order. */
export function sortByLabel(labels: Int32Array, count: number): { faces: Int32Array; starts: Int32Array } {
  const starts = new Int32Array(count + 1);
  for (let face = 0; face < labels.length; face++) if (labels[face] >= 0) starts[labels[face] + 1]++;
  for (let label = 0; label < count; label++) starts[label + 1] += starts[label];
  const next = starts.slice();
  const faces = new Int32Array(starts[count]);
  for (let face = 0; face < labels.length; face++) if (labels[face] >= 0) faces[next[labels[face]]++] = face;
  return { faces, starts };
}

/** Whether most of a sample of triangles are long and thin, as those of a coil or a welded lattice are. */
function hasSlivers({ points, origins }: Surface, count: number, faceAt: (at: number) => number): boolean {
  const normal = new Float64Array(3);
  let slivers = 0;
  for (let sample = 0; sample < 32; sample++) {
    const first = faceAt(Math.floor(((sample + 0.5) * count) / 32)) * 3;
    let squared = 0;
    for (let k = 0; k < 9; k++) {
      const [from, to] = [origins[first + (k % 3)], origins[first + ((k + 1) % 3)]];
      squared += (points[from * 3 + Math.floor(k / 3)] - points[to * 3 + Math.floor(k / 3)]) ** 2;
    }
    // The sides' squares sum to 17 times the area in half a rectangle of 4 by 1.
    if (squared > 17 * areaOf(points, origins, first, normal)) slivers++;
  }
  return slivers > 24;
}

function strongestBone(indices: NumberArray, weights: NumberArray, vertex: number): number {
  let best = vertex * 4;
  for (let at = best + 1; at < vertex * 4 + 4; at++) if (weights[at] > weights[best]) best = at;
  return indices[best];
}

/** `gradient` is scratch, three zeros per vertex. */
function describePart(mesh: MeshData, surface: Surface, faces: Int32Array, gradient: Float32Array): Part {
  const { points, origins, faceGroups } = surface;
  const low = [Infinity, Infinity, Infinity];
  const high = [-Infinity, -Infinity, -Infinity];
  const centre = [0, 0, 0];
  for (const face of faces) {
    for (let k = 0; k < 9; k++) {
      const axis = k % 3;
      const value = points[origins[face * 3 + (k - axis) / 3] * 3 + axis];
      low[axis] = Math.min(low[axis], value);
      high[axis] = Math.max(high[axis], value);
      centre[axis] += value / (faces.length * 3);
    }
  }
  const normal = new Float64Array(3);
  let [area, depth, girth] = [0, 0, 0];
  for (const face of faces) {
    const faceArea = areaOf(points, origins, face * 3, normal);
    addAreaGradient(points, origins, face * 3, normal, gradient);
    let height = 0;
    for (let axis = 0; axis < 3; axis++) height += normal[axis] * (points[origins[face * 3] * 3 + axis] - centre[axis]);
    area += faceArea;
    depth += faceArea * Math.abs(height);
  }
  for (const face of faces) {
    for (let corner = face * 3; corner < face * 3 + 3; corner++) {
      const at = origins[corner] * 3;
      girth += Math.sqrt(gradient[at] ** 2 + gradient[at + 1] ** 2 + gradient[at + 2] ** 2);
      gradient[at] = gradient[at + 1] = gradient[at + 2] = 0;
    }
  }
  const size = Math.hypot(high[0] - low[0], high[1] - low[1], high[2] - low[2]);
  const width = area / girth;
  // A rough surface has a small width too, but one that spans several of its triangles.
  const isNarrow = width ** 2 * faces.length < 3 * area;
  const slenderness = size / width;
  const slenderKind = slenderness > WIRE_SLENDERNESS ? WIRE : STRAND;
  const compactKind = depth < MOST_CARD_DEPTH * area * size ? CARD : LUMP;
  const kind = isNarrow && slenderness > LEAST_SLENDERNESS ? slenderKind : compactKind;
  const { matricesIndices, matricesWeights } = mesh;
  const vertex = origins[faces[0] * 3];
  const bone = matricesIndices && matricesWeights ? strongestBone(matricesIndices, matricesWeights, vertex) : 0;
  return { faces, kind, group: `${faceGroups?.[faces[0]]} ${bone}`, area, width };
}

function chooseElements(parts: Part[], totalArea: number): Part[] {
  const shareOf = (some: Part[]): number => some.reduce((sum, { area }) => sum + area, 0) / totalArea;
  const small = parts.filter(({ area }) => mayJoinCrowd(area, totalArea));
  const groupSizes = new Map<string, number>();
  for (const { group } of small) groupSizes.set(group, (groupSizes.get(group) ?? 0) + 1);
  const crowd = small.filter(({ group }) => groupSizes.get(group)! >= LEAST_CROWD);
  const strands = crowd.filter(({ kind }) => kind >= STRAND);
  const hasStrands = strands.length >= LEAST_CROWD && shareOf(strands) >= LEAST_STRAND_SHARE;
  const members = new Set(isCrowd(crowd.length, shareOf(crowd), 1) ? crowd : hasStrands ? strands : []);
  const allStrands = parts.filter(({ kind }) => kind >= STRAND);
  const isRailing = members.size === 0 && allStrands.length >= LEAST_RAILING && shareOf(allStrands) >= 0.5;
  return parts.filter((part) => members.has(part) || part.kind >= (isRailing ? STRAND : WIRE));
}

/** Whether parts may be removed and grown. Controls and targets are promises that only the decimator can keep. */
export function mayThin({ morphTargets }: MeshData, options: ResolvedOptions): boolean {
  const hasTarget = targetNames.some((name) => name !== "maxError" && options[name] !== undefined);
  const isControlled = options.preserveTopology || !!options.partFaces || hasTarget || needsControls(options);
  return options.preserveCoverage && !isControlled && !morphTargets?.length;
}

/** Null if the mesh has none. */
export function* findElements(mesh: MeshData, surface: Surface): Work<Elements | null> {
  const { labels, count } = yield* labelParts(surface);
  if (count < 2 && !hasSlivers(surface, labels.length, (at) => at)) return null;
  const { faces, starts } = sortByLabel(labels, count);
  const isShared = new Uint8Array(surface.vertexOf.length);
  for (const vertex of surface.sharedVertices) isShared[vertex] = 1;
  const touchesSibling = (face: number): boolean => [0, 1, 2].some((k) => isShared[surface.origins[face * 3 + k]]);
  const gradient = new Float32Array(surface.points.length);
  const parts: Part[] = [];
  for (let label = 0, sincePause = 0; label < count; label++) {
    const own = faces.subarray(starts[label], starts[label + 1]);
    // Passing over the main body makes this nearly free for a scan with some specks round it.
    const isMain = own.length * 2 > faces.length && !hasSlivers(surface, own.length, (at) => own[at]);
    if (isMain || (surface.sharedVertices.length > 0 && own.some(touchesSibling))) continue;
    const part = describePart(mesh, surface, own, gradient);
    if (part.width > 0 && part.width < Infinity) parts.push(part);
    if ((sincePause += own.length) > 2048) yield void (sincePause = 0);
  }

  const chosen = chooseElements(parts, surface.area);
  if (chosen.length === 0) return null;
  const ofFace = labels.map((label) => (label === NONE ? NONE : BODY));
  const numbers = new Map<string, number>();
  chosen.forEach(({ faces, group }, element) => {
    for (const face of faces) ofFace[face] = element;
    if (!numbers.has(group)) numbers.set(group, numbers.size);
  });
  return {
    count: chosen.length,
    share: chosen.reduce((sum, { area }) => sum + area, 0) / surface.area,
    ofFace,
    frame: surface.frame,
    points: surface.points,
    vertexOf: surface.vertexOf,
    kinds: Uint8Array.from(chosen, ({ kind }) => kind),
    groups: Int32Array.from(chosen, ({ group }) => numbers.get(group)!),
    widths: Float32Array.from(chosen, ({ width }) => width),
  };
}
