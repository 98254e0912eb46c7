import type { Work } from "../../base/work.js";

import type { MeshData } from "../../mesh/mesh-data.js";
import type { Paints } from "./paints.js";
import { GOLDEN, type Raster } from "./raster.js";
import { AXES, type Shapes } from "./shapes.js";
import { WORK_PER_PAUSE, DARK_PAINT, DEPTH_SHADE, AIMING_POINTS } from "./tuning.js";
import { cross, unit, type Vector } from "./vectors.js";

const along = (axis: Vector, values: ArrayLike<number>, at: number): number =>
  axis[0] * values[at] + axis[1] * values[at + 1] + axis[2] * values[at + 2];

/** Tilted off the mesh's axes, so that rows of samples do not run along rows of wires. */
const VIEWS = AXES.map((axis, index) => {
  const forward = unit(axis.map((value, k) => (index < 3 ? value : -value) + 0.05 * (k + 1)));
  const right = unit(cross(forward, [0.36, 0.48, 0.8]));
  const up = cross(forward, right);
  return { forward, right, up, light: unit(up.map((value, k) => value - forward[k] / 2)) };
});

/** Per element: 0 if it has gone. */
export type Weights = Float64Array;

/** How elements look in pictures. */
export interface Looks extends Paints {
  /** Per view and vertex: how light it is. Each view has its own light, and sees one of the colour channels. */
  tones: Float32Array[];
}

export function looksOf({ positions, normals, colors }: MeshData, paints: Paints): Looks {
  const count = positions.length / 3;
  const tones = VIEWS.map(({ light }, view) =>
    new Float32Array(count).map((_, vertex) => {
      const paint = colors ? colors[(vertex * colors.length) / count + (view % 3)] : 1;
      return paint * (0.6 + (normals ? 0.4 * along(light, normals, vertex * 3) : 0));
    }),
  );
  return { ...paints, tones };
}

/** Any two of 64 paints differ in some view, and the first two differ in half of them. */
const isDark = (paint: number, view: number): boolean => ((Math.imul(paint, 21) >> view) & 1) === 1;

/** A square of one view, from `x` and `y` on, in samples. */
interface Tile {
  view: number;
  x: number;
  y: number;
}

const knownPoints = new WeakMap<Shapes, Float64Array[]>();

/** Per view: where the middles of some of the source's faces are in it, two numbers for each. */
function pointsOn(source: Shapes): Float64Array[] {
  const { faces, welded, positions } = source;
  const inView = ({ right, up }: (typeof VIEWS)[number], view: number): Float64Array =>
    new Float64Array(2 * AIMING_POINTS).map((_, at) => {
      const face = faces[Math.floor(((((at >> 1) + view * AIMING_POINTS) * GOLDEN) % 1) * faces.length)];
      return [0, 1, 2].reduce((sum, k) => sum + along(at & 1 ? up : right, positions, welded[face * 3 + k] * 3) / 3, 0);
    });
  if (!knownPoints.has(source)) knownPoints.set(source, VIEWS.map(inView));
  return knownPoints.get(source)!;
}

/** Draws elements in software from six sides, each in one or more square tiles. */
export class Camera {
  readonly tiles: Tile[] = [];

  /** `density` is the samples along one unit of work space. */
  constructor(
    private readonly looks: Looks,
    readonly density: number,
    readonly raster: Raster,
  ) {}

  /**
   * Lays a grid of tiles over each view, `stride` samples apart, and takes up to `most` of those that show something.
   * A tile on the outline, where changes show best, is as likely as one in the thick of it.
   */
  aim(source: Shapes, most: number, stride: number): void {
    const { density, raster } = this;
    const byView = pointsOn(source).map((points, view) => {
      const found = new Map<number, Tile>();
      const [middleX, middleY] = [VIEWS[view].right, VIEWS[view].up].map(
        (axis) => along(axis, source.centre, 0) * density,
      );
      for (let at = 0; at < points.length; at += 2) {
        const x = middleX - raster.side / 2 + stride * Math.round((points[at] * density - middleX) / stride);
        const y = middleY - raster.side / 2 + stride * Math.round((points[at + 1] * density - middleY) / stride);
        found.set(x + y * GOLDEN, { view, x, y });
      }
      const tiles = [...found.keys()].sort((a, b) => a - b).map((key) => found.get(key)!);
      const count = Math.min(most, tiles.length);
      const phase = ((view + 1) * GOLDEN) % 1;
      return Array.from({ length: count }, (_, at) => tiles[Math.floor(((at + phase) * tiles.length) / count)]);
    });
    // The views take turns, so that the first tiles are a fair sample.
    for (let at = 0; at < most; at++)
      this.tiles.push(...byView.flatMap((tiles, view) => (at < tiles.length ? tiles[(at + view) % tiles.length] : [])));
  }

  /** Draws the elements that have weight into `raster`. */
  *draw(shapes: Shapes, weights: Weights, tile: Tile): Work<void> {
    this.raster.reset();
    for (let element = 0; element < weights.length;) {
      element = this.drawSome(shapes, weights, tile, element);
      yield;
    }
  }

  /** Returns the element to go on with. Most of a build's time is spent here, hence the loose numbers. */
  private drawSome(shapes: Shapes, weights: Weights, tile: Tile, first: number): number {
    const { spheres, faces, starts, faceCounts, welded, corners, positions } = shapes;
    const { density, raster } = this;
    const { triangle, side } = raster;
    const { numbers, areCutOut, places } = this.looks;
    const { forward, right, up } = VIEWS[tile.view];
    const tones = this.looks.tones[tile.view];
    const [middle, shade] = [along(forward, shapes.centre, 0), DEPTH_SHADE / shapes.size];
    const { x: left, y: top } = tile;
    const rx = right[0] * density,
      ry = right[1] * density,
      rz = right[2] * density;
    const ux = up[0] * density,
      uy = up[1] * density,
      uz = up[2] * density;
    const half = side / 2;
    let element = first;
    for (let work = 0; element < weights.length && work < WORK_PER_PAUSE; element++, work++) {
      if (weights[element] === 0) continue;
      const s = element * 4;
      const reach = spheres[s + 3] * density + half + 1;
      if (Math.abs(rx * spheres[s] + ry * spheres[s + 1] + rz * spheres[s + 2] - left - half) > reach) continue;
      if (Math.abs(ux * spheres[s] + uy * spheres[s + 1] + uz * spheres[s + 2] - top - half) > reach) continue;
      const isCutOut = areCutOut[element] === 1;
      // What lies deeper is darker, so that a hole shows even where the far side fills it.
      const light =
        (isDark(numbers[element], tile.view) ? DARK_PAINT : 1) *
        Math.min(1, 1 - shade * (along(forward, spheres, s) - middle));
      for (let at = starts[element], end = at + faceCounts[element]; at < end; at++, work += 8) {
        const corner = faces[at] * 3;
        const a = welded[corner] * 3,
          b = welded[corner + 1] * 3,
          c = welded[corner + 2] * 3;
        triangle[1] = ux * positions[a] + uy * positions[a + 1] + uz * positions[a + 2] - top;
        triangle[4] = ux * positions[b] + uy * positions[b + 1] + uz * positions[b + 2] - top;
        triangle[7] = ux * positions[c] + uy * positions[c + 1] + uz * positions[c + 2] - top;
        // Most triangles lie between two rows of samples.
        const row = Math.floor(triangle[1]);
        if (Math.floor(triangle[4]) === row && Math.floor(triangle[7]) === row) continue;
        triangle[0] = rx * positions[a] + ry * positions[a + 1] + rz * positions[a + 2] - left;
        triangle[3] = rx * positions[b] + ry * positions[b + 1] + rz * positions[b + 2] - left;
        triangle[6] = rx * positions[c] + ry * positions[c + 1] + rz * positions[c + 2] - left;
        if (raster.findSpans() === 0) continue;

        triangle[2] = forward[0] * positions[a] + forward[1] * positions[a + 1] + forward[2] * positions[a + 2];
        triangle[5] = forward[0] * positions[b] + forward[1] * positions[b + 1] + forward[2] * positions[b + 2];
        triangle[8] = forward[0] * positions[c] + forward[1] * positions[c + 1] + forward[2] * positions[c + 2];
        for (let k = 0; isCutOut && k < 6; k++) raster.places[k] = places[corners[corner + (k >> 1)] * 2 + (k & 1)];
        raster.paint(
          (light * (tones[corners[corner]] + tones[corners[corner + 1]] + tones[corners[corner + 2]])) / 3,
          isCutOut,
        );
      }
    }
    return element;
  }
}
