/** The whole job for some pairs: most are cleared by a quick probe, and only the others' levels are unpacked and measured. */
import { inChunks, type Work } from "../../base/work.js";
import { SHAPE } from "../../mesh/error-kinds.js";
import { Cutter } from "../../progressive/cut.js";
import { extendAttribute, extendSkin, type Skin } from "../../progressive/extra-vertices.js";
import { PAGE_INDICES, unpackPage, type RegionTriangles } from "../../progressive/format/index-pages.js";
import { decodeLevels } from "../../progressive/format/levels-codec.js";
import type { Level, LevelIndices } from "../../progressive/levels.js";
import type { LayerSurface, LayerPair, Piece, LayerJob, PairErrors } from "./layer-data.js";
import { measure, probe } from "./measure.js";

/** A surface as the main thread sends it: at rest, and with its levels packed. */
export interface PackedSurface extends Omit<LayerSurface, "pieces"> {
  /** The bones' matrices, if it has a skin. */
  pose?: { bones: Float32Array; skin: Skin<Float32Array> };
  levels?: Uint8Array;
  /** `levels` has the level of each region, or 0 for one that lies too far from every partner to matter. */
  regions?: RegionTriangles & { levels: Uint16Array };
}

export interface SurveyJob {
  surfaces: PackedSurface[];
  pairs: LayerPair[];
}

function* posed(rest: Float32Array, bones: Float32Array, skin: Skin<Float32Array>): Work<Float32Array> {
  const result = new Float32Array(rest.length);
  for (const [indices, weights] of [
    [skin.matricesIndices, skin.matricesWeights],
    [skin.matricesIndicesExtra, skin.matricesWeightsExtra],
  ]) {
    if (!indices || !weights) continue;
    yield* inChunks(weights.length, (start, end) => {
      for (let influence = start; influence < end; influence++) {
        const at = (influence >> 2) * 3;
        for (let k = 0, m = indices[influence] * 16; k < 3 && weights[influence] > 0; k++, m++) {
          const value = bones[m] * rest[at] + bones[m + 4] * rest[at + 1] + bones[m + 8] * rest[at + 2] + bones[m + 12];
          result[at + k] += weights[influence] * value;
        }
      }
    });
  }
  return result;
}

const shapeErrorOf = ({ error, errors }: Level): number => errors?.[SHAPE] ?? error;

function* cutRegions(
  { pages, ranges, levels }: NonNullable<PackedSurface["regions"]>,
  partCount: number,
): Work<LevelIndices[]> {
  const unpacked: ArrayLike<number>[] = [];
  const corners = Array.from(levels, (): number[] => []);
  const starts = Array.from(levels, () => new Uint32Array(partCount + 1));
  for (let at = 0; at < ranges.length; at += 4) {
    const [region, part, start, end] = ranges.subarray(at, at + 4);
    if (levels[region] === 0) continue;
    for (let index = start; index < end; index++) {
      const page = Math.floor(index / PAGE_INDICES);
      corners[region].push((unpacked[page] ??= yield* unpackPage(pages, page))[index - page * PAGE_INDICES]);
    }
    starts[region].fill(corners[region].length, part + 1);
  }
  return corners.map((own, region) => ({ indices: Uint32Array.from(own), subMeshStarts: starts[region] }));
}

/** Its pieces are its levels after the source, then its regions. */
function* unpack({ pose, levels: bytes, regions, ...surface }: PackedSurface, withPieces: boolean): Work<LayerSurface> {
  let { positions } = surface;
  let skin = pose?.skin;
  const pieces: Piece[] = [];
  if (withPieces && bytes) {
    const { sequence, levels } = yield* decodeLevels(bytes);
    const cutter = new Cutter(sequence, { indices: surface.indices, subMeshes: surface.parts });
    for (const level of levels.slice(1))
      pieces.push({ ...(yield* cutter.cut(level.step, true)), error: shapeErrorOf(level) });
    for (const [region, cut] of (regions ? yield* cutRegions(regions, surface.parts.length) : []).entries()) {
      const level = levels[regions!.levels[region]];
      pieces.push({ ...cut, error: level ? shapeErrorOf(level) : 0 });
    }
    positions = yield* extendAttribute(sequence, positions, 3, "position");
    skin &&= yield* extendSkin(sequence, skin);
  }
  return { ...surface, positions: pose ? yield* posed(positions, pose.bones, skin!) : positions, pieces };
}

/** The job for some of the pairs, with only the surfaces that they have. */
function* jobFor(all: PackedSurface[], pairs: LayerPair[], withPieces: boolean): Work<LayerJob> {
  const places = new Map<number, number>();
  const surfaces: LayerSurface[] = [];
  for (const at of new Set(pairs.flatMap((pair) => pair.surfaces)))
    places.set(at, surfaces.push(yield* unpack(all[at], withPieces)) - 1);
  return { surfaces, pairs: pairs.map((pair) => ({ ...pair, surfaces: pair.surfaces.map((at) => places.get(at)!) })) };
}

/** Null for a pair that has no layers. */
export function* survey({ surfaces, pairs }: SurveyJob): Work<(PairErrors | null)[]> {
  const found = yield* probe(yield* jobFor(surfaces, pairs, false));
  const layered = pairs.filter((_, at) => found[at]);
  const errors = (yield* measure(yield* jobFor(surfaces, layered, true))).values();
  return found.map((hasLayers) => (hasLayers ? errors.next().value! : null));
}
