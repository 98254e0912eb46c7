import { expect, test } from "@jest/globals";
import { buildProgressiveMesh, decimate, type DecimationOptions, type MeshData } from "../../../src/core.js";
import { rmsDistance, worstDistance } from "../../support/distance.js";
import { reducedLevels } from "../../support/levels.js";
import { centreOf, faultsOf, pointsOf, topologyOf, trianglesOf } from "../../support/mesh-checks.js";
import { triangleCount } from "../../support/mesh-edits.js";
import { grid, hills, uvSphere } from "../../support/meshes.js";
import { scannedRock } from "../../support/realistic-meshes.js";

const rock = scannedRock(3000);
const terrain = grid(24, hills);
const facesWhere = (isIn: (x: number) => boolean) =>
  trianglesOf(terrain).flatMap((corners, face) => (isIn(centreOf(corners)[0]) ? face : []));
const countAtEnd = (options: DecimationOptions) => triangleCount(decimate(rock, { reduction: 1, ...options }));

test.each(["endpoint", "optimal"] as const)(
  "parts give the count, a closed mesh and about the same quality (%s)",
  (placement) => {
    const [whole, split] = [1, 4].map((parts) => decimate(rock, { triangleCount: 300, placement, parts }));
    expect(triangleCount(split)).toBe(300);
    expect(split.indices).not.toEqual(whole.indices);
    expect(topologyOf(split)).toEqual(topologyOf(rock));
    expect(rmsDistance(rock, split)).toBeLessThan(1.2 * rmsDistance(rock, whole));
  },
);

test("every level of a build in parts is sound, with a true error", async () => {
  const source = uvSphere(40);
  const [whole, split] = await Promise.all([1, 3].map((parts) => reducedLevels(source, { parts, triangleCount: 20 })));
  expect(split[2].indices).not.toEqual(whole[2].indices);
  for (const level of split) {
    expect(faultsOf(level)).toEqual([]);
    expect(topologyOf(level)).toEqual(topologyOf(source));
    expect(worstDistance(source, level, 200)).toBeLessThanOrEqual(1.25 * level.error);
  }
});

test("extract gives what decimate gives", async () => {
  const progressive = await buildProgressiveMesh(rock, { parts: 2 });
  for (const reduction of [0.5, 0.97]) {
    const extracted = progressive.extract({ reduction });
    expect(extracted).toEqual(decimate(rock, { parts: 2, reduction }));
    expect(extracted.indices).not.toEqual(decimate(rock, { parts: 1, reduction }).indices);
  }
});

test("without the last pass the borders between parts remain, and more parts have more", () => {
  const [two, eight] = [2, 8].map((parts) => countAtEnd({ parts, decimateBetweenParts: false }));
  expect(countAtEnd({ parts: 8 })).toBeLessThan(20);
  expect(two).toBeGreaterThan(60);
  expect(eight).toBeGreaterThan(1.5 * two);
});

test("minFacesInPart makes fewer parts", () => {
  const options = { parts: 8, decimateBetweenParts: false };
  const limited = countAtEnd({ ...options, minFacesInPart: 1400 });
  expect(limited).toBe(countAtEnd({ ...options, parts: 2 }));
  expect(limited).toBeLessThan(countAtEnd(options));
});

test("partFaces put the border where they meet, and other faces wait for the last pass", () => {
  const partFaces = [facesWhere((x) => x < 0.25), facesWhere((x) => x > 0.25 && x < 0.75)];
  const pointsBetween = (mesh: MeshData, from: number, to: number) =>
    pointsOf(mesh).filter(([x]) => x >= from && x <= to).length;
  const reduced = decimate(terrain, { reduction: 1, partFaces, decimateBetweenParts: false });
  expect([pointsBetween(reduced, 0.25, 0.25), pointsBetween(reduced, 0.75, 1)]).toEqual([25, 25 * 7]);
  expect(pointsBetween(reduced, 0.26, 0.74)).toBeLessThan(40);
  expect(triangleCount(decimate(terrain, { triangleCount: 20, partFaces }))).toBeLessThanOrEqual(20);
});
