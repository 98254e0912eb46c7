import { NONE } from "../base/integers.js";
import { inChunks, type Work } from "../base/work.js";
import type { MeshData } from "./mesh-data.js";
import type { Welding } from "./weld.js";

/** In work units. The two sides of a seam may differ by rounding in a target too. */
const TOLERANCE = 1e-5;
/** Bounds the search where a whole part starts as one point. A copy that is missed only makes a border. */
const MOST_COMPARED = 256;

/** Parts the welded corners of triangles that have no area at rest, but that a morph target opens. */
export function* undoOpenedWelds(
  { morphTargets }: MeshData,
  corners: Int32Array,
  { vertexOf, frame }: Welding,
): Work<void> {
  if (!morphTargets?.length) return;
  const staysTogether = (a: number, b: number): boolean =>
    morphTargets.every(({ positions }) =>
      [0, 1, 2].every((k) => !(Math.abs(positions[a * 3 + k] - positions[b * 3 + k]) * frame.scale > TOLERANCE)),
    );
  /** For each vertex that is parted, those that it has become. */
  const parted = new Map<number, number[]>();
  yield* inChunks(corners.length, (start, end) => {
    for (let at = start; at < end; at++) {
      const [a, b] = [corners[at], corners[at % 3 === 2 ? at - 2 : at + 1]];
      if (a !== NONE && vertexOf[a] === vertexOf[b] && !staysTogether(a, b)) parted.set(vertexOf[a], []);
    }
  });
  yield* inChunks(parted.size > 0 ? vertexOf.length : 0, (start, end) => {
    for (let index = start; index < end; index++) {
      const vertices = parted.get(vertexOf[index]);
      if (!vertices) continue;
      const vertex = vertices.slice(-MOST_COMPARED).find((other) => staysTogether(other, index));
      vertexOf[index] = vertex ?? vertices[vertices.push(index) - 1];
    }
  });
}
