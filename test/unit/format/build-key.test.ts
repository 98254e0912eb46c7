import { expect, test } from "@jest/globals";
import type { MeshData } from "../../../src/mesh/mesh-data.js";
import { defaultSettings, type DecimationOptions } from "../../../src/decimation/options.js";
import { finish } from "../../../src/base/work.js";
import { buildKey, hashOptions } from "../../../src/progressive/format/build-key.js";

const quad = { positions: [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0], indices: [0, 1, 2, 0, 2, 3] };
const pairs = [0, 0, 1, 0, 1, 1, 0, 1];

function keyOf(mesh: MeshData, options: DecimationOptions = {}): string {
  return finish(buildKey(mesh, finish(hashOptions(options))));
}

test("does not depend on how the same mesh is written", () => {
  const typed = { indices: Uint16Array.from(quad.indices), positions: Float32Array.from(quad.positions) };
  expect(keyOf({ ...typed, normals: null, morphTargets: [], sharedVertices: new Uint32Array(0) })).toBe(keyOf(quad));
});

test("does not depend on options that are at their defaults, or on their order", () => {
  expect(keyOf(quad, { ...defaultSettings, maxError: undefined, onProgress() {} })).toBe(keyOf(quad));
  expect(keyOf(quad, { sharpness: 1, creases: [0, 2] })).toBe(
    keyOf(quad, { creases: Uint8Array.of(0, 2), sharpness: 1 }),
  );
});

test("differs for every change of the mesh or the options", () => {
  const halves = [0, 3].map((indexStart) => ({ indexStart, indexCount: 3 }));
  const meshes: Partial<MeshData>[] = [
    {},
    { positions: [1e-7, ...quad.positions.slice(1)] },
    { indices: [1, 2, 0, 0, 2, 3] },
    { uvs: pairs },
    { uvs2: pairs },
    { customAttributes: { wind: pairs } },
    { morphTargets: [{ positions: quad.positions }] },
    { subMeshes: halves },
    { subMeshes: [...halves].reverse() },
    { sharedVertices: [1] },
  ];
  const options: DecimationOptions[] = [
    { placement: "optimal" },
    { levelRatio: 0.5 },
    { maxAngleChangeDegrees: 0 },
    { symmetry: "auto" },
    { symmetry: { plane: [1, 0, 0, 0] } },
    { region: [] },
    { region: [0] },
    { collapsibleEdges: [] },
    { partFaces: [[0], [1]] },
    { partFaces: [[0, 1]] },
  ];
  const keys = [...meshes.map((change) => keyOf({ ...quad, ...change })), ...options.map((set) => keyOf(quad, set))];
  expect(new Set(keys).size).toBe(keys.length);
});
