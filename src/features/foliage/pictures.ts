/** Compares pictures of reduced elements with the source's, at any size of pixel. */
import type { Work } from "../../base/work.js";

import { Camera, type Looks, type Weights } from "./camera.js";
import { Raster } from "./raster.js";
import { Tally } from "./tally.js";
import type { Shapes } from "./shapes.js";
import {
  EARLY_DEVIATIONS,
  EARLY_SHARE,
  LEAST_GRAIN,
  LEAST_TILE_SHARE,
  LEEWAY,
  STRAY_PIXELS,
  TILES_PER_VIEW,
  TILE_STRIDE,
  type Tolerance,
} from "./tuning.js";

/** Samples round the part of a tile that is judged, for the leeway of the largest pixels. */
const MARGIN = Math.ceil(LEEWAY * 2 * LEAST_GRAIN);
const SIDE = TILE_STRIDE + 2 * MARGIN;

const ROW = (SIDE + 1) * 2;

/** A summed-area table of a drawn tile, with two numbers for each corner of a sample: cover and light. */
function sumsOf({ depths, tones, side }: Raster, sums: Float32Array): Float32Array {
  const row = (side + 1) * 2;
  for (let y = 0, sample = 0; y < side; y++) {
    let covered = 0;
    let light = 0;
    for (let x = 0, above = y * row + 2; x < side; x++, sample++, above += 2) {
      const cover = +(depths[sample] < Infinity);
      sums[above + row] = sums[above] + (covered += cover);
      sums[above + row + 1] = sums[above + 1] + (light += cover * tones[sample]);
    }
  }
  return sums;
}

/** The cover and light of each pixel between `edges`. Only a tile that holds the whole mesh has edges outside it. */
function pixelsOf(sums: Float32Array, edges: Int32Array): Float32Array {
  const across = edges.length - 1;
  const pixels = new Float32Array(across * across * 2);
  const inside = edges.map((edge) => Math.min(SIDE, Math.max(0, edge)));
  for (let y = 0, at = 0; y < across; y++) {
    for (let x = 0; x < across; x++) {
      const area = (edges[y + 1] - edges[y]) * (edges[x + 1] - edges[x]);
      for (let k = 0; k < 2; k++) {
        const top = inside[y] * ROW + k;
        const bottom = inside[y + 1] * ROW + k;
        const left = inside[x] * 2;
        const right = inside[x + 1] * 2;
        pixels[at++] = (sums[bottom + right] - sums[bottom + left] - sums[top + right] + sums[top + left]) / area;
      }
    }
  }
  return pixels;
}

/** The tiles of one set of elements, drawn when they are first needed. */
class Tiles {
  /** How many are drawn. The tables are used again, since they are large. */
  count = 0;
  private readonly tables: Float32Array[] = [];

  *sums(index: number, camera: Camera, shapes: Shapes, weights: Weights): Work<Float32Array> {
    if (index < this.count) return this.tables[index];
    yield* camera.draw(shapes, weights, camera.tiles[this.count++]);
    return sumsOf(camera.raster, (this.tables[index] ??= new Float32Array((SIDE + 1) * ROW)));
  }
}

/** One drawing serves all sizes of pixel within an octave, since drawing is what costs. */
export class Pictures {
  private readonly raster = new Raster(SIDE);
  private readonly all: Weights;
  private readonly ofSource = new Tiles();
  private readonly ofReduced = new Tiles();
  private camera: Camera | null = null;

  constructor(
    private readonly looks: Looks,
    private readonly source: Shapes,
    private readonly tolerance: Tolerance,
  ) {
    this.all = Float64Array.from(source.sourceAreas);
  }

  /** Call when the reduced elements have changed. */
  forgetReduced(): void {
    this.ofReduced.count = 0;
  }

  /** Whether the elements keep the source's picture, within the tolerance, where a pixel is this many work units wide. */
  *areAlike(shapes: Shapes, weights: Weights, pixelSize: number): Work<boolean> {
    const camera = this.cameraFor(pixelSize);
    const grain = pixelSize * camera.density;
    const across = Math.floor(TILE_STRIDE / grain) + 2 * LEEWAY;
    const edges = new Int32Array(across + 1).map((_, at) => Math.round(SIDE / 2 + (at - across / 2) * grain));
    const { change, wrong, shift } = this.tolerance;
    const tally = new Tally();
    for (let index = 0; index < camera.tiles.length; index++) {
      const a = pixelsOf(yield* this.ofSource.sums(index, camera, this.source, this.all), edges);
      const b = pixelsOf(yield* this.ofReduced.sums(index, camera, shapes, weights), edges);
      tally.add(a, b, across, change);
      // A part of the tiles can show that a test fails. It cannot show that it passes: a blade may vanish from one side only.
      const done = (index + 1) / camera.tiles.length;
      const allowed = wrong * tally.covered + STRAY_PIXELS * done;
      const doubt = (EARLY_DEVIATIONS * Math.sqrt(allowed + 1) + EARLY_SHARE * allowed) * Math.sqrt(1 - done);
      const isShifted = tally.shift > shift * (1 + EARLY_SHARE * Math.sqrt(1 - done));
      if (done >= LEAST_TILE_SHARE && (tally.wrong > allowed + doubt || isShifted)) return false;
    }
    return true;
  }

  private cameraFor(pixelSize: number): Camera {
    // The coarsest has the whole mesh in one tile.
    const coarsest = TILE_STRIDE / this.source.size;
    const density = coarsest * 2 ** Math.max(0, Math.ceil(Math.log2(LEAST_GRAIN / (pixelSize * coarsest))));
    if (this.camera?.density === density) return this.camera;
    this.camera = new Camera(this.looks, density, this.raster);
    this.camera.aim(this.source, TILES_PER_VIEW, TILE_STRIDE);
    this.ofSource.count = this.ofReduced.count = 0;
    return this.camera;
  }
}
