/** Compares pictures of reduced elements with the source's, at any size of pixel. */
import type { Work } from "../../base/work.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { Camera, tonesOf, type Weights } from "./camera.js";
import { Raster } from "./raster.js";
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
/** Less is the rounding of the sums. */
const LEAST_COVER = 1e-3;
const ROW = (SIDE + 1) * 2;

/** A summed-area table of a drawn tile, with two numbers for each corner of a sample: cover and light. */
function sumsOf({ clear, tones, side }: Raster, sums: Float32Array): Float32Array {
  const row = (side + 1) * 2;
  for (let y = 0, sample = 0; y < side; y++) {
    let covered = 0;
    let light = 0;
    for (let x = 0, above = y * row + 2; x < side; x++, sample++, above += 2) {
      const cover = 1 - clear[sample];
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

function standsOut(own: Float32Array, other: Float32Array, at: number, across: number, change: number): boolean {
  let low = Infinity;
  let high = -Infinity;
  for (let y = -LEEWAY; y <= LEEWAY; y++) {
    for (let x = -LEEWAY; x <= LEEWAY; x++) {
      low = Math.min(low, other[at + (y * across + x) * 2]);
      high = Math.max(high, other[at + (y * across + x) * 2]);
    }
  }
  return own[at] < low - change || own[at] > high + change;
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
  private readonly tones: Float32Array[];
  private readonly raster = new Raster(SIDE);
  private readonly all: Weights;
  private readonly ofSource = new Tiles();
  private readonly ofReduced = new Tiles();
  private camera: Camera | null = null;

  constructor(
    private readonly mesh: MeshData,
    private readonly source: Shapes,
    private readonly tolerance: Tolerance,
  ) {
    this.tones = tonesOf(mesh);
    this.all = Float64Array.from(source.sourceAreas);
  }

  /** Call when the reduced elements have changed. */
  forgetReduced(): void {
    this.ofReduced.count = 0;
  }

  /** Goes by the share of the covered pixels that differ from the source's, and not through a slight shift. */
  *areAlike(shapes: Shapes, weights: Weights, pixelSize: number): Work<boolean> {
    const camera = this.cameraFor(pixelSize);
    const grain = pixelSize * camera.density;
    const across = Math.floor(TILE_STRIDE / grain) + 2 * LEEWAY;
    const edges = new Int32Array(across + 1).map((_, at) => Math.round(SIDE / 2 + (at - across / 2) * grain));
    const { change, wrong } = this.tolerance;
    const tally = { covered: 0, wrong: 0 };
    for (let index = 0; index < camera.tiles.length; index++) {
      const a = pixelsOf(yield* this.ofSource.sums(index, camera, this.source, this.all), edges);
      const b = pixelsOf(yield* this.ofReduced.sums(index, camera, shapes, weights), edges);
      count(a, b, across, change, tally);
      // A part of the tiles can show that a test fails. It cannot show that it passes: a blade may vanish from one side only.
      const done = (index + 1) / camera.tiles.length;
      const allowed = wrong * tally.covered + STRAY_PIXELS * done;
      const doubt = (EARLY_DEVIATIONS * Math.sqrt(allowed + 1) + EARLY_SHARE * allowed) * Math.sqrt(1 - done);
      if (done >= LEAST_TILE_SHARE && tally.wrong > allowed + doubt) return false;
    }
    return true;
  }

  private cameraFor(pixelSize: number): Camera {
    // The coarsest has the whole mesh in one tile.
    const coarsest = TILE_STRIDE / this.source.size;
    const density = coarsest * 2 ** Math.max(0, Math.ceil(Math.log2(LEAST_GRAIN / (pixelSize * coarsest))));
    if (this.camera?.density === density) return this.camera;
    this.camera = new Camera(this.mesh, density, this.raster, this.tones);
    this.camera.aim(this.source, TILES_PER_VIEW, TILE_STRIDE);
    this.ofSource.count = this.ofReduced.count = 0;
    return this.camera;
  }
}

function count(
  a: Float32Array,
  b: Float32Array,
  across: number,
  change: number,
  tally: { covered: number; wrong: number },
): void {
  const isWrong = (at: number): boolean =>
    Math.abs(a[at] - b[at]) > change && (standsOut(a, b, at, across, change) || standsOut(b, a, at, across, change));
  for (let y = LEEWAY; y < across - LEEWAY; y++) {
    for (let at = (y * across + LEEWAY) * 2; at < ((y + 1) * across - LEEWAY) * 2; at += 2) {
      if (a[at] > LEAST_COVER) tally.covered++;
      if (isWrong(at) || isWrong(at + 1)) tally.wrong++;
    }
  }
}
