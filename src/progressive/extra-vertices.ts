import type { CollapseSequence } from "../decimation/collapse-sequence.js";
import { copyInto } from "../base/copy-data.js";
import type { NumberArray } from "../base/number-array.js";
import { readInfluences } from "../mesh/skin-poses.js";
import { finish, inChunks, type Work } from "../base/work.js";

const VERTICES_PER_PAUSE = 2048;

/** How an extra vertex gets a value from its two parents. */
export type BlendMode = "position" | "blend" | "direction" | "nearest";

/** The bones and weights of a mesh. */
export interface Skin<Values = NumberArray> {
  matricesIndices: Values;
  matricesWeights: Values;
  matricesIndicesExtra?: Values | null;
  matricesWeightsExtra?: Values | null;
}

function withRoom(sequence: CollapseSequence, values: NumberArray, size: number): Work<Float32Array> {
  return copyInto(new Float32Array(sequence.mergedInto.length * size), values);
}

function renormalize(values: Float32Array, at: number, original: number): void {
  const length = Math.hypot(values[at], values[at + 1], values[at + 2]);
  for (let k = 0; k < 3; k++) values[at + k] = length > 1e-6 ? values[at + k] / length : values[original + k];
}

/** The source's values followed by those of the sequence's extra vertices. */
export function* extendAttribute(
  sequence: CollapseSequence,
  values: NumberArray,
  size: number,
  mode: BlendMode,
): Work<Float32Array> {
  const { positions, parents, blends } = sequence.extraVertices;
  const extended = yield* withRoom(sequence, values, size);
  // A tangent's fourth number is a sign.
  const blended = mode === "nearest" ? 0 : mode === "direction" ? 3 : size;
  const blendRange = (from: number, to: number): void => {
    for (let extra = from, at = values.length + from * size; extra < to; extra++, at += size) {
      const first = parents[extra * 2] * size;
      const second = parents[extra * 2 + 1] * size;
      const nearer = blends[extra] < 128 ? first : second;
      const share = blends[extra] / 255;
      for (let k = 0; k < size; k++) {
        const start = extended[first + k];
        extended[at + k] = k < blended ? start + (extended[second + k] - start) * share : extended[nearer + k];
      }
      if (mode === "direction") renormalize(extended, at, nearer);
    }
  };
  if (mode === "position") yield* copyInto(extended, positions, values.length);
  else yield* inChunks(blends.length, blendRange, VERTICES_PER_PAUSE);
  return extended;
}

/** A morph target's positions, extended so that each extra vertex moves as its parents do. */
export function extendMorphPositions(sequence: CollapseSequence, rest: NumberArray, target: NumberArray): Float32Array {
  const offsets = Float32Array.from(target, (value, at) => value - rest[at]);
  const extended = finish(extendAttribute(sequence, offsets, 3, "blend"));
  extended.set(target);
  sequence.extraVertices.positions.forEach((value, at) => (extended[rest.length + at] += value));
  return extended;
}

/** Gives each extra vertex the strongest bones of its two parents. */
export function* extendSkin(sequence: CollapseSequence, skin: Skin): Work<Skin<Float32Array>> {
  const { parents, blends } = sequence.extraVertices;
  const extend = (values: NumberArray): Work<Float32Array> => withRoom(sequence, values, 4);
  const sets = [[yield* extend(skin.matricesIndices), yield* extend(skin.matricesWeights)]];
  const extended: Skin<Float32Array> = { matricesIndices: sets[0][0], matricesWeights: sets[0][1] };
  if (skin.matricesIndicesExtra && skin.matricesWeightsExtra) {
    sets.push([yield* extend(skin.matricesIndicesExtra), yield* extend(skin.matricesWeightsExtra)]);
    [extended.matricesIndicesExtra, extended.matricesWeightsExtra] = sets[1];
  }
  const [bones, weights]: number[][] = [[], []];
  const mixed = new Map<number, number>();
  for (let extra = 0; extra < blends.length; extra++) {
    if (extra % VERTICES_PER_PAUSE === 0) yield;
    mixed.clear();
    for (let parent = 0; parent < 2; parent++) {
      const share = parent === 0 ? 255 - blends[extra] : blends[extra];
      const count = readInfluences(extended, parents[extra * 2 + parent], bones, weights);
      for (let i = 0; i < count && share > 0; i++) mixed.set(bones[i], (mixed.get(bones[i]) ?? 0) + weights[i] * share);
    }
    const strongest = [...mixed].sort((a, b) => b[1] - a[1]).slice(0, sets.length * 4);
    const total = strongest.reduce((sum, [, weight]) => sum + weight, 0);
    strongest.forEach(([bone, weight], slot) => {
      const at = (sequence.sourceVertexCount + extra) * 4 + (slot & 3);
      sets[slot >> 2][0][at] = bone;
      sets[slot >> 2][1][at] = weight / total;
    });
  }
  return extended;
}

/** Per vertex, source then extra: the source vertex that it is most like. */
export function sourceVertices(sequence: CollapseSequence): Uint32Array {
  const { parents, blends } = sequence.extraVertices;
  const sources = new Uint32Array(sequence.mergedInto.length);
  for (let vertex = 0, extra = -sequence.sourceVertexCount; vertex < sources.length; vertex++, extra++) {
    sources[vertex] = extra < 0 ? vertex : sources[parents[extra * 2 + (blends[extra] < 128 ? 0 : 1)]];
  }
  return sources;
}

/** The `size` values of each of `vertices`, in that order. */
export function pick<Values extends Float32Array | Float64Array>(
  values: Values,
  size: number,
  vertices: ArrayLike<number>,
): Values {
  const picked = new (values.constructor as new (length: number) => Values)(vertices.length * size);
  for (let index = 0; index < vertices.length; index++) {
    for (let k = 0; k < size; k++) picked[index * size + k] = values[vertices[index] * size + k];
  }
  return picked;
}
