import { checkFinite, checkIndices, checkPerVertex, isList, mustBe } from "../base/input-errors.js";
import { attributeNames, attributeSizes, type IndexRange, type MeshData, type VertexArrays } from "./mesh-data.js";
import type { NumberArray } from "../base/number-array.js";
import { inChunks, type Work } from "../base/work.js";

/** The largest mesh that is accepted. A build of this size needs several gigabytes. */
export const MAX_TRIANGLES = 20_000_000;

function checkList(name: string, list: unknown): void {
  if (!isList(list)) throw mustBe(name, "an array of numbers", list);
}

/** Looks at lengths alone, so that an oversized mesh is refused before any of it is read. */
export function checkMeshSize(triangleCount: number): void {
  if (triangleCount <= MAX_TRIANGLES) return;
  throw new RangeError(`The mesh has ${triangleCount} triangles; the limit is ${MAX_TRIANGLES}. Split it into parts.`);
}

/** Returns a test for whether a face starts at a given corner; the end of the last one counts too. */
function checkFaces(mesh: MeshData, cornerCount: number): (corner: number) => boolean {
  const { faceSizes } = mesh;
  if (!faceSizes) {
    checkMeshSize(Math.floor(cornerCount / 3));
    if (cornerCount % 3 === 0) return (corner) => corner % 3 === 0 && corner >= 0 && corner <= cornerCount;
    throw mustBe(mesh.indices ? "indices.length" : "Without indices, the vertex count", "a multiple of 3", cornerCount);
  }
  checkList("faceSizes", faceSizes);
  checkMeshSize(cornerCount - 2 * faceSizes.length);
  const starts = new Uint8Array(cornerCount + 1);
  let corner = 0;
  for (let face = 0; face < faceSizes.length; face++) {
    const size = faceSizes[face];
    if (!Number.isInteger(size) || size < 3) throw mustBe(`faceSizes[${face}]`, "a whole number of 3 or more", size);
    starts[corner] = 1;
    corner += size;
  }
  if (corner !== cornerCount) throw mustBe("The sum of faceSizes", `${cornerCount}, the number of corners`, corner);
  starts[corner] = 1;
  return (start) => starts[start] === 1;
}

function checkSubMeshes(subMeshes: readonly IndexRange[], startsFace: (corner: number) => boolean): void {
  if (!Array.isArray(subMeshes)) throw mustBe("subMeshes", "an array", subMeshes);
  const ranges = subMeshes.map((range: IndexRange | undefined, at) => {
    const { indexStart: start = NaN, indexCount: count = NaN } = range ?? {};
    if (count >= 0 && startsFace(start) && startsFace(start + count)) return { at, start, end: start + count };
    throw mustBe(`subMeshes[${at}]`, "an { indexStart, indexCount } that covers whole faces of the mesh", range);
  });
  const sorted = ranges.filter(({ start, end }) => end > start).sort((a, b) => a.start - b.start);
  sorted.forEach((range, place) => {
    const before = sorted[place - 1];
    if (before?.end > range.start) throw new RangeError(`subMeshes[${before.at}] and subMeshes[${range.at}] overlap.`);
  });
}

function* checkValues(name: string, list: NumberArray, sizes: readonly number[], vertexCount: number): Work<void> {
  checkPerVertex(name, list, sizes, vertexCount);
  yield* inChunks(list.length, (start, end) => checkFinite(name, list, start, end));
}

function* checkVertexArrays(prefix: string, arrays: VertexArrays, vertexCount: number): Work<void> {
  yield* checkValues(`${prefix}positions`, arrays?.positions, [3], vertexCount);
  for (const name of attributeNames) {
    const list = (arrays as MeshData)[name];
    if (!list) continue;
    // Exporters and Babylon's own builders write NaN directions for triangles without area, and such meshes draw well.
    if (name === "normals" || name === "tangents")
      checkPerVertex(prefix + name, list, attributeSizes[name], vertexCount);
    else yield* checkValues(prefix + name, list, attributeSizes[name], vertexCount);
  }
}

/** Throws an error that names the first fault of `mesh`, if it has one. */
export function* checkMesh(mesh: MeshData): Work<void> {
  if (typeof mesh !== "object" || mesh === null) throw mustBe("The mesh", "an object with positions", mesh);
  const { positions, indices, subMeshes, morphTargets, sharedVertices } = mesh;
  checkList("positions", positions);
  if (positions.length % 3) throw mustBe("positions.length", "a multiple of 3", positions.length);
  const vertexCount = positions.length / 3;
  if (indices) checkList("indices", indices);
  const startsFace = checkFaces(mesh, indices ? indices.length : vertexCount);
  if (subMeshes) checkSubMeshes(subMeshes, startsFace);

  yield* checkVertexArrays("", mesh, vertexCount);
  for (const [name, list] of Object.entries(mesh.customAttributes ?? {})) {
    const size = Math.max(1, Math.round(list?.length / vertexCount) || 1);
    checkPerVertex(`customAttributes.${name}`, list, [size], vertexCount);
  }
  if (morphTargets && !Array.isArray(morphTargets)) throw mustBe("morphTargets", "an array", morphTargets);
  for (const [at, target] of (morphTargets ?? []).entries()) {
    yield* checkVertexArrays(`morphTargets[${at}].`, target, vertexCount);
  }
  for (const [name, list] of Object.entries({ indices, sharedVertices })) {
    if (!list) continue;
    checkList(name, list);
    yield* inChunks(list.length, (start, end) => checkIndices(name, list, vertexCount, start, end));
  }
}
