import { areaOf } from "../../decimation/elements/area.js";
import { CARD, STRAND } from "../../decimation/elements/find-elements.js";
import type { Shapes } from "./shapes.js";
import {
  LEAST_FLATNESS,
  LEAST_TANGLE,
  MOST_MOTIFS,
  ORDERLY,
  MAIN_SHARE,
  LEAST_ALIKE_SHARE,
  PLANT,
  type Tolerance,
} from "./tuning.js";
import { dot } from "./vectors.js";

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
  // Leaves make up most of the area or all have the same number of faces, unlike a model's loose details.
  const areLeaves = share >= MAIN_SHARE || shareOfCommonest(faceCounts, 1) >= LEAST_ALIKE_SHARE;
  if (kind === CARD && areLeaves) return PLANT;
  if (kind !== STRAND) return ORDERLY;
  if (sample.filter((element) => isSheet(source, element)).length * 2 > sample.length) return PLANT;
  // Beams and rods all have the same number of faces, while twigs differ.
  return share < MAIN_SHARE && shareOfCommonest(faceCounts, 3) < 0.5 ? PLANT : ORDERLY;
}
