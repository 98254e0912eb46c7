import { expect, test } from "@jest/globals";
import fc from "fast-check";
import { triangulate } from "../../../src/mesh/triangulate.js";

type Outline = number[][];

/** Checks that the triangles tile the outline: each turns its way, and their unpaired sides are exactly its sides. */
function expectTiling(outline: Outline, place: (x: number, y: number, at: number) => number[]): void {
  const size = outline.length;
  const { mesh } = triangulate({ positions: outline.flatMap(([x, y], at) => place(x, y, at)), faceSizes: [size] });
  const indices = Uint32Array.from(mesh.indices!);
  const turn = (a: number[], b: number[], c: number[]) => (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const winding = Math.sign(outline.reduce((sum, point, at) => sum + turn([0, 0], point, outline[(at + 1) % size]), 0));
  const sides = new Set<string>();
  for (let at = 0; at < indices.length; at += 3) {
    const corners = [...indices.subarray(at, at + 3)];
    expect(winding * turn(outline[corners[0]], outline[corners[1]], outline[corners[2]])).toBeGreaterThan(-1e-9);
    corners.forEach((from, side) => {
      const to = corners[(side + 1) % 3];
      if (!sides.delete(`${to} ${from}`)) sides.add(`${from} ${to}`);
    });
  }
  expect(indices).toHaveLength((size - 2) * 3);
  expect(sides).toEqual(new Set(outline.map((_, at) => `${at} ${(at + 1) % size}`)));
}

const pairs = (...values: number[]): Outline => values.flatMap((x, at) => (at % 2 ? [] : [[x, values[at + 1]]]));
const outlines: Record<string, Outline> = {
  dart: pairs(0, 0, 2, 1, 4, 0, 2, 4),
  "L with corners on straight sides": pairs(0, 0, 1, 0, 2, 0, 3, 0, 3, 1, 2, 1, 1, 1, 1, 2, 1, 3, 0, 3, 0, 2, 0, 1),
  comb: pairs(0, 0, 5, 0, 5, 2, 4, 2, 4, 1, 3, 1, 3, 2, 2, 2, 2, 1, 1, 1, 1, 2, 0, 2),
  "repeated corner": pairs(0, 0, 2, 0, 2, 0, 2, 2, 1, 1, 0, 2),
  line: pairs(0, 0, 1, 0, 2, 0, 3, 0),
};

test.each(Object.entries(outlines))("tiles a %s from any start, either way round, in any plane", (_, outline) => {
  for (let start = 0; start < outline.length; start++) {
    const turned = [...outline.slice(start), ...outline.slice(0, start)];
    for (const points of [turned, [...turned].reverse()]) {
      expectTiling(points, (x, y) => [x, y, 0]);
      expectTiling(points, (x, y) => [1e6, y + 1e6, x]);
      expectTiling(points, (x, y) => [x, 0.01 * Math.sin(x * 5 + y * 3), y]);
    }
  }
});

test("tiles random stars (seed 1)", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 4, maxLength: 30 }), (radii) => {
      const angle = (at: number) => (2 * Math.PI * at) / radii.length;
      const outline = radii.map((radius, at) => [radius * Math.cos(angle(at)), radius * Math.sin(angle(at))]);
      expectTiling(outline, (x, y) => [x, y, x * 0.3]);
    }),
    { seed: 1 },
  );
});

test("names each triangle's polygon and recounts the submeshes", () => {
  const positions = [0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 2, 0, 0];
  const subMeshes = [
    { indexStart: 4, indexCount: 3 },
    { indexStart: 0, indexCount: 4 },
  ];
  const { mesh, polygonOf } = triangulate({ positions, indices: [0, 1, 2, 3, 1, 4, 2], faceSizes: [4, 3], subMeshes });
  expect([...polygonOf]).toEqual([0, 0, 1]);
  expect(Array.from(mesh.indices!).slice(6)).toEqual([1, 4, 2]);
  expect(mesh.faceSizes).toBeUndefined();
  expect(mesh.subMeshes).toEqual([
    { indexStart: 6, indexCount: 3 },
    { indexStart: 0, indexCount: 6 },
  ]);
});
