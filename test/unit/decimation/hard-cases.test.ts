import { describe, expect, test } from "@jest/globals";
import { decimate, type MeshData } from "../../../src/core.js";
import type { Point } from "../../../src/decimation/options.js";
import { findSharedVertices } from "../../../src/mesh/shared-vertices.js";
import { finish } from "../../../src/base/work.js";
import { attributeDrift, rmsDistance, Surface, worstDistance } from "../../support/distance.js";
import {
  bent,
  bump,
  fan,
  foliage,
  isOnDividingLine,
  morphed,
  morphingGrid,
  skinnedArm,
  wavyHalves,
} from "../../support/hard-meshes.js";
import { reducedLevels } from "../../support/levels.js";
import {
  areaOf,
  centreOf,
  dot,
  edgeNames,
  facesOf,
  faultsOf,
  largest,
  mean,
  openEdges,
  pointsOf,
  sum,
  topologyOf,
  totalArea,
  trianglesOf,
} from "../../support/mesh-checks.js";
import {
  areaNormal,
  merged,
  moved,
  perVertex,
  pointAt,
  reversed,
  triangleCount,
  unit,
  unwelded,
  welded,
  withNormals,
  type TestMesh,
} from "../../support/mesh-edits.js";
import {
  box,
  cylinder,
  grid,
  hemisphere,
  hills,
  seededRandom,
  sphere,
  surface,
  uvSphere,
} from "../../support/meshes.js";
import { scannedRock } from "../../support/realistic-meshes.js";

const closedSphere = { euler: 2, parts: 1, holes: 0, badEdges: 0 };
const placements = ["endpoint", "midpoint", "optimal"] as const;
/** How far a sampled deviation may exceed the stated error. */
const SLACK = 1.25;

describe("UV seams and mirrored UVs", () => {
  test.each(placements)("a seam neither cracks nor smears, and is itself reduced (%s)", (placement) => {
    const source = uvSphere(48);
    const reduced = decimate(source, { reduction: 0.9, placement });
    const spanOfU = (face: number[]) =>
      largest(face.map((at) => reduced.uvs![at * 2])) + largest(face.map((at) => -reduced.uvs![at * 2]));
    const seamLength = (mesh: MeshData) =>
      Array.from(mesh.uvs!).filter((value, at) => at % 2 === 0 && value > 0.9999).length;
    expect(triangleCount(reduced)).toBeLessThanOrEqual(Math.ceil(triangleCount(source) * 0.1));
    expect(topologyOf(reduced)).toEqual(closedSphere);
    // Every u meets at a pole.
    const offPoles = facesOf(reduced).filter((face) =>
      face.some((at) => Math.abs(reduced.positions[at * 3 + 2]) < 0.95),
    );
    expect(largest(offPoles.map(spanOfU))).toBeLessThan(0.5);
    expect(seamLength(reduced)).toBeLessThan(seamLength(source) * 0.75);
  });

  test("the fold of a mirrored map stays, though no vertex is split there", () => {
    const source = { ...grid(16), uvs: perVertex(grid(16), ([x, y]) => [Math.abs(2 * x - 1), y]) };
    const reduced = decimate(source, { triangleCount: 8 });
    expect(triangleCount(reduced)).toBeLessThanOrEqual(8);
    expect(attributeDrift(source, reduced, "uvs").worst).toBeLessThan(1e-4);
  });
});

describe("flat-shaded, unindexed and STL meshes", () => {
  const faceted = { ...withNormals(unwelded(sphere(8))), indices: null };
  const cornerNormals = (mesh: MeshData) => facesOf(mesh).map((face) => face.map((at) => pointAt(mesh.normals!, at)));

  test.each([
    ["with", faceted],
    ["without", { positions: faceted.positions }],
  ])("%s normals, they reduce and stay closed", (_, source) => {
    const reduced = decimate(source, { triangleCount: 150 });
    expect(triangleCount(reduced)).toBe(150);
    expect(topologyOf(reduced)).toEqual(closedSphere);
  });

  test("each triangle of a result has the normal of its plane", () => {
    const reduced = decimate(faceted, { triangleCount: 150 });
    const planes = trianglesOf(reduced).map((corners) => unit(areaNormal(corners)));
    const agreements = cornerNormals(reduced).flatMap((normals, face) =>
      normals.map((normal) => dot(normal, planes[face])),
    );
    expect(Math.min(...agreements)).toBeGreaterThan(0.999);
  });

  test("a level's normals vary less within a triangle than smooth ones would", async () => {
    const level = (await reducedLevels(faceted)).find((mesh) => triangleCount(mesh) < 200)!;
    const spread = (triples: Point[][]) => mean(triples.map(([a, b, c]) => 3 - dot(a, b) - dot(b, c) - dot(c, a)));
    expect(spread(cornerNormals(level))).toBeLessThan(0.5 * spread(trianglesOf(level)));
  });
});

describe("a flat panel", () => {
  const panel = grid(24);
  const cases = [
    ["normals", { ...panel, normals: withNormals(grid(24, (x, y) => 0.1 * bump(x, y))).normals }],
    ["colors", { ...panel, colors: perVertex(panel, ([x, y]) => (bump(x, y) > 0.3 ? [1, 0, 0, 1] : [1, 1, 1, 1])) }],
  ] as const;

  test.each(cases)("keeps its %s, and states an error when it cannot", async (name, source) => {
    expect(attributeDrift(source, decimate(source, { reduction: 0.8 }), name).rms).toBeLessThan(0.02);
    for (const level of (await reducedLevels(source)).slice(-8)) {
      if (attributeDrift(source, level, name, 500).worst > 0.3) expect(level.error).toBeGreaterThan(0.01);
    }
    expect(decimate(source, { triangleCount: 2 }).error).toBeGreaterThan(0.03);
  });
});

describe("deformation", () => {
  test("a straight arm keeps the rings that its elbow needs", () => {
    const arm = skinnedArm();
    expect(worstDistance(bent(arm, 90), bent(decimate(arm, { reduction: 0.75 }), 90))).toBeLessThan(0.05);
  });

  test.each([45, 90])("each level's error covers the arm bent by %i°", async (degrees) => {
    const posed = new Surface(bent(skinnedArm(), degrees));
    for (const level of await reducedLevels(skinnedArm())) {
      expect(worstDistance(posed, bent(level, degrees), 300)).toBeLessThanOrEqual(SLACK * level.error + 1e-6);
    }
  });

  test("a flat grid keeps the vertices that its morph target needs", () => {
    const source = morphingGrid();
    expect(worstDistance(morphed(source), morphed(decimate(source, { reduction: 0.85 })))).toBeLessThan(0.01);
  });

  test.each(["endpoint", "optimal"] as const)("each level's error covers the morphed grid (%s)", async (placement) => {
    const posed = new Surface(morphed(morphingGrid()));
    for (const level of await reducedLevels(morphingGrid(), { placement })) {
      expect(worstDistance(posed, morphed(level), 300)).toBeLessThanOrEqual(SLACK * level.error + 1e-6);
    }
  });
});

describe("a shared border", () => {
  const halves = wavyHalves(hills);
  const border = (mesh: MeshData) => edgeNames(openEdges(mesh).filter((ends) => ends.every(isOnDividingLine)));
  const expectWholeBorder = (levels: MeshData[], source: MeshData) => {
    expect(triangleCount(levels.at(-1)!)).toBeLessThan(triangleCount(source) / 5);
    for (const level of levels) expect(border(level)).toEqual(expect.arrayContaining(border(source)));
  };

  test("between submeshes stays closed at every level", async () => {
    const levels = await reducedLevels(merged(halves, true));
    expect(levels.length).toBeGreaterThan(12);
    for (const level of levels) expect(topologyOf(level)).toEqual({ euler: 1, parts: 1, holes: 1, badEdges: 0 });
  });

  test("between sibling meshes is the same at every level of both", async () => {
    const shared = finish(findSharedVertices(halves.map((half) => half.positions)));
    for (const [at, half] of halves.entries())
      expectWholeBorder(await reducedLevels({ ...half, sharedVertices: shared[at] }), half);
  });

  test.each(placements)("between tiles with keepBorderWeight 1 is the same at every level (%s)", async (placement) => {
    expectWholeBorder(await reducedLevels(halves[0], { keepBorderWeight: 1, placement }), halves[0]);
  });
});

describe("thin things beside a ball", () => {
  const sheet = moved(grid(6), ([x, y]) => [x + 2, y, 0]);
  const things: [string, TestMesh][] = [
    ["a pane", moved(welded(box(4)), ([x, y, z]) => [2.5 + x / 2, y / 2, z / 1000])],
    ["a wire", moved(cylinder(6, 20, 0.004, 3), ([x, y, z]) => [x + 2, y, z])],
    ["a two-sided sheet", welded(merged([sheet, reversed(sheet)]))],
  ];

  test.each(things)("%s stays until the error is as large as it is", async (_, thing) => {
    const source = merged([sphere(8), thing]);
    const areaFacing = (mesh: MeshData, sign: number) =>
      sum(
        trianglesOf(mesh)
          .filter((corners) => corners[0][0] > 1.5 && sign * sum(areaNormal(corners)) > 0)
          .map(areaOf),
      );
    const levels = (await reducedLevels(source)).filter((level) => level.error < 0.1);
    expect(triangleCount(levels.at(-1)!)).toBeLessThan(triangleCount(source) / 4);
    for (const level of levels) {
      expect(worstDistance(source, level, 300)).toBeLessThanOrEqual(SLACK * level.error + 1e-6);
      // The wire ends as a tetrahedron, and one face of that has a sixth of the area of its three sides.
      for (const sign of [1, -1]) expect(areaFacing(level, sign)).toBeGreaterThan(0.16 * areaFacing(source, sign));
    }
  });
});

test("of hundreds of loose bolts, those smaller than the error go and the rest is untouched", () => {
  const random = seededRandom(1);
  const cube = (size: number, centre: number[]) =>
    moved(welded(box(1)), (point) => point.map((value, axis) => centre[axis] + size * value));
  const large = [cube(1, [0, 0, 0]), cube(0.2, [3, 0, 0]), cube(0.2, [0, 3, 0])];
  const bolts = Array.from({ length: 300 }, () => cube(0.002, [2 * random() - 1, 2 * random() - 1, 1.003]));
  const reduced = decimate(merged([...large, ...bolts]), { maxError: 0.02 });
  expect(edgeNames(trianglesOf(reduced))).toEqual(edgeNames(trianglesOf(merged(large))));
});

test.each([1, 3])("foliage cards of %i quads a side keep their coverage at every level", async (divisions) => {
  const source = foliage(200, divisions);
  const levels = await reducedLevels(source);
  for (const level of [...levels, decimate(source, { reduction: 0.9 })]) {
    expect(totalArea(level)).toBeGreaterThan(0.9 * totalArea(source));
  }
  if (divisions > 1) expect(triangleCount(levels.at(-1)!)).toBeLessThan(triangleCount(source) / 3);
});

test.each<[string, MeshData]>([
  ["triangle", { positions: [0, 0, 0, 1, 0, 0, 0, 1, 0] }],
  ["quad", grid(1)],
  ["tetrahedron", { positions: [0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1], indices: [0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3] }],
  ["cube", box(1)],
])("a %s is never reduced to nothing", async (_, source) => {
  for (const reduced of [decimate(source, { reduction: 1 }), ...(await reducedLevels(source))]) {
    expect(faultsOf(reduced)).toEqual([]);
    expect(totalArea(reduced)).toBeGreaterThan(0.1);
  }
});

test.each(placements)("no triangle of an open hemisphere turns over on the way to 10%% (%s)", async (placement) => {
  for (const source of [
    hemisphere(12),
    moved(hemisphere(16), ([x, y, z]) => unit([x + 0.02 * Math.sin(40 * y), y, z])),
  ]) {
    for (const level of await reducedLevels(source, { placement, reduction: 0.9 })) {
      const facings = trianglesOf(level).map((corners) => dot(unit(areaNormal(corners)), unit(centreOf(corners))));
      expect(Math.min(...facings)).toBeGreaterThan(0.1);
    }
  }
});

describe("broken input is reduced", () => {
  const hill = grid(12, hills);
  const fin = surface(12, 6, (x, v) => [x, 0.5, hills(x, 0.5) + v / 2]);
  const withTriangles = (extra: number[]) => ({ ...hill, indices: Uint32Array.from([...hill.indices, ...extra]) });
  const someFaces = facesOf(hill).filter((_, face) => face % 7 === 0);
  const cases: [string, TestMesh][] = [
    ["non-manifold edges", merged([hill, fin])],
    ["a bow-tie vertex", merged([hill, moved(hill, ([x, y, z]) => [0 - x, 0 - y, z])])],
    ["duplicate triangles", withTriangles(someFaces.flat())],
    ["zero-area triangles", withTriangles(someFaces.flatMap(([a, b]) => [a, a, b, a, a, a]))],
    [
      "mixed winding",
      { ...hill, indices: Uint32Array.from(facesOf(hill).flatMap((face, at) => (at % 3 ? face : face.reverse()))) },
    ],
    ["unused vertices", { ...hill, positions: Float32Array.from([...hill.positions, 1e9, 1e9, 1e9, 0.5, 0.5, 5]) }],
  ];

  test.each(cases)("%s", (_, source) => {
    const reduced = decimate(source, { reduction: 0.75 });
    expect(faultsOf(reduced)).toEqual([]);
    expect(triangleCount(reduced)).toBeLessThanOrEqual(Math.ceil(triangleCount(source) / 4));
    expect(worstDistance(source, reduced)).toBeLessThan(2 * worstDistance(hill, decimate(hill, { reduction: 0.75 })));
  });
});

test.each(placements)("a few NaN normals spoil neither the shape nor the error (%s)", (placement) => {
  const source = uvSphere(24);
  const normals = Float32Array.from(source.normals!, (value, at) => (at % 90 < 3 ? NaN : value));
  const reduced = decimate({ ...source, normals }, { triangleCount: 150, placement });
  expect(faultsOf({ ...reduced, normals: null })).toEqual([]);
  expect(triangleCount(reduced)).toBe(150);
  expect(worstDistance(source, reduced)).toBeLessThan(Math.min(0.25, SLACK * reduced.error));
});

describe("meshes that invite quadratic time", () => {
  test("a fan of 100,000 triangles becomes a small disc", () => {
    const reduced = decimate(fan(100_000), { triangleCount: 100 });
    expect(triangleCount(reduced)).toBeLessThanOrEqual(100);
    expect(totalArea(reduced)).toBeCloseTo(Math.PI, 1);
  });

  test("a flat grid becomes two triangles, with no error", () => {
    const reduced = decimate(grid(100), { triangleCount: 2 });
    expect([triangleCount(reduced), totalArea(reduced)]).toEqual([2, 1]);
    expect(reduced.error).toBeLessThan(1e-6);
  });

  test("vertices all at one point give next to nothing, with no error", () => {
    const reduced = decimate(
      moved(grid(100), () => [1, 2, 3]),
      { reduction: 0.9 },
    );
    expect(triangleCount(reduced)).toBeGreaterThan(0);
    expect(triangleCount(reduced)).toBeLessThanOrEqual(2000);
    expect([pointsOf(reduced), reduced.error]).toEqual([[[1, 2, 3]], 0]);
  });
});

describe("coordinates far from unit size", () => {
  const rock = scannedRock(2000);
  const cases = [
    [1e-6, 0],
    [1e6, 0],
    [1e3, 1e6],
    [1, 1e6],
  ];

  // The input is in doubles, and the result is judged by the vertices that it keeps, so rounding plays no part.
  test.each(cases)("scaled by %f and moved by %f, the quality and the error are the same", (scale, offset) => {
    const expected = decimate(rock, { reduction: 0.9 });
    const positions = Array.from(rock.positions, (value) => value * scale + offset);
    const { indices, vertexMap, error } = decimate({ ...rock, positions }, { reduction: 0.9 });
    const ratio =
      rmsDistance(rock, { ...rock, indices: indices.map((vertex) => vertexMap[vertex]) }) / rmsDistance(rock, expected);
    expect(Math.abs(ratio - 1)).toBeLessThan(0.1);
    expect(Math.abs(Math.log(error / scale / expected.error))).toBeLessThan(0.4);
  });
});
