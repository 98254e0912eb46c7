/** Distances between surfaces, by sampling and three-mesh-bvh. Shares no code with the decimator's own error. */
import { BufferAttribute, BufferGeometry, Triangle, Vector3 } from "three";
import { MeshBVH } from "three-mesh-bvh";
import type { MeshData } from "../../src/mesh/mesh-data.js";
import type { NumberArray } from "../../src/base/number-array.js";
import type { Point } from "../../src/decimation/options.js";
import { areaNormal, indicesOf, pointAt } from "./mesh-edits.js";
import { seededRandom } from "./meshes.js";

/** A point of a surface, as a blend of a triangle's three vertices. */
export interface SurfacePoint {
  vertices: number[];
  weights: number[];
}

/** The value of a per-vertex array of `size` numbers at a point. */
export function valueAt(values: NumberArray, size: number, { vertices, weights }: SurfacePoint): number[] {
  const value = new Array<number>(size).fill(0);
  for (let at = 0; at < size * 3; at++) {
    const corner = Math.floor(at / size);
    value[at % size] += weights[corner] * values[vertices[corner] * size + (at % size)];
  }
  return value;
}

/** The triangles of a mesh that have area, ready for sampling and nearest-point queries. */
export class Surface {
  readonly area: number;
  readonly #indices: Uint32Array;
  readonly #areaSums: number[] = [];
  readonly #tree: MeshBVH;

  constructor(readonly mesh: MeshData) {
    const all = indicesOf(mesh);
    const kept: number[] = [];
    let area = 0;
    for (let at = 0; at < all.length; at += 3) {
      const vertices = [all[at], all[at + 1], all[at + 2]];
      const doubled = Math.hypot(...areaNormal(vertices.map((vertex) => pointAt(mesh.positions, vertex))));
      if (doubled === 0) continue;
      kept.push(...vertices);
      this.#areaSums.push((area += doubled / 2));
    }
    if (area === 0) throw new Error("The mesh has no area.");
    this.area = area;
    this.#indices = Uint32Array.from(kept);
    const geometry = new BufferGeometry()
      .setAttribute("position", new BufferAttribute(Float32Array.from(mesh.positions), 3))
      .setIndex(new BufferAttribute(this.#indices, 1));
    this.#tree = new MeshBVH(geometry, { indirect: true });
  }

  #verticesOf(triangle: number): number[] {
    return [0, 1, 2].map((corner) => this.#indices[triangle * 3 + corner]);
  }

  positionOf(point: SurfacePoint): Point {
    return valueAt(this.mesh.positions, 3, point) as Point;
  }

  /** The search ends early at any distance below `enough`. */
  distanceTo(point: Point, enough = 0): number {
    return this.#tree.closestPointToPoint(new Vector3(...point), undefined, enough)!.distance;
  }

  nearestTo(point: Point): SurfacePoint {
    const hit = this.#tree.closestPointToPoint(new Vector3(...point))!;
    const vertices = this.#verticesOf(hit.faceIndex);
    const [a, b, c] = vertices.map((vertex) => new Vector3(...pointAt(this.mesh.positions, vertex)));
    return { vertices, weights: Triangle.getBarycoord(hit.point, a, b, c, new Vector3())?.toArray() ?? [1, 0, 0] };
  }

  /** Points spread evenly by area, the same ones each time. */
  samples(count: number): SurfacePoint[] {
    const random = seededRandom(1);
    let triangle = 0;
    return Array.from({ length: count }, (_, sample) => {
      const areaBefore = ((sample + random()) / count) * this.area;
      while (this.#areaSums[triangle] < areaBefore) triangle++;
      const [reach, side] = [Math.sqrt(random()), random()];
      return { vertices: this.#verticesOf(triangle), weights: [1 - reach, reach * side, reach * (1 - side)] };
    });
  }

  /** Where the worst distance tends to lie: every vertex, and the middles of the edges of up to `triangleLimit` triangles. */
  *extremes(triangleLimit: number): Generator<Point> {
    for (const vertex of new Set(this.#indices)) yield pointAt(this.mesh.positions, vertex);
    const count = this.#areaSums.length;
    for (let triangle = 0; triangle < count; triangle += Math.ceil(count / triangleLimit)) {
      const vertices = this.#verticesOf(triangle);
      for (let corner = 0; corner < 3; corner++) {
        yield this.positionOf({ vertices, weights: vertices.map((_, at) => (at === corner ? 0 : 0.5)) });
      }
    }
  }
}

function toSurface(mesh: MeshData | Surface): Surface {
  return mesh instanceof Surface ? mesh : new Surface(mesh);
}

/** The root mean square distance over `samples` points of each surface. Pass a `Surface` to reuse its tree. */
export function rmsDistance(first: MeshData | Surface, second: MeshData | Surface, samples = 1500): number {
  const [a, b] = [toSurface(first), toSurface(second)];
  const squares = (from: Surface, to: Surface): number =>
    from.samples(samples).reduce((sum, sample) => sum + to.distanceTo(from.positionOf(sample)) ** 2, 0);
  return Math.sqrt((squares(a, b) + squares(b, a)) / (2 * samples));
}

/** The largest distance, both ways, over every vertex, edge middles and `samples` points of each surface. */
export function worstDistance(first: MeshData | Surface, second: MeshData | Surface, samples = 500): number {
  const [a, b] = [toSurface(first), toSurface(second)];
  const furthest = (from: Surface, to: Surface): number => {
    let worst = 0;
    for (const point of from.extremes(samples / 2)) worst = Math.max(worst, to.distanceTo(point, worst));
    for (const sample of from.samples(samples)) worst = Math.max(worst, to.distanceTo(from.positionOf(sample), worst));
    return worst;
  };
  return Math.max(furthest(a, b), furthest(b, a));
}

/** How far an attribute of `reduced` is from that of the nearest point of `source`, in the attribute's units. */
export function attributeDrift(
  source: MeshData,
  reduced: MeshData,
  name: "uvs" | "colors" | "normals",
  samples = 1500,
): { rms: number; worst: number } {
  const size = source[name]!.length / (source.positions.length / 3);
  const [from, to] = [new Surface(reduced), new Surface(source)];
  const drifts = from.samples(samples).map((sample) => {
    const expected = valueAt(source[name]!, size, to.nearestTo(from.positionOf(sample)));
    return Math.hypot(...valueAt(reduced[name]!, size, sample).map((value, at) => value - expected[at]));
  });
  return { rms: Math.hypot(...drifts) / Math.sqrt(samples), worst: Math.max(...drifts) };
}
