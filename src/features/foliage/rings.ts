import type { Shapes } from "./shapes.js";
import { LONGEST_RING_EDGE } from "./tuning.js";
import { cross, distance, dot, minus, unit, type Vector } from "./vectors.js";

/** A tube or a ribbon as a grid: rings from one end to the other, each with its vertices in the same order. */
export interface Rings {
  vertices: number[][];
  centres: Vector[];
  /** From its ring's centre to each vertex. */
  offsets: Vector[][];
  /** The triangles that lie within one ring. */
  caps: Set<number>;
}

function add<Value>(sets: Map<number, Set<Value>>, key: number, value: Value): void {
  sets.set(key, (sets.get(key) ?? new Set<Value>()).add(value));
}

/** The nodes of a graph from one end to the other; null unless it is a path. */
function walk(links: Map<number, Set<number>>): number[] | null {
  const start = [...links.keys()].find((node) => links.get(node)!.size === 1);
  if (start === undefined || [...links.values()].some(({ size }) => size > 2)) return null;
  const path = [start];
  while (path.length < links.size) path.push([...links.get(path.at(-1)!)!].find((node) => node !== path.at(-2))!);
  return path;
}

/** Null unless the element is a row of rings with equal numbers of vertices. */
export function findRings({ faces, starts, welded, elements }: Shapes, element: number): Rings | null {
  const pointOf = (vertex: number): Vector => [0, 1, 2].map((axis) => elements.points[vertex * 3 + axis]);
  const own = faces.subarray(starts[element], starts[element + 1]);
  const edgesOf = (face: number): number[][] =>
    [0, 1, 2].map((k) => [welded[face * 3 + k], welded[face * 3 + ((k + 1) % 3)]]);
  const joined = new Map<number, number>();
  const ringOf = (vertex: number): number => {
    let root = vertex;
    while (joined.has(root)) root = joined.get(root)!;
    if (root !== vertex) joined.set(vertex, root);
    return root;
  };
  for (const face of own) {
    for (const [a, b] of edgesOf(face)) {
      const isShort = distance(pointOf(a), pointOf(b)) < LONGEST_RING_EDGE * elements.widths[element];
      if (isShort && ringOf(a) !== ringOf(b))
        joined.set(Math.max(ringOf(a), ringOf(b)), Math.min(ringOf(a), ringOf(b)));
    }
  }

  const [links, members] = [new Map<number, Set<number>>(), new Map<number, Set<number>>()];
  const caps = new Set<number>();
  for (const face of own) {
    const along = edgesOf(face).filter(([a, b]) => ringOf(a) !== ringOf(b));
    if (along.length === 0) caps.add(face);
    for (const [a, b] of along.flatMap((edge) => [edge, [edge[1], edge[0]]])) {
      add(links, ringOf(a), ringOf(b));
      add(members, ringOf(a), a);
    }
  }
  const vertices = walk(links)?.map((ring) => [...members.get(ring)!]);
  if (!vertices || vertices.some((ring) => ring.length !== vertices[0].length)) return null;

  const centres = vertices.map((ring) =>
    [0, 1, 2].map((k) => ring.reduce((sum, at) => sum + pointOf(at)[k], 0) / ring.length),
  );
  const offsetOf = (vertex: number, ring: number): Vector => minus(pointOf(vertex), centres[ring]);
  const across = offsetOf(vertices[0][0], 0);
  const aside = cross(across, unit(minus(centres[1], centres[0])));
  const angleOf = (vertex: number): number =>
    Math.atan2(dot(offsetOf(vertex, 0), aside), dot(offsetOf(vertex, 0), across));
  vertices[0].sort((a, b) => angleOf(a) - angleOf(b));
  const offsets = [vertices[0].map((vertex) => offsetOf(vertex, 0))];
  for (let ring = 1; ring < vertices.length; ring++) {
    const candidates = vertices[ring].map((vertex) => offsetOf(vertex, ring));
    const matches = offsets[ring - 1].map((before) => {
      const gaps = candidates.map((offset) => distance(offset, before));
      return gaps.indexOf(Math.min(...gaps));
    });
    if (new Set(matches).size < matches.length) return null;
    vertices[ring] = matches.map((at) => vertices[ring][at]);
    offsets.push(matches.map((at) => candidates[at]));
  }
  return { vertices, centres, offsets, caps };
}
