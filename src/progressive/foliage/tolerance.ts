import { areaOf } from "../../decimation/elements/area.js";
import { CARD, STRAND, WIRE_SLENDERNESS } from "../../decimation/elements/find-elements.js";
import type { Shapes } from "./shapes.js";
import { dot } from "./vectors.js";

/** How far a picture of reduced elements may be from the source's. */
export interface Tolerance {
  /** The least change of a pixel's coverage or light that shows, from 0 to 1. */
  change: number;
  /** The share of the covered pixels that may show one. */
  wrong: number;
  /** Per kind, in pixels: the widest element that may go. Textures are not in the pictures. */
  width: readonly number[];
  /** Per kind, in pixels: the most of the decimator's error that may be drawn where the pictures show none. */
  shift: readonly number[];
  /** Per kind, the share of its area that simplifying must leave an element. A card's corners carry its picture. */
  keptArea: readonly number[];
  /** The length, in widths, from which a strand is simplified as a wire. */
  wire: number;
  /** Whether an element may move to the middle of those that it stands for. A tile must stay on its roof. */
  recentres: boolean;
  isPlant: boolean;
}

/** The eye follows a wire, and finds the gap in a row of tiles, so made things get no allowance. */
const ORDERLY: Tolerance = {
  change: 1 / 8,
  wrong: 0.002,
  width: [1, 1, 1, 0.5],
  shift: [1, 1, 1, 1],
  keptArea: [0.8, 0.8, 0.8, 0.4],
  wire: 60,
  recentres: false,
  isPlant: false,
};
/** A tangle hides which leaf is where. */
const LEAVES: Tolerance = {
  change: 1 / 5,
  wrong: 0.03,
  width: [33, 1, 4, 0.5],
  shift: [1, 1, 12, 1],
  keptArea: [0.8, 0.3, 0.4, 0.4],
  wire: WIRE_SLENDERNESS,
  recentres: true,
  isPlant: true,
};
/** The pictures show blades opaque against nothing, at about twice the contrast that they have in a scene. */
const BLADES: Tolerance = { ...LEAVES, change: 1 / 4, wrong: 0.015 };
/** Strands on a body are a small part of its picture, and are mostly seen against it or the leaves that they carry. */
const TWIGS: Tolerance = { ...LEAVES, change: 1 / 3, wrong: 0.08, shift: [6, 6, 24, 1] };

/** Fewer elements make no tangle. */
const LEAST_TANGLE = 16;
/** Elements are set in a pattern if half of them are copies of this many, moved but not turned. */
const MOST_MOTIFS = 4;
/** How nearly a sheet's triangles are parallel, as a mean cosine. A round tube has 0.64. */
const LEAST_FLATNESS = 0.78;

/** The share of `keys` that the `count` commonest of them make up. */
function shareOfCommonest(keys: unknown[], count: number): number {
  const tally = new Map<unknown, number>();
  for (const key of keys) tally.set(key, (tally.get(key) ?? 0) + 1);
  const commonest = [...tally.values()].sort((a, b) => b - a).slice(0, count);
  return commonest.reduce((sum, times) => sum + times) / keys.length;
}

/** An element's first triangle, roughly, as seen from its centre. */
function motifOf({ faces, starts, welded, spheres, elements }: Shapes, element: number): string {
  const corners = welded.subarray(faces[starts[element]] * 3, faces[starts[element]] * 3 + 3);
  const offsetOf = (vertex: number, axis: number): number =>
    Math.round((16 * (elements.points[vertex * 3 + axis] - spheres[element * 4 + axis])) / spheres[element * 4 + 3]);
  return [...corners].map((vertex) => [0, 1, 2].map((axis) => offsetOf(vertex, axis))).join();
}

function isSheet({ faces, starts, welded, sourceAreas, elements }: Shapes, element: number): boolean {
  const own = faces.subarray(starts[element], starts[element + 1]);
  const [middle, normal] = [new Float64Array(3), new Float64Array(3)];
  areaOf(elements.points, welded, own[own.length >> 2] * 3, middle);
  let facing = 0;
  for (const face of own) {
    facing += areaOf(elements.points, welded, face * 3, normal) * Math.abs(dot([...normal], [...middle]));
  }
  return facing > LEAST_FLATNESS * sourceAreas[element];
}

/** Goes by the kind that has most of the elements' area. Whatever is not plainly a plant counts as orderly. */
export function toleranceFor(source: Shapes): Tolerance {
  const { kinds, share } = source.elements;
  const areas = [0, 0, 0, 0];
  kinds.forEach((kind, element) => (areas[kind] += source.sourceAreas[element]));
  const kind = areas.indexOf(Math.max(...areas));
  const all = [...kinds.keys()].filter((element) => kinds[element] === kind);
  const sample = all.filter((_, at) => at % Math.ceil(all.length / 256) === 0);
  const motifs = sample.map((element) => motifOf(source, element));
  if (all.length < LEAST_TANGLE || shareOfCommonest(motifs, MOST_MOTIFS) >= 0.5) return ORDERLY;

  const faceCounts = sample.map((element) => source.faceCounts[element]);
  // Leaves are most of the area or all cut alike, unlike the loose scraps on a model.
  const areLeaves = share >= 0.5 || shareOfCommonest(faceCounts, 1) >= 0.9;
  if (kind === CARD && areLeaves) return LEAVES;
  if (kind !== STRAND) return ORDERLY;
  if (sample.filter((element) => isSheet(source, element)).length * 2 > sample.length) return BLADES;
  // Beams and rods are all cut alike, and no two twigs are.
  return share < 0.5 && shareOfCommonest(faceCounts, 3) < 0.5 ? TWIGS : ORDERLY;
}
