import { CARD, STRAND, WIRE_SLENDERNESS } from "./elements.js";
import type { Shapes } from "./shapes.js";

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
  /** The length, in widths, from which a strand is simplified as a wire. */
  wire: number;
  /** Whether an element may move to the middle of those that it stands for. A tile must stay on its roof. */
  recentres: boolean;
}

/** The eye follows a wire, and finds the gap in a row of tiles, so made things get no allowance. */
const ORDERLY: Tolerance = {
  change: 1 / 8,
  wrong: 0.002,
  width: [1, 1, 1, 0.5],
  shift: [1, 1, 1, 1],
  wire: 60,
  recentres: false,
};
/** A tangle hides which leaf is where. */
const LEAVES: Tolerance = {
  change: 1 / 5,
  wrong: 0.03,
  width: [33, 1, 4, 0.5],
  shift: [1, 1, 12, 1],
  wire: WIRE_SLENDERNESS,
  recentres: true,
};
/** The pictures show blades opaque against nothing, at about twice the contrast that they have in a scene. */
const BLADES: Tolerance = { ...LEAVES, change: 1 / 4, wrong: 0.015 };
/** Strands on a body are a small part of its picture, and are mostly seen against it or the leaves that they carry. */
const TWIGS: Tolerance = { ...LEAVES, change: 1 / 3, wrong: 0.08, shift: [6, 6, 24, 1] };

/** Elements are set in a pattern if half of them are copies of this many, moved but not turned. */
const MOST_MOTIFS = 4;

function isPattern({ faces, starts, welded, spheres, elements }: Shapes): boolean {
  const counts = new Map<string, number>();
  const stride = Math.ceil(elements.count / 256);
  for (let element = 0; element < elements.count; element += stride) {
    const corners = welded.subarray(faces[starts[element]] * 3, faces[starts[element]] * 3 + 3);
    const offsetOf = (vertex: number, axis: number): number =>
      Math.round((16 * (elements.points[vertex * 3 + axis] - spheres[element * 4 + axis])) / spheres[element * 4 + 3]);
    const motif = [...corners].map((vertex) => [0, 1, 2].map((axis) => offsetOf(vertex, axis))).join();
    counts.set(motif, (counts.get(motif) ?? 0) + 1);
  }
  const commonest = [...counts.values()].sort((a, b) => b - a).slice(0, MOST_MOTIFS);
  return commonest.reduce((sum, count) => sum + count) * stride * 2 >= elements.count;
}

/** Goes by what most of the elements' area is. */
export function toleranceFor(source: Shapes): Tolerance {
  const areas = [0, 0, 0, 0];
  source.elements.kinds.forEach((kind, element) => (areas[kind] += source.sourceAreas[element]));
  const kind = areas.indexOf(Math.max(...areas));
  if ((kind !== CARD && kind !== STRAND) || isPattern(source)) return ORDERLY;
  return kind === CARD ? LEAVES : source.elements.share < 0.5 ? TWIGS : BLADES;
}
