import type { SourceAttribute } from "../../progressive/cut-sets.js";

export interface ProxyAttribute {
  /** Babylon's name for it. */
  kind: string;
  /** Values for each vertex. */
  size: number;
  /** Of each value. With fewer than 4 it is a signed fraction. */
  bytes: number;
}

export type ProxyValues = Int8Array | Int16Array | Uint16Array | Float32Array;

/** Texture coordinates within one tile, as an atlas has, keep a sixteenth of a texel in two bytes up to 4,096 texels. */
export function narrowed(values: ProxyValues, { kind, size }: ProxyAttribute): ProxyValues {
  if (!kind.startsWith("uv") || size !== 2) return values;
  const narrow = new Uint16Array(values.length);
  for (let at = 0; at < values.length; at++) {
    if (!(values[at] >= 0 && values[at] <= 1)) return values;
    narrow[at] = Math.round(values[at] * 0xffff);
  }
  return narrow;
}

/** The inverse transpose of a matrix's axes, up to a positive factor, in the same layout. */
function normalMatrixOf(m: number[]): { matrix: number[]; handedness: number } {
  const at = (row: number, column: number): number => m[(row % 3) * 4 + (column % 3)];
  const cofactors = Array.from({ length: 12 }, (_, place) => {
    const [i, j] = [place >> 2, place & 3];
    return at(i + 1, j + 1) * at(i + 2, j + 2) - at(i + 1, j + 2) * at(i + 2, j + 1);
  });
  const handedness = Math.sign(m[0] * cofactors[0] + m[1] * cofactors[1] + m[2] * cofactors[2]);
  return { matrix: cofactors.map((value) => value * handedness), handedness };
}

function placePoints(values: Float32Array, vertices: Uint32Array, m: number[], into: ProxyValues): void {
  for (let at = 0; at < vertices.length; at++) {
    const from = vertices[at] * 3;
    for (let k = 0; k < 3; k++)
      into[at * 3 + k] = values[from] * m[k] + values[from + 1] * m[k + 4] + values[from + 2] * m[k + 8] + m[k + 12];
  }
}

/** Writes four fractions for each vertex. A tangent's fourth says which way round its frame is, so a mirror turns it. */
function placeDirections(
  { values, size }: SourceAttribute,
  vertices: Uint32Array,
  world: number[],
  { kind, bytes }: ProxyAttribute,
  into: ProxyValues,
): void {
  const { matrix, handedness } = normalMatrixOf(world);
  const m = kind === "normal" ? matrix : world;
  const one = 2 ** (8 * bytes - 1) - 1;
  for (let at = 0; at < vertices.length; at++) {
    const from = vertices[at] * size;
    const x = values[from] * m[0] + values[from + 1] * m[4] + values[from + 2] * m[8];
    const y = values[from] * m[1] + values[from + 1] * m[5] + values[from + 2] * m[9];
    const z = values[from] * m[2] + values[from + 1] * m[6] + values[from + 2] * m[10];
    const scale = one / Math.sqrt(x * x + y * y + z * z);
    into[at * 4] = Math.round(x * scale);
    into[at * 4 + 1] = Math.round(y * scale);
    into[at * 4 + 2] = Math.round(z * scale);
    into[at * 4 + 3] = one * handedness * (size > 3 ? Math.sign(values[from + 3]) : 1);
  }
}

/** Writes one attribute of some vertices as the vertex shader would have them after the world matrix. */
export function placeVertices(
  from: SourceAttribute,
  vertices: Uint32Array,
  world: number[],
  attribute: ProxyAttribute,
  into: ProxyValues,
): void {
  if (from.mode === "position") return placePoints(from.values, vertices, world, into);
  if (from.mode === "direction") return placeDirections(from, vertices, world, attribute, into);
  const { size } = attribute;
  for (let at = 0; at < vertices.length; at++) {
    // A colour without alpha is opaque.
    for (let k = 0; k < size; k++) into[at * size + k] = k < from.size ? from.values[vertices[at] * from.size + k] : 1;
  }
}
