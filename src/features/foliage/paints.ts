/** What UVs tell of the textures on elements. A build cannot read textures, so pictures show stand-ins for them. */
import { inChunks, type Work } from "../../base/work.js";
import { CARD } from "../../decimation/elements/find-elements.js";
import type { NumberArray } from "../../base/number-array.js";
import type { MeshData } from "../../mesh/mesh-data.js";
import type { Shapes } from "./shapes.js";
import { LEAST_SHARING, LEAST_CUT_OUT, UV_STEPS } from "./tuning.js";

export interface Paints {
  /** Per element. Those with the same number show the same part of every texture, as far as UVs tell them apart. */
  numbers: Int32Array;
  /** Per element: whether it is a card with a picture on it, which is taken to be cut out. */
  areCutOut: Uint8Array;
  /** Two per vertex: where it is on that picture, from 0 to 1. */
  places: Float32Array;
}

/** The least `u` and `v` of each element, then the greatest. */
function* footprintsOf({ faces, starts, corners, elements }: Shapes, uvs: NumberArray): Work<Float32Array> {
  const boxes = new Float32Array(elements.count * 4).map((_, at) => (at & 2 ? -Infinity : Infinity));
  const enclose = (first: number, end: number): void => {
    for (let element = first; element < end; element++) {
      for (let at = starts[element] * 6; at < starts[element + 1] * 6; at++) {
        const side = element * 4 + (at & 1);
        const value = uvs[corners[faces[Math.floor(at / 6)] * 3 + ((at >> 1) % 3)] * 2 + (at & 1)];
        boxes[side] = Math.min(boxes[side], value);
        boxes[side + 2] = Math.max(boxes[side + 2], value);
      }
    }
  };
  yield* inChunks(elements.count, enclose, 1024);
  return boxes;
}

/** Splits the paints by one UV set, unless nearly every element has a place of its own in it, as in a lightmap. */
function splitBy(numbers: Int32Array, boxes: Float32Array): Int32Array {
  const known = new Map<string, number>();
  const split = numbers.map((paint, element) => {
    const key = [paint, ...boxes.subarray(element * 4, element * 4 + 4).map((at) => Math.round(at * UV_STEPS))].join();
    return known.get(key) ?? known.set(key, known.size).size - 1;
  });
  return known.size * LEAST_SHARING <= numbers.length ? split : numbers;
}

export function* findPaints(mesh: MeshData, source: Shapes): Work<Paints> {
  const { faces, starts, corners, elements } = source;
  const paints: Paints = {
    numbers: new Int32Array(elements.count),
    areCutOut: new Uint8Array(elements.count),
    places: new Float32Array(elements.vertexOf.length * 2),
  };
  for (const uvs of [mesh.uvs, mesh.uvs2, mesh.uvs3, mesh.uvs4, mesh.uvs5, mesh.uvs6]) {
    if (!uvs) continue;
    const boxes = yield* footprintsOf(source, uvs);
    paints.numbers = splitBy(paints.numbers, boxes);
    const place = (first: number, end: number): void => {
      for (let element = first; element < end; element++) {
        const box = element * 4;
        const sides = [boxes[box + 2] - boxes[box], boxes[box + 3] - boxes[box + 1]];
        if (elements.kinds[element] !== CARD || !(Math.min(...sides) >= LEAST_CUT_OUT)) continue;
        paints.areCutOut[element] = 1;
        for (let at = starts[element] * 3; at < starts[element + 1] * 3; at++) {
          const vertex = corners[faces[Math.floor(at / 3)] * 3 + (at % 3)];
          for (let k = 0; k < 2; k++) paints.places[vertex * 2 + k] = (uvs[vertex * 2 + k] - boxes[box + k]) / sides[k];
        }
      }
    };
    if (uvs === mesh.uvs) yield* inChunks(elements.count, place, 1024);
  }
  return paints;
}
