import { inChunks, type Work } from "../../base/work.js";
import { emptyBox, growBox, radiusOf, transformBox } from "../../spatial/box-tree.js";
import { ContactFinder } from "./contacts.js";
import { Transform } from "./geometry.js";
import type { LayerJob, LayerSurface, PairErrors } from "./layer-data.js";
import { measureShifts, type Layering } from "./piece-shifts.js";
import { Sheets } from "./sheets.js";
import { SurfaceIndex } from "./surface-index.js";
import { swapErrors } from "./swap-errors.js";
import { SAMPLES, PROBES, REACH, SWAPPED_PIXELS } from "./tuning.js";

function* boxOf({ positions, indices }: LayerSurface): Work<Float64Array> {
  const box = emptyBox();
  yield* inChunks(indices.length, (start, end) => {
    for (let at = start; at < end; at++) {
      for (let k = 0; k < 3; k++) {
        const value = positions[indices[at] * 3 + k];
        if (value < box[k]) box[k] = value;
        if (value > box[k + 3]) box[k + 3] = value;
      }
    }
  });
  return box;
}

/** A finder for each pair, or null for one sheet alone. Each surface is indexed once, a large one only near its neighbours. */
function* createFinders({ surfaces, pairs }: LayerJob): Work<(ContactFinder | null)[]> {
  const boxes: Float64Array[] = [];
  const sheets: Sheets[] = [];
  for (const surface of surfaces) {
    boxes.push(yield* boxOf(surface));
    sheets.push(yield* Sheets.find(surface));
  }
  const isOneSheet = surfaces.map(({ parts, indices }, at) => parts.length === 1 && sheets[at].isOnePiece(indices));
  const regions = surfaces.map(emptyBox);
  const placed = [];
  for (const pair of pairs) {
    const [first, second = first] = pair.surfaces;
    if (pair.surfaces.length === 1 && isOneSheet[first]) {
      placed.push(null);
      continue;
    }
    const transforms = pair.matrices.map((matrix) => new Transform(matrix));
    const box = transformBox(pair.matrices[0], boxes[first]);
    const reach = radiusOf(box) * REACH;
    const near = transformBox(pair.matrices[0], boxes[first], reach);
    growBox(regions[first], boxes[first], 0);
    growBox(regions[second], transformBox(transforms[transforms.length - 1].inverse, near), 0);
    placed.push({ pair, transforms, reach, extent: Math.max(...box.map(Math.abs)) });
    if (placed.length % 256 === 0) yield;
  }
  const indexes: SurfaceIndex[] = [];
  for (const [at, surface] of surfaces.entries())
    indexes.push(yield* SurfaceIndex.build(surface, sheets[at], regions[at]));
  return placed.map((place) => {
    if (!place) return null;
    const [first, second = first] = place.pair.surfaces.map((surface, side) => ({
      index: indexes[surface],
      transform: place.transforms[side],
    }));
    return new ContactFinder([first, second], place.reach, place.extent);
  });
}

/** Samples follow the finer of the two surfaces, since a swap can be as small as its triangles. */
function sampleCount({ sides }: ContactFinder, { perFace, least, most }: typeof SAMPLES): number {
  const areas = sides.map(({ index, transform }) => index.area * transform.volume ** (2 / 3));
  const faces = Math.max(sides[0].index.faceCount, sides[1].index.faceCount * Math.min(1, areas[0] / areas[1]) || 0);
  return Math.ceil(Math.min(Math.max(faces * perFace, least), most));
}

/** A quick look at whether each pair has layers. It needs no pieces. */
export function* probe(job: LayerJob): Work<boolean[]> {
  const found: boolean[] = [];
  for (const finder of yield* createFinders(job)) {
    found.push(finder !== null && (yield* finder.probe(sampleCount(finder, PROBES))));
  }
  return found;
}

/** The errors that their layers give to the pieces of each pair. */
export function* measure(job: LayerJob): Work<PairErrors[]> {
  const layerings: (Layering | null)[] = [];
  const layeringsOf = new Map<SurfaceIndex, Layering[]>();
  for (const finder of yield* createFinders(job)) {
    if (!finder) {
      layerings.push(null);
      continue;
    }
    const contacts = yield* finder.collect(sampleCount(finder, SAMPLES));
    const area = contacts.reduce((sum, contact) => sum + contact.area, 0);
    const layering = { finder, contacts, largestError: Math.sqrt(area / SWAPPED_PIXELS), shifts: [] };
    layerings.push(layering);
    for (const index of new Set(finder.sides.map((side) => side.index))) {
      if (!layeringsOf.has(index)) layeringsOf.set(index, []);
      layeringsOf.get(index)!.push(layering);
    }
  }
  for (const [index, own] of layeringsOf) {
    yield* index.prepareForLines();
    yield* measureShifts(index, own);
  }
  const errors: PairErrors[] = [];
  for (const [at, layering] of layerings.entries()) {
    const { pieces } = job.surfaces[job.pairs[at].surfaces[0]];
    errors.push(layering ? yield* swapErrors(layering) : [new Float32Array(pieces.length)]);
  }
  return errors;
}
