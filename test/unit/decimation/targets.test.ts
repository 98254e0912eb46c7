import { expect, test } from "@jest/globals";
import { decimate } from "../../../src/core.js";
import { worstDistance } from "../../support/distance.js";
import { edgeNames, pointsOf, trianglesOf } from "../../support/mesh-checks.js";
import { triangleCount, unwelded, withNormals } from "../../support/mesh-edits.js";
import { sphere, torus, uvSphere } from "../../support/meshes.js";

/** 1,600 triangles and 800 vertices. A collapse takes two and one. */
const ring = torus(40);

test.each([
  [{ reduction: 0.75 }, 400],
  [{ triangleCount: 301 }, 300],
  [{ vertexCount: 100 }, 200],
  [{ maxDeletedVertices: 50 }, 1500],
  [{ maxDeletedFaces: 51 }, 1550],
  [{ maxDeletedFaces: 0 }, 1600],
  [{ triangleCount: 1e9 }, 1600],
  [{ reduction: 0.5, triangleCount: 100, vertexCount: 500 }, 1000],
  [{ triangleCount: 1200, maxError: 10 }, 1200],
])("%j leaves %i triangles", (target, expected) => {
  expect(triangleCount(decimate(ring, target))).toBe(expected);
});

test("no reduction gives the source", () => {
  const reduced = decimate(ring, { reduction: 0 });
  expect(edgeNames(trianglesOf(reduced))).toEqual(edgeNames(trianglesOf(ring)));
  expect(reduced.error).toBe(0);
});

test.each([
  ["seams", uvSphere(32)],
  ["facets", withNormals(unwelded(sphere(6)))],
])("vertexCount counts the vertices that %s split", (_, source) => {
  const count = decimate(source, { vertexCount: 150 }).positions.length / 3;
  expect(count).toBeLessThanOrEqual(150);
  expect(count).toBeGreaterThan(140);
});

test("maxDeletedVertices counts those at one position as one", () => {
  const source = uvSphere(32);
  expect(pointsOf(decimate(source, { maxDeletedVertices: 200 }))).toHaveLength(pointsOf(source).length - 200);
});

test.each([0.01, 0.03, 0.1])("maxError %f is kept, and used", (maxError) => {
  const reduced = decimate(ring, { maxError });
  const deviation = worstDistance(ring, reduced);
  expect(reduced.error).toBeLessThanOrEqual(maxError);
  expect(deviation).toBeLessThanOrEqual(1.25 * maxError);
  expect(deviation).toBeGreaterThan(0.4 * maxError);
});
