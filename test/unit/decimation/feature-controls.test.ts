import { describe, expect, test } from "@jest/globals";
import { decimate, type DecimationOptions, type MeshData } from "../../../src/core.js";
import type { Point } from "../../../src/decimation/options.js";
import { foliage, isOnDividingLine, wavyHalves } from "../../support/hard-meshes.js";
import {
  distance,
  edgeNames,
  edgesOf,
  facesOf,
  pointsOf,
  sum,
  topologyOf,
  totalArea,
  trianglesOf,
} from "../../support/mesh-checks.js";
import {
  keepTriangles,
  merged,
  moved,
  packed,
  perVertex,
  pointAt,
  reversed,
  triangleCount,
  welded,
  type TestMesh,
} from "../../support/mesh-edits.js";
import { grid, hills, seededRandom, sphere, torus } from "../../support/meshes.js";

const placements = ["endpoint", "midpoint", "optimal"] as const;

describe("the weight of a border", () => {
  const halves = wavyHalves(hills);
  const differing = (name: "uvs" | "colors" | "normals", valuesAt: (point: Point, side: number) => number[]) =>
    merged(halves.map((half, side) => ({ ...half, [name]: perVertex(half, (point) => valuesAt(point, side)) })));
  const whole = welded(merged(halves));
  const creases = facesOf(whole).flatMap((face) => {
    const ends = face.filter((vertex) => isOnDividingLine(pointAt(whole.positions, vertex)));
    return ends.length === 2 ? ends : [];
  });
  const cases: [keyof DecimationOptions, TestMesh, DecimationOptions][] = [
    ["keepBorderWeight", halves[0], {}],
    ["keepUvBorderWeight", differing("uvs", ([x, y], side) => [x + side, y]), {}],
    ["keepColorBorderWeight", differing("colors", (_, side) => [side, 0, 0, 1]), {}],
    ["keepHardEdgeWeight", differing("normals", (_, side) => [side ? 0.6 : -0.6, 0, 0.8]), {}],
    ["keepCreaseWeight", whole, { creases }],
    ["keepMaterialBorderWeight", merged(halves, true), {}],
  ];
  const line = (mesh: MeshData) =>
    edgeNames(
      edgesOf(mesh)
        .map(({ ends }) => ends)
        .filter((ends) => ends.every(isOnDividingLine)),
    );

  test.each(cases)("%s near 1 keeps more of it", (option, source, more) => {
    const kept = [0, 0.5, 0.9].map(
      (weight) =>
        pointsOf(decimate(source, { reduction: 0.85, ...more, [option]: weight })).filter(isOnDividingLine).length,
    );
    expect(kept[2]).toBeGreaterThan(Math.max(kept[0], kept[1]) + 2);
  });

  test.each(cases)("%s of 1 keeps it exactly, to the end", (option, source, more) => {
    for (const placement of placements) {
      const reduced = decimate(source, { reduction: 1, placement, ...more, [option]: 1 });
      expect(line(reduced)).toEqual(expect.arrayContaining(line(source)));
      expect(triangleCount(reduced)).toBeLessThan(triangleCount(source) / 5);
    }
  });

  test("holds only its own kind of border", () => {
    const others = Object.fromEntries(cases.slice(2).map(([option]) => [option, 1]));
    expect(line(decimate(cases[1][1], { reduction: 0.97, ...others })).length).toBeLessThan(16);
  });
});

describe("preserveTopology", () => {
  const cases: [string, TestMesh][] = [
    ["a hole", packed(keepTriangles(sphere(6), (_, triangle) => triangle !== 100))],
    ["a small part", merged([sphere(6), moved(sphere(2), (point) => point.map((value) => 0.6 + value / 100))])],
  ];

  test.each(cases)("keeps %s that otherwise goes", (_, source) => {
    expect(topologyOf(decimate(source, { triangleCount: 30 }))).toEqual({ euler: 2, parts: 1, holes: 0, badEdges: 0 });
    expect(topologyOf(decimate(source, { reduction: 1, preserveTopology: true }))).toEqual(topologyOf(source));
  });

  test("keeps a handle to the end", () => {
    const reduced = decimate(torus(24), { reduction: 1, preserveTopology: true });
    expect(topologyOf(reduced)).toEqual(topologyOf(torus(24)));
    expect(triangleCount(reduced)).toBeLessThan(40);
  });
});

test("preserveCoverage off lets foliage thin out to the target", () => {
  const source = foliage(200);
  const [kept, thinned] = [true, false].map((preserveCoverage) =>
    decimate(source, { reduction: 0.75, preserveCoverage }),
  );
  expect(triangleCount(thinned)).toBeLessThanOrEqual(100);
  expect(totalArea(kept)).toBeGreaterThan(2 * totalArea(thinned));
});

describe("symmetry", () => {
  const half = grid(16, hills);
  const mirrored = welded(merged([half, reversed(moved(half, ([x, y, z]) => [0 - x, y, z]))]));
  /** The share of triangles whose mirror image is missing. */
  const asymmetry = (mesh: MeshData, mirror: (point: Point) => Point, tolerance = 1e-5) => {
    const triangles = trianglesOf(mesh);
    const hasImage = (corners: Point[]) =>
      triangles.some((other) =>
        corners.every((corner) => other.some((point) => distance(point, mirror(corner)) <= tolerance)),
      );
    return triangles.filter((corners) => !hasImage(corners)).length / triangles.length;
  };
  const inX = ([x, y, z]: Point): Point => [-x, y, z];

  test.each(placements)("about a given plane gives a mirror image, also from uneven weights (%s)", (placement) => {
    const options = { triangleCount: 120, placement, vertexWeights: perVertex(mirrored, ([x]) => [x > 0.5 ? 0.5 : 0]) };
    const reduced = decimate(mirrored, { ...options, symmetry: { plane: [2, 0, 0, 0] } });
    expect(asymmetry(decimate(mirrored, options), inX)).toBeGreaterThan(0.1);
    expect(asymmetry(reduced, inX)).toBe(0);
    expect(triangleCount(reduced)).toBeLessThanOrEqual(120);
  });

  test('"auto" finds a plane that is off the origin and askew', () => {
    const turned = moved(mirrored, ([x, y, z]) => [0.8 * x - 0.6 * y + 3, 0.6 * x + 0.8 * y, z]);
    const mirror = ([x, y, z]: Point): Point => {
      const side = 0.8 * (x - 3) + 0.6 * y;
      return [x - 1.6 * side, y - 1.2 * side, z];
    };
    for (const triangleCount of [201, 120, 51]) {
      expect(asymmetry(decimate(turned, { triangleCount, symmetry: "auto" }), mirror)).toBe(0);
    }
    expect(asymmetry(decimate(turned, { triangleCount: 51 }), mirror)).toBeGreaterThan(0);
  });

  test("pairs vertices within the tolerance", () => {
    const random = seededRandom(1);
    const rough = moved(mirrored, ([x, y, z]) => [x, y, z + 0.004 * random()]);
    const reduced = decimate(rough, { triangleCount: 120, symmetry: { plane: [1, 0, 0, 0], tolerance: 0.005 } });
    expect(asymmetry(decimate(rough, { triangleCount: 120 }), inX, 0.005)).toBeGreaterThan(0.1);
    expect([asymmetry(reduced, inX, 0.005), triangleCount(reduced) <= 120]).toEqual([0, true]);
  });
});

describe("polygon input", () => {
  const { positions, indices } = grid(24, hills);
  const corners = indices.filter((_, at) => [0, 1, 2, 5].includes(at % 6));
  const quads = { positions, indices: corners, faceSizes: new Array(24 * 24).fill(4) };

  test("is triangulated", () => {
    const reduced = decimate(quads, { reduction: 0.5 });
    expect(reduced.faceSizes).toBeUndefined();
    expect(Math.abs(triangleCount(reduced) - 576)).toBeLessThan(2);
    expect(topologyOf(reduced)).toEqual({ euler: 1, parts: 1, holes: 1, badEdges: 0 });
  });

  test("keeps more quads as keepQuadsWeight rises", () => {
    const [few, many] = [0.01, 1].map((keepQuadsWeight) => {
      const { faceSizes, indices } = decimate(quads, { reduction: 0.5, keepQuadsWeight });
      expect(sum([...faceSizes!])).toBe(indices.length);
      expect(sum([...faceSizes!].map((size) => size - 2))).toBeLessThanOrEqual(576);
      return faceSizes!.filter((size) => size === 4).length;
    });
    expect(many).toBeGreaterThan(1.2 * few);
  });

  test("is not needed for that: quads that come as pairs of triangles are kept alike", () => {
    const options = { reduction: 0.5, keepQuadsWeight: 1 };
    const asTriangles = decimate({ positions, indices }, options);
    expect(asTriangles.faceSizes).toBeUndefined();
    // A quad that is whole is still two triangles in a row, joined from the first corner to the third.
    const wholeQuads = (mesh: MeshData) =>
      facesOf(mesh).filter(([a, , c], at, faces) => faces[at + 1]?.[0] === a && faces[at + 1][1] === c).length;
    const [plain, kept] = [decimate({ positions, indices }, { reduction: 0.5 }), asTriangles].map(wholeQuads);
    expect(kept).toBeGreaterThan(1.2 * plain);
  });

  test("has its region counted in polygons", () => {
    const reduced = decimate(quads, { reduction: 1, region: [...Array(24 * 12).keys()] });
    expect(pointsOf(reduced).filter(([, y]) => y >= 0.5)).toHaveLength(25 * 13);
    expect(pointsOf(reduced).filter(([, y]) => y < 0.5).length).toBeLessThan(30);
  });
});

test("pack off keeps every source vertex at its index", () => {
  const source = sphere(6);
  for (const placement of placements) {
    const [tight, loose] = [true, false].map((pack) => decimate(source, { reduction: 0.8, placement, pack }));
    expect(tight.positions.length / 3).toBe(new Set(tight.indices).size);
    expect(loose.positions.subarray(0, source.positions.length)).toEqual(source.positions);
    expect(edgeNames(trianglesOf(loose))).toEqual(edgeNames(trianglesOf(tight)));
  }
});
