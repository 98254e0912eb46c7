import { expect, test } from "@jest/globals";
import { checkMesh, MAX_TRIANGLES } from "../../../src/mesh/check-mesh.js";
import type { MeshData } from "../../../src/mesh/mesh-data.js";
import { finish } from "../../../src/base/work.js";

const square = { positions: [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0], indices: [0, 1, 2, 0, 2, 3] };
const range = (indexStart: number, indexCount: number) => ({ indexStart, indexCount });
const check = (changes: object) => () => finish(checkMesh({ ...square, ...changes }));

test.each<[string, object]>([
  ["an empty mesh", { positions: [], indices: null }],
  ["three or four colour channels", { colors: new Float32Array(12), normals: null }],
  ["submeshes out of order, and empty ones", { subMeshes: [range(3, 3), range(0, 3), range(0, 0), range(6, 0)] }],
  ["polygons without indices", { indices: null, faceSizes: [4], subMeshes: [range(0, 4)] }],
  ["NaN normals and tangents", { normals: new Float32Array(12).fill(NaN), tangents: new Float32Array(16).fill(NaN) }],
])("accepts %s", (_, changes) => {
  expect(check(changes)).not.toThrow();
});

test.each<[object, string]>([
  [{ positions: undefined }, "positions must be an array of numbers, but is undefined."],
  [{ positions: [0, 0] }, "positions.length must be a multiple of 3, but is 2."],
  [{ positions: [0, 0, 0, 0, NaN, 0, 0, 0, 0, 0, 0, 0] }, "positions[4] must be a finite 32-bit number, but is NaN."],
  [{ positions: new Array(12).fill(1e39) }, "positions[0] must be a finite 32-bit number, but is 1e+39."],
  [{ indices: [0, 1, 4] }, "indices[2] must be an index in the range 0 to 3, but is 4."],
  [{ indices: [0, -1, 2] }, "indices[1]"],
  [{ indices: [0, 1] }, "indices.length must be a multiple of 3, but is 2."],
  [{ indices: null }, "Without indices, the vertex count must be a multiple of 3, but is 4."],
  [{ colors: [1] }, "colors.length must be 16 or 12 (4 or 3 for each of 4 vertices), but is 1."],
  [{ uvs: new Float32Array(8).fill(Infinity) }, "uvs[0]"],
  [{ faceSizes: [4] }, "The sum of faceSizes must be 6, the number of corners, but is 4."],
  [{ faceSizes: [4, 2] }, "faceSizes[1] must be a whole number of 3 or more, but is 2."],
  [{ faceSizes: [6], subMeshes: [range(0, 3)] }, "subMeshes[0] must be"],
  [{ subMeshes: [range(3, 6)] }, "but is { indexStart: 3, indexCount: 6 }."],
  [{ subMeshes: [range(1, 3)] }, "covers whole faces"],
  [{ subMeshes: [range(3, 3), range(0, 6)] }, "subMeshes[1] and subMeshes[0] overlap."],
  [{ morphTargets: [square, { positions: [0] }] }, "morphTargets[1].positions.length must be 12"],
  [{ customAttributes: { wind: new Float32Array(9) } }, "customAttributes.wind.length must be 8"],
  [{ sharedVertices: [9] }, "sharedVertices[0]"],
])("refuses %j", (changes, message) => {
  expect(check(changes)).toThrow(message);
});

test("refuses what is no mesh", () => {
  expect(() => finish(checkMesh(undefined as unknown as MeshData))).toThrow("The mesh must be an object");
});

test("refuses an oversized mesh before its first pause", () => {
  const work = checkMesh({ ...square, indices: new Uint8Array((MAX_TRIANGLES + 1) * 3) });
  expect(() => work.next()).toThrow("The mesh has 20000001 triangles; the limit is 20000000.");
});
