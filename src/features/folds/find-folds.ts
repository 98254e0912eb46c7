import type { NumberArray } from "../../base/number-array.js";
import { inChunks, type Work } from "../../base/work.js";

/** One alone is more likely an exporter's leftover. */
const LEAST_FOLDS = 2;

/**
 * Whether a mesh has *folds*: cards or bands that are stored with no area, for a vertex shader to spread out. A fold is a
 * triangle in one point, or two on one line between the same two points. The flat triangles at a sphere's poles each have a
 * line of their own, and those that join strips name one vertex twice.
 */
export function* hasFolds(positions: NumberArray, indices: NumberArray | null): Work<boolean> {
  const coincide = (a: number, b: number): boolean =>
    positions[a * 3] === positions[b * 3] &&
    positions[a * 3 + 1] === positions[b * 3 + 1] &&
    positions[a * 3 + 2] === positions[b * 3 + 2];
  const placeOf = (vertex: number): string => String([0, 1, 2].map((axis) => positions[vertex * 3 + axis]));
  const lines = new Set<string>();
  let folds = 0;
  yield* inChunks(Math.floor((indices?.length ?? positions.length / 3) / 3), (start, end) => {
    for (let at = start * 3; at < end * 3 && folds < LEAST_FOLDS; at += 3) {
      const a = indices ? indices[at] : at;
      const b = indices ? indices[at + 1] : at + 1;
      const c = indices ? indices[at + 2] : at + 2;
      if (a === b || b === c || c === a || !(coincide(a, b) || coincide(b, c) || coincide(c, a))) continue;
      const ends = [...new Set([a, b, c].map(placeOf))].sort();
      if (ends.length === 1 || lines.has(String(ends))) folds++;
      else lines.add(String(ends));
    }
  });
  return folds >= LEAST_FOLDS;
}
