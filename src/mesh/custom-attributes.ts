import type { NumberArray } from "../base/number-array.js";
import { inChunks, type Work } from "../base/work.js";
import type { MeshData } from "./mesh-data.js";

/** Values that differ by less than this share of their size differ by rounding. */
const ROUNDING = 1e-5;

/** One of the numbers that a custom attribute has per vertex. */
export interface CustomComponent {
  values: NumberArray;
  offset: number;
  /** Makes a difference of 1 plain to see, as it is in a colour: the whole range, or one identifier from the next. */
  scale: number;
  /** It names something, such as a feature or a layer, so a value between two others means nothing. */
  isIdentifier: boolean;
}

/** Null if the component is the same everywhere. */
function* describe(
  values: NumberArray,
  size: number,
  offset: number,
  corners: Int32Array,
): Work<CustomComponent | null> {
  let [low, high] = [Infinity, -Infinity];
  let isWhole = true;
  let [faces, uniformFaces] = [0, 0];
  yield* inChunks(corners.length / 3, (start, end) => {
    for (let first = start * 3; first < end * 3; first += 3) {
      if (corners[first] < 0) continue;
      let isUniform = true;
      for (let k = 0; k < 3; k++) {
        const value = values[corners[first + k] * size + offset];
        if (!Number.isFinite(value)) continue;
        low = Math.min(low, value);
        high = Math.max(high, value);
        isWhole &&= Number.isInteger(value);
        isUniform &&= value === values[corners[first] * size + offset];
      }
      faces++;
      if (isUniform) uniformFaces++;
    }
  });
  // Whole numbers that change across most faces are a quantity that has been rounded.
  const isIdentifier = isWhole && uniformFaces * 2 >= faces;
  if (!(high - low > (isIdentifier ? 0 : ROUNDING * Math.max(high, -low)))) return null;
  return { values, offset, isIdentifier, scale: isIdentifier ? 1 : 1 / (high - low) };
}

/** The components of a mesh's custom attributes that vary. Nothing says what they mean, so that is read from the values. */
export function* customComponents(mesh: MeshData, corners: Int32Array): Work<CustomComponent[]> {
  const components: CustomComponent[] = [];
  for (const values of Object.values(mesh.customAttributes ?? {})) {
    const size = (values.length * 3) / mesh.positions.length;
    for (let offset = 0; offset < size; offset++) {
      const component = yield* describe(values, size, offset, corners);
      if (component) components.push(component);
    }
  }
  return components;
}
