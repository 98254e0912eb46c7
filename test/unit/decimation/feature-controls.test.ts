import { describe, expect, test } from "@jest/globals";
import { buildProgressiveMesh, decimate, type DecimationOptions, type MeshData } from "../../../src/core.js";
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
import { cylinder, grid, hills, seededRandom, sphere, torus } from "../../support/meshes.js";
import { scannedRock } from "../../support/realistic-meshes.js";

const placements = ["endpoint", "midpoint", "optimal"] as const;

describe("the weight of a border", () => {
  const halves = wavyHalves(hills, 48);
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

  test.each(cases)("each step up in %s keeps more of it", (option, source, more) => {
    const kept = [0, 0.2, 0.5, 0.9].map(
      (weight) =>
        pointsOf(decimate(source, { reduction: 0.8, ...more, [option]: weight })).filter(isOnDividingLine).length,
    );
    kept.slice(1).forEach((count, below) => expect(count).toBeGreaterThan(kept[below] + 1));
  });

  test("a seam that is also a hard edge is held until both weights let it go", () => {
    const source = { ...cases[1][1], normals: cases[3][1].normals };
    const [one, both] = [0.5, 0].map(
      (keepHardEdgeWeight) =>
        line(decimate(source, { reduction: 0.8, keepUvBorderWeight: 0, keepHardEdgeWeight })).length,
    );
    expect(one).toBeGreaterThan(both + 4);
  });

  // Any high weight holds a wavy line for long. Only 1 also holds the vertices that lie straight between two others.
  test.each(cases)("%s of 1 keeps it exactly, to the end", (option, source, more) => {
    expect(line(decimate(source, { reduction: 1, ...more, [option]: 0.999 })).length).toBeLessThan(12);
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

  test.each([0, 0.6])('symmetryTolerance lets "auto" find the plane of a rough mesh turned by %f', (angle) => {
    const random = seededRandom(2);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    const rough = moved(mirrored, ([x, y, z]) =>
      [cos * x - sin * y + 3 * cos, sin * x + cos * y + 3 * sin, z].map((value) => value + 0.003 * random()),
    );
    expect(decimate(rough, { triangleCount: 120, symmetry: "auto" }).symmetryPlane).toBeNull();
    const reduced = decimate(rough, { triangleCount: 120, symmetry: "auto", symmetryTolerance: 0.006 });
    const plane = reduced.symmetryPlane!.map((value, _, [a]) => value * Math.sign(a));
    [cos, sin, 0, -3].forEach((value, at) => expect(plane[at]).toBeCloseTo(value, 2));
    const mirror = ([x, y, z]: Point): Point => {
      const side = 2 * (cos * x + sin * y - 3);
      return [x - side * cos, y - side * sin, z];
    };
    expect(asymmetry(reduced, mirror, 0.01)).toBe(0);
  });

  test.each(["midpoint", "optimal"] as const)("moves no protected vertex along with its image (%s)", (placement) => {
    const vertexWeights = perVertex(mirrored, ([x], vertex) => [x > 0 && vertex % 9 === 0 ? 1 : 0]);
    const held = [...vertexWeights.keys()]
      .filter((at) => vertexWeights[at])
      .map((at) => pointAt(mirrored.positions, at));
    const reduced = decimate(mirrored, { reduction: 0.7, placement, vertexWeights, symmetry: "auto" });
    expect(pointsOf(reduced).map(String)).toEqual(expect.arrayContaining(held.map(String)));
  });

  test("states its plane, or that it found none", async () => {
    const lopsided = grid(8, hills);
    expect(decimate(mirrored, { reduction: 0.5, symmetry: { plane: [2, 0, 0, 0] } }).symmetryPlane).toEqual([
      1, 0, 0, 0,
    ]);
    expect(decimate(lopsided, { reduction: 0.5, symmetry: "auto" }).symmetryPlane).toBeNull();
    expect((await buildProgressiveMesh(lopsided, { symmetry: "auto" })).symmetryPlane).toBeNull();
    expect(decimate(lopsided, { reduction: 0.5 })).not.toHaveProperty("symmetryPlane");
  });

  describe("with diagonals that all run one way", () => {
    const spikes = (x: number, y: number) => (Math.abs(x - 0.5) === 0.25 && y === 0.5 ? 0.1 : 0);
    const source = moved(
      grid(16, (x, y) => 0.1 * hills(Math.abs(x - 0.5), y) + spikes(x, y)),
      ([x, y, z]) => [x - 0.5, y, z],
    );

    test("flips none that would pass maxError", () => {
      const [plain, symmetric] = [undefined, "auto" as const].map((symmetry) =>
        decimate(source, { maxError: 0.002, symmetry }),
      );
      expect(triangleCount(plain)).toBeLessThan(triangleCount(source) / 2);
      expect(triangleCount(symmetric)).toBeLessThan(1.3 * triangleCount(plain));
    });

    test("flips them all once the error allows it", () => {
      expect(asymmetry(source, inX)).toBe(1);
      expect(asymmetry(decimate(source, { triangleCount: 20, symmetry: "auto" }), inX)).toBe(0);
    });
  });

  test("makes a Delaunay flip on both sides or on neither", () => {
    // Only one side has colours that a flip would disturb.
    const random = seededRandom(3);
    const sheared = moved(grid(12), ([x, y]) => [x, y + 0.8 * x, 0]);
    const flat = welded(merged([sheared, reversed(moved(sheared, ([x, y, z]) => [0 - x, y, z]))]));
    const colors = perVertex(flat, ([x, y]) => [x > 0 && y - 0.8 * x > 0.4 ? random() : 0, 0, 0]);
    const options = { maxError: 1e-4, symmetry: "auto", maxAngleChangeDegrees: 30 } as const;
    const [unflipped, flipped] = [{ ...options, maxAngleChangeDegrees: null }, options].map((chosen) =>
      decimate({ ...flat, colors }, chosen),
    );
    expect(asymmetry(flipped, inX)).toBe(0);
    expect(triangleCount(flipped)).toBeLessThan(1.1 * triangleCount(unflipped));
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

  test.each([
    ["torus", torus(48)],
    ["tube", cylinder(32, 16, 1, 3)],
    ["rock", scannedRock(2000)],
  ])("keepQuadsWeight of 1 leaves a %s manifold, and near its shape", (_, source) => {
    const [plain, kept] = [0, 1].map((keepQuadsWeight) => decimate(source, { reduction: 0.92, keepQuadsWeight }));
    expect(topologyOf(kept)).toEqual(topologyOf(source));
    expect(kept.error).toBeLessThan(2 * plain.error + 0.02);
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
