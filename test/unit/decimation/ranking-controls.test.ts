import { describe, expect, test } from "@jest/globals";
import { buildProgressiveMesh, decimate, type DecimationOptions, type MeshData } from "../../../src/core.js";
import type { Point } from "../../../src/decimation/options.js";
import { attributeDrift, rmsDistance, Surface } from "../../support/distance.js";
import { bump, morphed, morphingGrid } from "../../support/hard-meshes.js";
import {
  areaOf,
  aspectRatio,
  edgeNames,
  largest,
  mean,
  pointsOf,
  sideLengths,
  trianglesOf,
} from "../../support/mesh-checks.js";
import { moved, perVertex, pointAt, triangleCount, withNormals } from "../../support/mesh-edits.js";
import { cylinder, grid, hills, sphere, torus } from "../../support/meshes.js";
import { housing, scannedRock } from "../../support/realistic-meshes.js";

const ball = sphere(12);
const terrain = grid(24, hills);

/** A measure of the result under each set of options, all at the same triangle count. */
function compare(
  source: MeshData,
  reduction: number,
  measure: (reduced: MeshData) => number,
  ...variants: DecimationOptions[]
): number[] {
  return variants.map((options) => {
    const reduced = decimate(source, { reduction, ...options });
    expect(Math.abs(triangleCount(reduced) - (1 - reduction) * triangleCount(source))).toBeLessThan(3);
    return measure(reduced);
  });
}

const countWhere = (isIn: (point: Point) => boolean) => (mesh: MeshData) => pointsOf(mesh).filter(isIn).length;
const unevenness = (values: number[]) => Math.sqrt(mean(values.map((value) => (value / mean(values) - 1) ** 2)));

test("redoMultiplier above 1 spreads the work, and below 1 focuses it", () => {
  const source = scannedRock(1700);
  const original = new Set(edgeNames(trianglesOf(source)));
  const untouched = (mesh: MeshData) => edgeNames(trianglesOf(mesh)).filter((name) => original.has(name)).length;
  const [focused, plain, spread] = compare(
    source,
    0.3,
    untouched,
    { redoMultiplier: 0.05 },
    {},
    { redoMultiplier: 20 },
  );
  expect(focused).toBeGreaterThan(1.05 * plain);
  expect(spread).toBeLessThan(0.95 * plain);
});

test("areaInfluence removes small triangles first", () => {
  const spreadOfAreas = (mesh: MeshData) => unevenness(trianglesOf(mesh).map(areaOf));
  const [plain, weighted] = compare(housing(12), 0.6, spreadOfAreas, {}, { areaInfluence: 4 });
  expect(weighted).toBeLessThan(0.8 * plain);
});

describe("seen from far along z", () => {
  const viewPosition = [0, 0, 1000] as const;
  const between = (from: number, to: number) =>
    countWhere(
      ([, , z]) => Math.abs(z) >= Math.sin((from * Math.PI) / 180) && Math.abs(z) < Math.sin((to * Math.PI) / 180),
    );

  test("contourImportance keeps the outline", () => {
    const variants = [
      {},
      { viewPosition, contourImportance: 50 },
      { viewPosition: [1000, 0, 0] as const, contourImportance: 50 },
    ];
    const [plain, favoured, sideways] = compare(ball, 0.8, between(0, 10), ...variants);
    expect(favoured).toBeGreaterThan(1.4 * Math.max(plain, sideways));
  });

  test("contourThresholdDegrees widens what counts as outline", () => {
    const variants = [5, 45].map((contourThresholdDegrees) => ({
      viewPosition,
      contourImportance: 50,
      contourThresholdDegrees,
    }));
    const [narrow, wide] = compare(ball, 0.8, between(15, 35), ...variants);
    expect(wide).toBeGreaterThan(1.15 * narrow);
  });

  test("backFacingMultiplier spends the triangles on the visible side", () => {
    const [plain, favoured] = compare(
      ball,
      0.8,
      countWhere(([, , z]) => z > 0),
      {},
      { viewPosition, backFacingMultiplier: 50 },
    );
    expect(favoured).toBeGreaterThan(1.25 * plain);
  });
});

describe("weights", () => {
  const painted = {
    normals: { ...terrain, normals: withNormals(grid(24, (x, y) => 0.1 * bump(x, y))).normals },
    uvs: { ...terrain, uvs: perVertex(terrain, ([x, y]) => [x + 0.05 * bump(x, y), y]) },
    colors: { ...terrain, colors: perVertex(terrain, ([x, y]) => [bump(x, y), 0, 0, 1]) },
  };

  test.each([
    ["normalWeight", "normals"],
    ["uvWeight", "uvs"],
    ["colorWeight", "colors"],
  ] as const)("%s holds the %s", (option, name) => {
    const drift = (mesh: MeshData) => attributeDrift(painted[name], mesh, name, 1500).rms;
    // One reduction's drift varies by several per cent with any change in the order of collapses.
    const [ignored, plain, favoured] = [{ [option]: 0 }, {}, { [option]: 30 }].map((options) =>
      [0.7, 0.8, 0.9].reduce((product, at) => product * Math.cbrt(compare(painted[name], at, drift, options)[0]), 1),
    );
    expect(plain).toBeLessThan(0.95 * ignored);
    expect(favoured).toBeLessThan(0.95 * plain);
  });

  test("geometryWeight holds the shape against the colours", () => {
    const deviation = (mesh: MeshData) => rmsDistance(terrain, mesh, 1000);
    const [low, high] = compare(painted.colors, 0.85, deviation, { geometryWeight: 0.03 }, { geometryWeight: 30 });
    expect(high).toBeLessThan(0.85 * low);
  });

  test("poseWeight holds the morphed shape", () => {
    const deviation = (mesh: MeshData) => rmsDistance(morphed(morphingGrid()), morphed(mesh), 1000);
    const [ignored, plain] = compare(morphingGrid(), 0.9, deviation, { poseWeight: 0 }, {});
    expect(plain).toBeLessThan(0.5 * ignored);
  });
});

describe("vertexWeights", () => {
  const onRight = countWhere(([x]) => x > 0);
  const weights = (weight: number) => perVertex(ball, ([x]) => [x > 0 ? weight : 0]);

  test("protect more as they rise, and wholly at 1", () => {
    const counts = compare(ball, 0.45, onRight, ...[0, 0.5, 1].map((weight) => ({ vertexWeights: weights(weight) })));
    expect(counts[1]).toBeGreaterThan(1.1 * counts[0]);
    expect(counts[2]).toBe(onRight(ball));
  });

  test("protect the other side when inverted", () => {
    const onLeft = countWhere(([x]) => x <= 0);
    expect(compare(ball, 0.4, onLeft, { vertexWeights: weights(1), invertVertexWeights: true })).toEqual([
      onLeft(ball),
    ]);
  });

  test("are scaled by vertexWeightCoefficient, and off at 0", () => {
    const variants = [0, 1, 4].map((vertexWeightCoefficient) => ({
      vertexWeights: weights(0.2),
      vertexWeightCoefficient,
    }));
    const [none, off, plain, strong] = compare(ball, 0.8, onRight, {}, ...variants);
    expect(off).toBe(none);
    expect(strong).toBeGreaterThan(1.1 * plain);
  });
});

test("sharpness keeps small spikes at the cost of the large shape", () => {
  const fine = sphere(16);
  const isSpike = (vertex: number) => vertex % 67 === 0;
  const spiky = moved(fine, (point, vertex) => point.map((value) => value * (isSpike(vertex) ? 1.005 : 1)));
  const spikes = countWhere((point) => Math.hypot(...point) > 1.004);
  const [blunt, sharp] = compare(spiky, 0.97, spikes, { sharpness: 0 }, { sharpness: 1 });
  expect(sharp).toBeGreaterThan(blunt + 5);
});

test("compactness avoids thin triangles", () => {
  const thinness = (mesh: MeshData) => mean(trianglesOf(mesh).map((corners) => Math.log(aspectRatio(corners))));
  const [plain, some, full] = compare(housing(12), 0.8, thinness, {}, { compactness: 0.3 }, { compactness: 1 });
  expect(some).toBeLessThan(plain);
  expect(full).toBeLessThan(0.9 * some);
});

describe('strategy "shortestEdge"', () => {
  test("evens out the edges", () => {
    const spreadOfLengths = (mesh: MeshData) => unevenness(trianglesOf(mesh).flatMap(sideLengths));
    const [byError, byLength] = compare(housing(12), 0.7, spreadOfLengths, {}, { strategy: "shortestEdge" });
    expect(byLength).toBeLessThan(0.6 * byError);
  });

  test("leaves extract no way to apply maxError, which says so", async () => {
    const progressive = await buildProgressiveMesh(sphere(2), { strategy: "shortestEdge" });
    expect(() => progressive.extract({ maxError: 0.2 })).toThrow("Give it to the build");
  });

  test("reads maxError as the longest edge to collapse", () => {
    for (const maxError of [0.15, 0.3]) {
      const collapsed: number[] = [];
      const preCollapse: DecimationOptions["preCollapse"] = ({ from, position }) =>
        void collapsed.push(Math.hypot(...position.map((value, axis) => value - ball.positions[from * 3 + axis])));
      const reduced = decimate(ball, { strategy: "shortestEdge", maxError, preCollapse });
      const lengths = trianglesOf(reduced).flatMap(sideLengths);
      expect(lengths.filter((length) => length < maxError).length).toBeLessThan(0.03 * lengths.length);
      expect(largest(collapsed)).toBeLessThanOrEqual(maxError);
      expect(largest(collapsed)).toBeGreaterThan(0.9 * maxError);
    }
  });
});

test("stabilizer makes short edges go first, even where long ones cost nothing", () => {
  const longest = (mesh: MeshData) => largest(trianglesOf(mesh).flatMap(sideLengths));
  const [free, held] = compare(cylinder(32, 16, 1, 4), 0.6, longest, { stabilizer: 0 }, { stabilizer: 1 });
  expect(held).toBeLessThan(0.8 * free);
});

test("angleWeightedPlanes counts small faces as much as large ones", () => {
  // The same ripples from left to right, but the triangles on the left are far smaller.
  const graded = moved(grid(32), ([u, y]) => [u ** 3, y, 0.01 * Math.sin(12 * y) * Math.cos(9 * u)]);
  const crowded = pointsOf(graded).filter(([x]) => x < 0.05);
  const deviation = (mesh: MeshData) => {
    const surface = new Surface(mesh);
    return Math.hypot(...crowded.map((point) => surface.distanceTo(point)));
  };
  const [byArea, byAngle] = compare(graded, 0.5, deviation, {}, { angleWeightedPlanes: true });
  expect(byAngle).toBeLessThan(0.8 * byArea);
});

describe("adjustCollapse", () => {
  test("changes the order", () => {
    const adjustCollapse: DecimationOptions["adjustCollapse"] = (collapse) => {
      if (ball.positions[collapse.from * 3] > 0) collapse.cost *= 1000;
    };
    const [plain, adjusted] = compare(
      ball,
      0.5,
      countWhere(([x]) => x > 0),
      {},
      { adjustCollapse },
    );
    expect(adjusted).toBeGreaterThan(1.4 * plain);
  });

  test("changes the position", () => {
    const adjustCollapse: DecimationOptions["adjustCollapse"] = (collapse) => {
      collapse.position = collapse.position.map((value) => value / Math.hypot(...collapse.position)) as Point;
    };
    const offSphere = countWhere((point) => Math.abs(Math.hypot(...point) - 1) > 1e-5);
    const [plain, adjusted] = compare(
      ball,
      0.8,
      offSphere,
      { placement: "midpoint" },
      { placement: "midpoint", adjustCollapse },
    );
    expect([plain > 100, adjusted]).toEqual([true, 0]);
  });

  test("may not move an endpoint", () => {
    expect(() =>
      decimate(ball, { reduction: 0.5, adjustCollapse: (collapse) => void (collapse.position = [9, 9, 9]) }),
    ).toThrow("placement");
  });
});

describe("quadrics", () => {
  const costAt = (quadrics: ArrayLike<number>, vertex: number, point: Point) => {
    const terms = [...point, 1].flatMap((a, row, all) => all.slice(row).map((b, column) => a * b * (column ? 2 : 1)));
    return terms.reduce((sum, term, at) => sum + term * quadrics[vertex * 10 + at], 0);
  };

  test("come out as forms in mesh space that rise off the surface", () => {
    const sheet = moved(grid(8), ([x, y]) => [10 * x, 10 * y, 5]);
    const { positions, quadrics } = decimate(sheet, { reduction: 0.5, returnQuadrics: true });
    expect(quadrics).toHaveLength((positions.length / 3) * 10);
    for (let vertex = 0; vertex < positions.length / 3; vertex++) {
      const [x, y] = pointAt(positions, vertex);
      const [on, near, far] = [5, 6, 7].map((z) => costAt(quadrics!, vertex, [x, y, z]));
      expect(Math.abs(on / near)).toBeLessThan(0.01);
      expect(far / near).toBeCloseTo(4, 1);
    }
  });

  test.each([
    ["torus", torus(48)],
    ["terrain", grid(32, hills)],
  ])("carried into a second call leave a %s as close to its source as it is without them", (_, source) => {
    const { positions, indices, quadrics } = decimate(source, { reduction: 0.5, returnQuadrics: true });
    const [plain, carried] = [undefined, quadrics].map((given) =>
      rmsDistance(source, decimate({ positions, indices }, { reduction: 0.8, quadrics: given })),
    );
    expect(carried).toBeLessThan(1.06 * plain);
  });

  test("that go in replace those of the surface", () => {
    const { quadrics } = decimate(ball, { reduction: 0, returnQuadrics: true, pack: false });
    const heavier = quadrics!.map((value, at) => value * (ball.positions[Math.floor(at / 10) * 3] > 0 ? 1000 : 1));
    const [plain, weighted] = compare(
      ball,
      0.5,
      countWhere(([x]) => x > 0),
      { quadrics },
      { quadrics: heavier },
    );
    expect(weighted).toBeGreaterThan(1.4 * plain);
  });
});
