import type { Work } from "../../base/work.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { Camera, type Weights } from "./camera.js";
import { Raster } from "./raster.js";
import type { Shapes } from "./shapes.js";
import {
  COVERAGE_SIDES,
  LEAST_SAMPLES,
  TILE_SIDE,
  LEEWAY,
  TILES_PER_VIEW,
  STRAY_PIXELS,
  MANY_FACES,
  FEW_VIEWS,
  EARLY_DEVIATIONS,
  EARLY_SHARE,
  LEAST_TILE_SHARE,
  type Tolerance,
} from "./tuning.js";

/** Something that is found by drawing the elements that have weight. */
export type Measure = (shapes: Shapes, weights: Weights) => Work<number>;

/** Measures what elements cover over the views, as a share of what the source does. Null if that is too sparse to tell. */
export function* coverageMeasure(mesh: MeshData, source: Shapes): Work<Measure | null> {
  for (const side of COVERAGE_SIDES) {
    const camera = new Camera(mesh, side / source.size, new Raster(side), null);
    camera.aim(source, 1, 2 * side);
    if (source.faces.length > MANY_FACES) camera.tiles.length = FEW_VIEWS;
    const covered: Measure = function* (shapes, weights) {
      let sum = 0;
      for (const tile of camera.tiles) {
        yield* camera.draw(shapes, weights, tile);
        sum += camera.raster.covered;
      }
      return sum;
    };
    const full = yield* covered(source, Float64Array.from(source.sourceAreas));
    if (full < LEAST_SAMPLES) continue;
    return function* (shapes, weights) {
      return Math.max(yield* covered(shapes, weights), 1) / full;
    };
  }
  return null;
}

/** Two numbers per pixel: how much of it is covered, and the light that comes from it. */
function toPixels({ raster: { clear, tones } }: Camera, grain: number): Float32Array {
  const across = TILE_SIDE / grain;
  const pixels = new Float32Array(across * across * 2);
  for (let row = 0, at = 0; row < across; row++) {
    for (let column = 0; column < across; column++, at += 2) {
      let covered = 0;
      let light = 0;
      for (let y = 0, first = (row * TILE_SIDE + column) * grain; y < grain; y++, first += TILE_SIDE) {
        for (let sample = first; sample < first + grain; sample++) {
          covered += 1 - clear[sample];
          light += (1 - clear[sample]) * tones[sample];
        }
      }
      pixels[at] = covered / (grain * grain);
      pixels[at + 1] = light / (grain * grain);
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

/** Whether a picture of the elements that have weight is near enough to the source's. */
export type PictureTest = (shapes: Shapes, weights: Weights) => Work<boolean>;

/** Goes by the share of the covered pixels that differ from the source's, and not through a slight shift. */
export function pictureTest(
  mesh: MeshData,
  source: Shapes,
  tones: Float32Array[],
  pixelSize: number,
  { change, wrong }: Tolerance,
): PictureTest {
  const pixelsAcross = source.size / pixelSize;
  // Samples along a pixel: more where there are few pixels.
  const grain = pixelsAcross > 20 ? 4 : pixelsAcross > 8 ? 6 : 8;
  const across = TILE_SIDE / grain;
  const camera = new Camera(mesh, grain / pixelSize, new Raster(TILE_SIDE), tones);
  camera.aim(source, TILES_PER_VIEW, TILE_SIDE - 2 * LEEWAY * grain);
  const references: Float32Array[] = [];
  const all = Float64Array.from(source.sourceAreas);
  const count = (a: Float32Array, b: Float32Array, tally: { covered: number; wrong: number }): void => {
    const isWrong = (at: number): boolean =>
      Math.abs(a[at] - b[at]) > change && (standsOut(a, b, at, across, change) || standsOut(b, a, at, across, change));
    for (let y = LEEWAY; y < across - LEEWAY; y++) {
      for (let at = (y * across + LEEWAY) * 2; at < ((y + 1) * across - LEEWAY) * 2; at += 2) {
        if (a[at] > 0) tally.covered++;
        if (isWrong(at) || isWrong(at + 1)) tally.wrong++;
      }
    }
  };
  return function* (shapes, weights) {
    const tally = { covered: 0, wrong: 0 };
    for (const [index, tile] of camera.tiles.entries()) {
      if (!references[index]) {
        yield* camera.draw(source, all, tile);
        references[index] = toPixels(camera, grain);
      }
      yield* camera.draw(shapes, weights, tile);
      count(references[index], toPixels(camera, grain), tally);
      // Most tests are far from the limit, which a part of the tiles shows.
      const done = (index + 1) / camera.tiles.length;
      const allowed = wrong * tally.covered + STRAY_PIXELS * done;
      const doubt = (EARLY_DEVIATIONS * Math.sqrt(allowed + 1) + EARLY_SHARE * allowed) * Math.sqrt(1 - done);
      if (done >= LEAST_TILE_SHARE && Math.abs(tally.wrong - allowed) >= doubt) return tally.wrong <= allowed;
    }
    return true;
  };
}
