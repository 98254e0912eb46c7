import type { Work } from "../../base/work.js";

import { Camera, type Looks, type Weights } from "./camera.js";
import { Raster } from "./raster.js";
import type { Shapes } from "./shapes.js";
import { COVERAGE_SIDES, LEAST_SAMPLES, MANY_FACES, FEW_VIEWS } from "./tuning.js";

/** Something that is found by drawing the elements that have weight. */
export type Measure = (shapes: Shapes, weights: Weights) => Work<number>;

/** Measures what elements cover over the views, as a share of what the source does. Null if that is too sparse to tell. */
export function* coverageMeasure(looks: Looks, source: Shapes): Work<Measure | null> {
  for (const side of COVERAGE_SIDES) {
    const camera = new Camera(looks, side / source.size, new Raster(side));
    camera.aim(source, 1, 2 * side);
    if (source.faces.length > MANY_FACES) camera.tiles.length = FEW_VIEWS;
    function* draw(shapes: Shapes, weights: Weights): Work<{ cover: number; light: number }> {
      let [cover, light] = [0, 0];
      for (const tile of camera.tiles) {
        yield* camera.draw(shapes, weights, tile);
        const { depths, tones } = camera.raster;
        for (let at = 0; at < depths.length; at++) {
          if (depths[at] === Infinity) continue;
          cover++;
          light += tones[at];
        }
      }
      return { cover, light };
    }
    const full = yield* draw(source, Float64Array.from(source.sourceAreas));
    if (full.cover < LEAST_SAMPLES) continue;
    return function* (shapes, weights) {
      const { cover, light } = yield* draw(shapes, weights);
      // The light falls if the near side opens up, which the cover of a hollow shape does not show.
      return Math.sqrt((Math.max(cover, 1) / full.cover) * (light / full.light || 1));
    };
  }
  return null;
}
