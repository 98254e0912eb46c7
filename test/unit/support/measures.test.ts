import { expect, test } from "@jest/globals";
import { attributeDrift, rmsDistance, worstDistance } from "../../support/distance.js";
import { cacheMissRatio, dot, faultsOf, sum, topologyOf, trianglesOf } from "../../support/mesh-checks.js";
import { areaNormal, moved, perVertex } from "../../support/mesh-edits.js";
import { box, grid, hemisphere, sphere, torus, uvSphere } from "../../support/meshes.js";
import { flange, gear, housing, scannedKnot, scannedRock } from "../../support/realistic-meshes.js";

test.each([
  ["box", box(3), 2, 0],
  ["sphere", sphere(5), 2, 0],
  ["UV sphere", uvSphere(12), 2, 0],
  ["hemisphere", hemisphere(4), 1, 1],
  ["torus", torus(12), 0, 0],
  ["rock", scannedRock(500), 2, 0],
  ["knot", scannedKnot(1000), 0, 0],
  ["flange", flange(8), 0, 0],
  ["gear", gear(2, 1), 0, 0],
  ["housing", housing(7), 2, 0],
])("the generated %s is a manifold that faces outwards", (_, mesh, euler, holes) => {
  expect(faultsOf(mesh)).toEqual([]);
  expect(topologyOf(mesh)).toEqual({ euler, holes, parts: 1, badEdges: 0 });
  expect(sum(trianglesOf(mesh).map((corners) => dot(corners[0], areaNormal(corners))))).toBeGreaterThan(0);
});

test("distances are those of known shapes, whichever comes first", () => {
  const lifted = grid(3, () => 0.25);
  const half = moved(grid(5), ([x, y]) => [x / 2, y, 0]);
  expect(rmsDistance(grid(2), lifted)).toBeCloseTo(0.25);
  expect(worstDistance(grid(2), half)).toBeCloseTo(0.5);
  expect(worstDistance(half, grid(2))).toBeCloseTo(0.5);
});

test("attribute drift finds the nearest point's value", () => {
  const mapped = (divisions: number, shift: number) => ({
    ...grid(divisions),
    uvs: perVertex(grid(divisions), ([x, y]) => [x + shift, y]),
  });
  expect(attributeDrift(mapped(9, 0), mapped(2, 0.1), "uvs").worst).toBeCloseTo(0.1, 4);
});

test("two triangles that share an edge miss the cache four times", () => {
  expect(cacheMissRatio(grid(1).indices)).toBe(2);
});
