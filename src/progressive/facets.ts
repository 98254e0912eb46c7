import type { MeshData } from "../mesh/mesh-data.js";
import type { NumberArray } from "../base/number-array.js";

/** The share of triangles with one normal from which a mesh counts as flat-shaded. */
const FLAT_SHADED_SHARE = 0.9;
const SAME_NORMAL = 1e-4;

function hasOneNormal(normals: NumberArray, a: number, b: number, c: number): boolean {
  for (let k = 0; k < 3; k++) {
    const value = normals[a * 3 + k];
    if (Math.abs(normals[b * 3 + k] - value) + Math.abs(normals[c * 3 + k] - value) > SAME_NORMAL) return false;
  }
  return true;
}

export function isFlatShaded({ normals, indices, positions }: MeshData): boolean {
  const faceCount = (indices?.length ?? positions.length / 3) / 3;
  const vertex = (corner: number): number => indices?.[corner] ?? corner;
  let allowance = faceCount * (1 - FLAT_SHADED_SHARE);
  for (let at = 0; normals && at < faceCount * 3 && allowance >= 0; at += 3) {
    if (!hasOneNormal(normals, vertex(at), vertex(at + 1), vertex(at + 2))) allowance--;
  }
  return !!normals && allowance >= 0;
}

/** Vertices added so that triangles can have a normal of their own. */
export interface FacetVertices {
  /** The vertex that each one copies, apart from its normal. */
  originals: number[];
  normals: number[];
}

/**
 * A collapse joins corners that were on different facets. This gives each triangle whose normals now differ three new
 * vertices, numbered after those in `positions`, with the normal of its plane.
 */
export function refacet(corners: Int32Array, positions: Float32Array, normals: Float32Array): FacetVertices {
  const added: FacetVertices = { originals: [], normals: [] };
  for (let first = 0; first < corners.length; first += 3) {
    const [a, b, c] = corners.subarray(first, first + 3);
    if (hasOneNormal(normals, a, b, c)) continue;
    const side = (to: number, axis: number): number => positions[to * 3 + (axis % 3)] - positions[a * 3 + (axis % 3)];
    const normal = [0, 1, 2].map((k) => side(b, k + 1) * side(c, k + 2) - side(b, k + 2) * side(c, k + 1));
    // Which winding faces out depends on the mesh's handedness; its normals tell.
    let agreement = 0;
    for (let k = 0; k < 3; k++) agreement += normal[k] * (normals[a * 3 + k] + normals[b * 3 + k] + normals[c * 3 + k]);
    const length = Math.hypot(...normal) * Math.sign(agreement);
    for (let corner = first; corner < first + 3 && length !== 0; corner++) {
      added.normals.push(...normal.map((value) => value / length));
      corners[corner] = positions.length / 3 + added.originals.push(corners[corner]) - 1;
    }
  }
  return added;
}
