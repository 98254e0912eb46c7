import type { Work } from "../../base/work.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import { Camera, type Weights } from "./camera.js";
import { Raster } from "./raster.js";
import type { Shapes } from "./shapes.js";
import { COVERAGE_SIDES, LEAST_SAMPLES, MANY_FACES, FEW_VIEWS } from "./tuning.js";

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
