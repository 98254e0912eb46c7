import type { Work } from "../../base/work.js";
import { CARD } from "../../decimation/elements/find-elements.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { GOLDEN, Raster } from "./raster.js";
import { AXES, type Shapes } from "./shapes.js";
import { WORK_PER_PAUSE, CARD_OPACITY } from "./tuning.js";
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

/** A square of one view, from `x` and `y` on, in samples. */
interface Tile {
  view: number;
  x: number;
  y: number;
}

/** Draws elements in software from six sides, each in one or more square tiles. */
export class Camera {
  readonly tiles: Tile[] = [];
  readonly raster: Raster;

  /** `density` is the samples along one unit of work space, and `side` those along a tile. */
  constructor(
    private readonly mesh: MeshData,
    private readonly density: number,
    side: number,
  ) {
    this.raster = new Raster(side);
  }

  /**
   * Lays a grid of tiles over each view, `stride` samples apart, and takes up to `most` of those that show something.
   * A tile on the outline, where changes show best, is as likely as one in the thick of it.
   */
  aim({ faces, welded, positions, centre }: Shapes, most: number, stride: number): void {
    const { density, raster } = this;
    VIEWS.forEach(({ right, up }, view) => {
      const found = new Map<number, Tile>();
      for (let pick = 0; pick < 256; pick++) {
        const face = faces[Math.floor((((pick + view * 256) * GOLDEN) % 1) * faces.length)];
        const [x, y] = [right, up].map((axis) => {
          const middle = along(axis, centre, 0) * density;
          const point = [0, 1, 2].reduce((sum, k) => sum + along(axis, positions, welded[face * 3 + k] * 3) / 3, 0);
          return middle - raster.side / 2 + stride * Math.round((point * density - middle) / stride);
        });
        found.set(x + y * GOLDEN, { view, x, y });
      }
      const tiles = [...found.keys()].sort((a, b) => a - b).map((key) => found.get(key)!);
      const count = Math.min(most, tiles.length);
      const phase = ((view + 1) * GOLDEN) % 1;
      for (let at = 0; at < count; at++) this.tiles.push(tiles[Math.floor(((at + phase) * tiles.length) / count)]);
    });
  }

  /** Draws the elements that have weight into `raster`. */
  *draw(shapes: Shapes, weights: ArrayLike<number>, tile: Tile): Work<void> {
    this.raster.reset();
    for (let element = 0; element < weights.length;) {
      element = this.drawSome(shapes, weights, tile, element);
      yield;
    }
  }

  /** Returns the element to go on with. */
  private drawSome(shapes: Shapes, weights: ArrayLike<number>, tile: Tile, first: number): number {
    const { spheres, faces, starts, faceCounts, welded, positions } = shapes;
    const { density, raster } = this;
    const { triangle } = raster;
    const { forward, right, up } = VIEWS[tile.view];
    const half = raster.side / 2;
    let element = first;
    for (let work = 0; element < weights.length && work < WORK_PER_PAUSE; element++, work++) {
      if (weights[element] === 0) continue;
      const reach = spheres[element * 4 + 3] * density + half + 1;
      if (Math.abs(along(right, spheres, element * 4) * density - tile.x - half) > reach) continue;
      if (Math.abs(along(up, spheres, element * 4) * density - tile.y - half) > reach) continue;
      const through = this.mesh.uvs && shapes.elements.kinds[element] === CARD ? 1 - CARD_OPACITY : 0;
      for (let at = starts[element], end = at + faceCounts[element]; at < end; at++, work += 16) {
        for (let k = 0; k < 3; k++) {
          const vertex = welded[faces[at] * 3 + k] * 3;
          triangle[k * 3] = along(right, positions, vertex) * density - tile.x;
          triangle[k * 3 + 1] = along(up, positions, vertex) * density - tile.y;
          triangle[k * 3 + 2] = along(forward, positions, vertex);
        }
        raster.fill(this.toneOf(shapes, faces[at], tile.view), through);
      }
    }
    return element;
  }

  /** Each view has its own light, and sees one of the colour channels. */
  private toneOf({ corners, elements }: Shapes, face: number, view: number): number {
    const { normals, colors } = this.mesh;
    let lit = 0;
    let paint = 0;
    for (let corner = face * 3; corner < face * 3 + 3; corner++) {
      const vertex = corners[corner];
      lit += normals ? along(VIEWS[view].light, normals, vertex * 3) / 3 : 0;
      paint += (colors ? colors[(vertex * colors.length) / elements.vertexOf.length + (view % 3)] : 1) / 3;
    }
    return paint * (0.6 + 0.4 * lit);
  }
}
