import { NONE } from "../../base/integers.js";
import { needsControls } from "../controls/needs-controls.js";
import type { DecimationBackend } from "../backend.js";
import { copyData } from "../../base/copy-data.js";
import { faceFlags } from "../face-flags.js";
import { wholeMeshOptions, type ResolvedOptions } from "../options.js";
import type { Surface } from "../surface.js";
import type { Work } from "../../base/work.js";
import type { CutOut, Sources } from "./cut-out-parts.js";

/** Below this, starting and joining parts costs more than it saves. */
const LEAST_AUTOMATIC_FACES = 150_000;
/** Each border keeps vertices that could have gone, and the stages before and after the parts take the same time however many. */
const MOST_AUTOMATIC_PARTS = 4;
/** The share of the triangles that is left for the pass between parts. */
const LEFT_FOR_LAST_PASS = 1 / 32;
/** A part stops while its fixed border is still a small share of it. */
const LEAST_FACES_PER_BORDER_VERTEX = 4;
const SAMPLED_FACES = 4096;

export interface Part {
  surface: Surface;
  sources: Sources;
  /** The vertices that it shares with other parts. */
  border: Uint32Array;
  /** Where the part stops. */
  triangleCount: number;
}

export function partCount(faceCount: number, options: ResolvedOptions, threads: number): number {
  if (options.partFaces) return options.partFaces.length;
  const splits = faceCount >= LEAST_AUTOMATIC_FACES && options.decimateBetweenParts;
  const automatic = splits && !wholeMeshOptions.some((name) => options[name]);
  const wanted = options.parts !== "auto" ? options.parts : automatic ? Math.min(threads, MOST_AUTOMATIC_PARTS) : 1;
  return Math.max(1, Math.min(wanted, Math.floor(faceCount / Math.max(1, options.minFacesInPart))));
}

function widestAxis(points: Float32Array, origins: Int32Array): number {
  const stride = Math.ceil(origins.length / SAMPLED_FACES);
  const spreads = [0, 1, 2].map((axis) => {
    let [count, sum, squares] = [0, 0, 0];
    for (let corner = 0; corner < origins.length; corner += stride) {
      if (origins[corner] === NONE) continue;
      count++;
      sum += points[origins[corner] * 3 + axis];
      squares += points[origins[corner] * 3 + axis] ** 2;
    }
    return squares - (sum * sum) / Math.max(1, count);
  });
  return spreads.indexOf(Math.max(...spreads));
}

function givenParts(surface: Surface, partFaces: NonNullable<ResolvedOptions["partFaces"]>): Int32Array {
  const partOf = new Int32Array(surface.origins.length / 3).fill(NONE);
  partFaces.forEach((faces, part) => faceFlags(surface, faces).forEach((flag, face) => flag && (partOf[face] = part)));
  return partOf;
}

/**
 * Per part, from a sample of faces: its share of the area, and of the triangles needed for a given error. Parts that
 * stop in that proportion stop at about the same cost.
 */
function estimateParts(parts: CutOut[], stride: number): number[][] {
  const [areas, needs] = [parts.map(() => 0), parts.map(() => 0)];
  parts.forEach(({ origins, points, outward }, part) => {
    for (let first = 0; first < origins.length; first += stride * 3) {
      let size = 0;
      let turn = 0;
      for (let k = 0; k < 9; k++) {
        const a = origins[first + ((k / 3) | 0)] * 3 + (k % 3);
        const b = origins[first + ((((k / 3) | 0) + 1) % 3)] * 3 + (k % 3);
        size += (points[a] - points[b]) ** 2;
        turn += (outward[a] - outward[b]) ** 2;
      }
      areas[part] += size;
      needs[part] += size * Math.cbrt(turn / size + 1e-6);
    }
  });
  return [areas, needs].map((values) => {
    const total = values.reduce((sum, value) => sum + value, 0);
    return values.map((value) => value / total || 1 / parts.length);
  });
}

/** Copies of wedges, and faces that draw nothing, are left to the whole. */
function surfaceOf(whole: Surface, cutOut: CutOut, hasControls: boolean): Surface {
  const { sources, sharedVertices, points, outward, origins } = cutOut;
  const { faceGroups, polygonOf, quadOf } = whole;
  const { kinds, scales } = whole.channels;
  const pick = (values: Int32Array | Uint32Array): Int32Array => sources.faces.map((face) => values[face]);
  return {
    ...whole,
    ...{ sharedVertices, points, outward, origins, wedges: cutOut.wedges ?? origins },
    channels: { ...whole.channels, values: cutOut.channelValues, kinds: kinds.slice(), scales: scales.slice() },
    faceGroups: faceGroups && pick(faceGroups),
    quadOf: quadOf && pick(quadOf),
    // The controls that name faces and vertices go through these two.
    polygonOf: hasControls ? new Uint32Array(polygonOf ? pick(polygonOf) : sources.faces) : null,
    vertexOf: whole.vertexOf.slice(0, hasControls ? undefined : 0),
    wedgeOf: new Int32Array(0),
    degenerateFaces: new Uint32Array(0),
    frame: copyData(whole.frame),
  };
}

export function* splitSurface(
  backend: DecimationBackend,
  surface: Surface,
  options: ResolvedOptions,
  threads: number,
): Work<Part[]> {
  const faceCount = surface.origins.length / 3;
  const count = partCount(faceCount, options, threads);
  const partOf = options.partFaces ? givenParts(surface, options.partFaces) : null;
  const keepsNumbers = needsControls(options);
  const axis = widestAxis(surface.points, surface.origins);
  const cutOuts = yield* backend.cutOutParts(surface, { count, partOf, axis, keepsNumbers });
  const [areas, needs] = estimateParts(cutOuts, Math.ceil(faceCount / SAMPLED_FACES / count));
  return cutOuts.map((cutOut, part) => {
    const { sources, border } = cutOut;
    const forBorder = LEAST_FACES_PER_BORDER_VERTEX * border.length * (keepsNumbers ? 2 / count : 1);
    const wanted = Math.max(faceCount * LEFT_FOR_LAST_PASS * needs[part], forBorder);
    const triangleCount = options.decimateBetweenParts ? Math.min(wanted, faceCount / count / 2) : 0;
    const own = { ...surfaceOf(surface, cutOut, keepsNumbers), area: surface.area * areas[part] };
    return { surface: own, sources, border, triangleCount };
  });
}
