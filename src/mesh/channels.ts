import type { Int } from "../base/integers.js";
import type { MeshData } from "./mesh-data.js";
import type { NumberArray } from "../base/number-array.js";
import { customComponents } from "./custom-attributes.js";
import { ATTRIBUTES, COLORS, FIRST_UV, MORPH, NORMALS, SKIN } from "./error-kinds.js";
import type { Frame } from "./frame.js";
import { morphPoses } from "./morph-poses.js";
import { skinPoses } from "./skin-poses.js";
import { inChunks, type Work } from "../base/work.js";

/**
 * The attributes whose drift counts, interleaved per wedge in this order: normals, colours, custom attributes,
 * identifiers, the tangent's handedness, texture coordinates in work units, and the wedge's position in each pose.
 */
export interface Channels {
  values: Float32Array;
  /** Per channel, the kind of error that its drift is. */
  kinds: Uint8Array;
  /** Per channel, the factor that the mesh's own values have been multiplied by. */
  scales: Float32Array;
  normalEnd: Int;
  colorEnd: Int;
  customEnd: Int;
  identifierEnd: Int;
  uvStart: Int;
  uvEnd: Int;
  count: Int;
}

/**
 * The most that a texture is taken to be stretched, in sizes of the mesh: enough for a small cell of an atlas. A model
 * that takes flat colours from a palette has no UV area at all.
 */
export const MOST_UNITS_PER_UV: number = 128;

interface Source {
  values: NumberArray;
  /** The first component to take, and how many. */
  offset: number;
  size: number;
  scale: number;
}

/** Work units per unit of texture coordinate, so that a drift of UVs is the distance that the texture slides. */
function* unitsPerUv(uvs: NumberArray, corners: Int32Array, area: number): Work<number> {
  let uvArea = 0;
  yield* inChunks(corners.length / 3, (start, end) => {
    let doubled = 0;
    for (let corner = start * 3; corner < end * 3; corner += 3) {
      if (corners[corner] < 0) continue;
      const a = corners[corner] * 2;
      const b = corners[corner + 1] * 2;
      const c = corners[corner + 2] * 2;
      const cross = (uvs[b] - uvs[a]) * (uvs[c + 1] - uvs[a + 1]) - (uvs[c] - uvs[a]) * (uvs[b + 1] - uvs[a + 1]);
      doubled += Math.abs(cross) || 0;
    }
    uvArea += doubled / 2;
  });
  return Math.min(Math.sqrt(area / uvArea) || 1, MOST_UNITS_PER_UV);
}

function* interleave(sources: Source[], wedgeCount: number, count: number): Work<Float32Array> {
  const interleaved = new Float32Array(wedgeCount * count);
  let channel = 0;
  for (const { values, offset, size, scale } of sources) {
    const stride = values.length / wedgeCount;
    yield* inChunks(wedgeCount, (start, end) => {
      for (let wedge = start; wedge < end; wedge++) {
        for (let k = 0; k < size; k++) {
          const value = values[wedge * stride + offset + k] * scale;
          // Exporters do write NaN normals for collapsed faces, and those must not poison the costs.
          interleaved[wedge * count + channel + k] = Number.isFinite(value) ? value : 0;
        }
      }
    });
    channel += size;
  }
  return interleaved;
}

/** What `buildChannels` needs to know of the surface. */
interface Shape {
  points: Float32Array;
  wedges: Int32Array;
  area: number;
  frame: Frame;
}

export function* buildChannels(mesh: MeshData, shape: Shape, posed: boolean): Work<Channels> {
  const { points, wedges, area, frame } = shape;
  const wedgeCount = points.length / 3;
  const sources: Source[] = [];
  const kinds: number[] = [];
  const addSource = (kind: number, source: Source): number => {
    sources.push(source);
    return kinds.push(...Array<number>(source.size).fill(kind));
  };
  const add = (kind: number, values: NumberArray | null | undefined, scale = 1, offset = 0): number => {
    const size = values && wedgeCount > 0 ? values.length / wedgeCount - offset : 0;
    return values && size > 0 ? addSource(kind, { values, offset, size, scale }) : kinds.length;
  };

  const normalEnd = add(NORMALS, mesh.normals);
  const colorEnd = add(COLORS, mesh.colors);
  const custom = yield* customComponents(mesh, wedges);
  for (const component of custom) if (!component.isIdentifier) addSource(ATTRIBUTES, { ...component, size: 1 });
  const customEnd = kinds.length;
  for (const component of custom) if (component.isIdentifier) addSource(ATTRIBUTES, { ...component, size: 1 });
  const identifierEnd = kinds.length;
  // Where UVs are mirrored, only the tangent's handedness tells the two sides apart.
  const uvStart = add(FIRST_UV, mesh.tangents, 1, 3);
  for (const [set, uvs] of [mesh.uvs, mesh.uvs2, mesh.uvs3, mesh.uvs4, mesh.uvs5, mesh.uvs6].entries()) {
    if (uvs) add(FIRST_UV + set, uvs, yield* unitsPerUv(uvs, wedges, area));
  }
  const uvEnd = kinds.length;
  if (posed) {
    for (const pose of yield* skinPoses(mesh, points, wedges, frame)) add(SKIN, pose);
    for (const pose of yield* morphPoses(mesh, points, frame.scale)) add(MORPH, pose);
  }
  const scales = new Float32Array(sources.flatMap(({ size, scale }) => Array<number>(size).fill(scale)));
  const ends = { normalEnd, colorEnd, customEnd, identifierEnd, uvStart, uvEnd, count: kinds.length };
  return {
    values: yield* interleave(sources, wedgeCount, kinds.length),
    kinds: Uint8Array.from(kinds),
    scales,
    ...ends,
  };
}

/** The squared difference of two wedges over channels `start` to `end`. */
export function channelGap({ values, count }: Channels, a: Int, b: Int, start: Int, end: Int): number {
  let sum: number = 0;
  for (let channel = start; channel < end; channel++) {
    sum += (values[a * count + channel] - values[b * count + channel]) ** 2;
  }
  return sum;
}
