import { describe, expect, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import { buildProgressiveMesh, decimate, type DecimationOptions, type MeshData } from "../../../src/core.js";
import type { Point } from "../../../src/decimation/options.js";
import { buildLevels } from "../../../src/progressive/build-levels.js";
import { runTask } from "../../../src/progressive/tasks.js";
import { worstDistance } from "../../support/distance.js";
import { wavyHalves } from "../../support/hard-meshes.js";
import {
  aspectRatio,
  centreOf,
  edgeNames,
  edgesOf,
  largest,
  mean,
  openEdges,
  pointsOf,
  sideLengths,
  topologyOf,
  trianglesOf,
} from "../../support/mesh-checks.js";
import { merged, moved, pointAt, triangleCount, unwelded, withNormals } from "../../support/mesh-edits.js";
import { cylinder, grid, hills, sphere, surface, TURN } from "../../support/meshes.js";
import { housing, scannedRock } from "../../support/realistic-meshes.js";

const placements = ["endpoint", "midpoint", "optimal"] as const;
const terrain = grid(16, hills);
const vertexAt = (column: number, row: number) => row * 17 + column;
const names = (points: Point[]) => points.map(String).sort();
const worstAspect = (mesh: MeshData) => largest(trianglesOf(mesh).map(aspectRatio));
const allEdges = (mesh: MeshData) => edgeNames(edgesOf(mesh).map(({ ends }) => ends));

describe.each(placements)("with %s placement", (placement) => {
  test("maxEdgeLength bounds every edge", () => {
    const [free, held] = [Infinity, 0.2].map((maxEdgeLength) =>
      decimate(terrain, { reduction: 0.95, placement, maxEdgeLength }),
    );
    expect(largest(trianglesOf(free).flatMap(sideLengths))).toBeGreaterThan(0.3);
    expect(largest(trianglesOf(held).flatMap(sideLengths))).toBeLessThanOrEqual(0.2 + 1e-6);
    expect(triangleCount(held)).toBeLessThan(triangleCount(terrain) / 2);
  });

  test("maxAspectRatio bounds every triangle", () => {
    const [free, held] = [Infinity, 3].map((maxAspectRatio) =>
      decimate(cylinder(24, 16, 1, 4), { reduction: 0.7, placement, maxAspectRatio }),
    );
    expect(worstAspect(free)).toBeGreaterThan(4);
    expect(worstAspect(held)).toBeLessThanOrEqual(3.001);
    expect(triangleCount(held)).toBeLessThan(400);
  });

  test("maxBoundaryShift stops a disc from shrinking", () => {
    const washer = surface(48, 4, (u, v) => [(2 - v) * Math.cos(TURN * u), (2 - v) * Math.sin(TURN * u), 0], {
      closedU: true,
    });
    const [free, held] = [Infinity, 0.03].map((maxBoundaryShift) =>
      decimate(washer, { triangleCount: 12, placement, maxBoundaryShift }),
    );
    expect(worstDistance(washer, free)).toBeGreaterThan(0.12);
    expect(worstDistance(washer, held)).toBeLessThan(0.07);
    expect(openEdges(held).length).toBeLessThan(openEdges(washer).length);
  });

  test("region leaves all other faces as they are", () => {
    const isOutside = (corners: Point[]) => centreOf(corners)[0] > 0.5;
    const region = trianglesOf(terrain).flatMap((corners, face) => (isOutside(corners) ? [] : face));
    const reduced = decimate(terrain, { reduction: 1, placement, region });
    const outside = edgeNames(trianglesOf(terrain).filter(isOutside));
    expect(edgeNames(trianglesOf(reduced))).toEqual(expect.arrayContaining(outside));
    expect(triangleCount(reduced) - outside.length).toBeLessThan(40);
  });

  test("touchBoundaryVertices off keeps the border, and still reduces next to it", () => {
    const reduced = decimate(terrain, { reduction: 1, placement, touchBoundaryVertices: false });
    expect(edgeNames(openEdges(reduced))).toEqual(edgeNames(openEdges(terrain)));
    expect(pointsOf(reduced).length - 64).toBeLessThan(20);
  });

  test("touchNearBoundaryEdges off collapses no edge that reaches the border", () => {
    const isOnBorder = (vertex: number) =>
      pointAt(terrain.positions, vertex)
        .slice(0, 2)
        .some((value) => value % 1 === 0);
    const ends: number[] = [];
    const preCollapse: DecimationOptions["preCollapse"] = ({ from, to }) => void ends.push(from, to);
    const reduced = decimate(terrain, { reduction: 1, placement, touchNearBoundaryEdges: false, preCollapse });
    expect(ends.filter(isOnBorder)).toEqual([]);
    expect(edgeNames(openEdges(reduced))).toEqual(edgeNames(openEdges(terrain)));
    expect(pointsOf(reduced).length - 64).toBeGreaterThan(0);
    expect(triangleCount(reduced)).toBeLessThan(triangleCount(terrain) / 3);
  });

  test("twinEdges keep two separate borders alike", () => {
    const [left, right] = wavyHalves(hills);
    const apart = merged([left, moved(right, ([x, y, z]) => [x, y, z + 1e-4])]);
    const [leftEnd, rightStart] = [(row: number) => row * 13 + 12, (row: number) => 13 * 25 + row * 13];
    const twinEdges = [...Array(24).keys()].flatMap((row) => [
      leftEnd(row),
      leftEnd(row + 1),
      rightStart(row),
      rightStart(row + 1),
    ]);
    const borders = (options: DecimationOptions) => {
      const { positions, vertexMap } = decimate(apart, { reduction: 0.93, placement, ...options });
      return [leftEnd, rightStart].map((vertexIn) => {
        const border = new Set([...Array(25).keys()].map(vertexIn));
        return [...vertexMap.keys()]
          .filter((at) => border.has(vertexMap[at]))
          .map((at) => positions[at * 3 + 1].toFixed(3))
          .sort();
      });
    };
    const [free, twinned] = [borders({}), borders({ twinEdges })];
    expect(free[0]).not.toEqual(free[1]);
    expect(twinned[0]).toEqual(twinned[1]);
    expect(twinned[0].length).toBeLessThan(20);
  });
});

describe("under a maxAspectRatio that no collapse can meet", () => {
  const strict = { reduction: 0.5, maxAspectRatio: 1.01, touchBoundaryVertices: false };

  test("criticalAspectRatio lets collapses through beside bad triangles", () => {
    const [held, lenient] = [100, 1.1].map((criticalAspectRatio) =>
      decimate(grid(16), { ...strict, criticalAspectRatio }),
    );
    expect(triangleCount(held)).toBeGreaterThan(450);
    expect(triangleCount(lenient)).toBeLessThanOrEqual(256);
  });

  test("tinyEdgeLength lets short edges through, and no others", () => {
    const [held, lenient] = [0.06, 0.07].map((tinyEdgeLength) => decimate(grid(16), { ...strict, tinyEdgeLength }));
    expect(triangleCount(held)).toBeGreaterThan(450);
    expect(triangleCount(lenient)).toBeLessThan(350);
  });
});

describe("reduction with a region", () => {
  const firstFaces = (count: number) => [...Array(count).keys()];
  const region = firstFaces(192);

  test("counts the whole mesh, unless told to count the region", () => {
    const [ofMesh, ofRegion] = (["mesh", "region"] as const).map((reductionOf) =>
      triangleCount(decimate(terrain, { reduction: 0.25, region, reductionOf })),
    );
    expect([512 - 128 - ofMesh, 512 - 48 - ofRegion].map((beyond) => beyond === 0 || beyond === 1)).toEqual([
      true,
      true,
    ]);
  });

  test("counts the region alike in extract, in levels and in parts", async () => {
    const options = { region, reductionOf: "region", keepBorderWeight: 1 } as const;
    const half = { ...options, reduction: 0.5 };
    const inParts = await buildLevels(terrain, { ...half, parts: 2 }, async (task) => finish(runTask(task)), 2);
    expect([
      triangleCount((await buildProgressiveMesh(terrain, options)).extract({ reduction: 0.5 })),
      (await buildProgressiveMesh(terrain, half)).levels.at(-1)!.triangleCount,
      inParts.levels.at(-1)!.triangleCount,
    ]).toEqual([416, 416, 416]);
  });

  test("does not count a face listed twice, or faces without area elsewhere", () => {
    const source = { ...terrain, indices: [...terrain.indices, ...Array(3 * 40).fill(0)] };
    const options = { region: [...region, ...region], reductionOf: "region", keepBorderWeight: 1 } as const;
    expect(triangleCount(decimate(source, { ...options, reduction: 0.25 }))).toBe(512 - 48);
  });
});

test("boundaryVertices stand in for the border", () => {
  const boundaryVertices = [...Array(17).keys()].map((row) => vertexAt(8, row));
  const reduced = decimate(terrain, { reduction: 0.9, boundaryVertices, touchBoundaryVertices: false });
  expect(names(pointsOf(reduced))).toEqual(
    expect.arrayContaining(names(boundaryVertices.map((at) => pointAt(terrain.positions, at)))),
  );
  expect(openEdges(reduced).length).toBeLessThan(32);
});

test("collapsibleEdges are the only ones to go, and follow the collapses", () => {
  const collapsibleEdges = [...Array(8).keys()].flatMap((step) => [vertexAt(4 + step, 8), vertexAt(5 + step, 8)]);
  const kept = new Set(decimate(terrain, { reduction: 1, collapsibleEdges }).vertexMap);
  const gone = [...Array(17 * 17).keys()].filter((vertex) => !kept.has(vertex));
  expect(collapsibleEdges).toEqual(expect.arrayContaining(gone));
  expect(gone.length).toBeGreaterThan(5);
});

describe("edge flips", () => {
  /** Sheared so that every cell is cut along its long diagonal. */
  const sheared = (heightAt: (x: number, y: number) => number) =>
    moved(grid(16), ([x, y]) => [x + 0.8 * y, y, heightAt(x, y)]);
  const thinness = (mesh: MeshData) => mean(trianglesOf(mesh).map((corners) => Math.log(aspectRatio(corners))));

  test("make better triangles of the same surface", () => {
    const source = housing(12);
    const [plain, flipped] = [null, 10].map((maxAngleChangeDegrees) =>
      decimate(source, { reduction: 0.7, maxAngleChangeDegrees }),
    );
    expect(thinness(flipped)).toBeLessThan(0.97 * thinness(plain));
    expect(topologyOf(flipped)).toEqual(topologyOf(source));
    expect(worstDistance(source, flipped)).toBeLessThanOrEqual(1.25 * flipped.error);
  });

  test("keep within maxAngleChangeDegrees", () => {
    const source = sheared((x, y) => 3 * hills(x, y));
    const [tight, loose] = [0.01, 60].map((maxAngleChangeDegrees) =>
      thinness(decimate(source, { reduction: 0.3, maxAngleChangeDegrees })),
    );
    expect(loose).toBeLessThan(0.8 * tight);
  });

  test("ignore that limit beside a triangle of criticalAspectRatio", () => {
    const options = { reduction: 0.3, maxAngleChangeDegrees: 0.01 };
    const source = sheared((x, y) => 3 * hills(x, y));
    expect(thinness(decimate(source, { ...options, criticalAspectRatio: 2 }))).toBeLessThan(
      0.8 * thinness(decimate(source, options)),
    );
  });

  test("are replayed by extract", async () => {
    const options = { maxAngleChangeDegrees: 30 };
    const progressive = await buildProgressiveMesh(sheared(hills), options);
    for (const reduction of [0.2, 0.5]) {
      const extracted = progressive.extract({ reduction });
      expect(extracted).toEqual(decimate(sheared(hills), { ...options, reduction }));
      // Both replay the same way, so only the triangles themselves can show that the flips are there.
      expect(thinness(extracted)).toBeLessThan(0.9 * thinness(decimate(sheared(hills), { reduction })));
      expect(topologyOf(extracted)).toEqual(topologyOf(terrain));
    }
  });

  test("spare notFlippableEdges", () => {
    const source = sheared(() => 0);
    const diagonal = [vertexAt(8, 8), vertexAt(9, 9)];
    const [name] = edgeNames([diagonal.map((vertex) => pointAt(source.positions, vertex))]);
    // One collapse into an end of the diagonal, after which the edges there are flipped.
    const oneCollapse = {
      collapsibleEdges: [vertexAt(7, 8), diagonal[0]],
      boundaryVertices: [diagonal[0]],
      touchBoundaryVertices: false,
    };
    const options = { ...oneCollapse, maxAngleChangeDegrees: 30, collapseNearNotFlippable: true };
    expect(allEdges(decimate(source, options))).not.toContain(name);
    expect(allEdges(decimate(source, { ...options, notFlippableEdges: diagonal }))).toContain(name);
  });

  test("collapseNearNotFlippable lets the ends of such an edge go", () => {
    const [held, free] = [false, true].map((collapseNearNotFlippable) => {
      const notFlippableEdges = [...Array(12).keys()].flatMap((step) => [vertexAt(2 + step, 8), vertexAt(3 + step, 8)]);
      const sideways: number[] = [];
      const isOnLine = (vertex: number) => notFlippableEdges.includes(vertex);
      const preCollapse: DecimationOptions["preCollapse"] = ({ from, to }) =>
        void (isOnLine(from) && !isOnLine(to) && sideways.push(from));
      decimate(terrain, { reduction: 0.95, notFlippableEdges, collapseNearNotFlippable, preCollapse });
      return sideways.length;
    });
    expect([held, free > 0]).toEqual([0, true]);
  });
});

describe("callbacks", () => {
  const ball = sphere(6);

  test("preCollapse vetoes with false", () => {
    const onRight = (mesh: MeshData) => names(pointsOf(mesh).filter(([x]) => x > 0));
    const reduced = decimate(ball, { reduction: 0.9, preCollapse: ({ from }) => ball.positions[from * 3] <= 0 });
    expect(onRight(reduced)).toEqual(onRight(ball));
    expect(triangleCount(reduced)).toBeLessThan(0.7 * triangleCount(ball));
  });

  test.each(placements)("preCollapse is told of exactly the collapses that happen (%s)", (placement) => {
    const points = new Map(pointsOf(ball).map((_, vertex) => [vertex, pointAt(ball.positions, vertex)]));
    const preCollapse: DecimationOptions["preCollapse"] = ({ from, to, position }) => {
      expect([points.delete(from), points.has(to)]).toEqual([true, true]);
      points.set(to, [...position]);
    };
    const rounded = (all: Point[]) =>
      all.map((point) => point.map((value) => Math.round(value * 1000) + 0).join()).sort();
    expect(rounded(pointsOf(decimate(ball, { reduction: 0.8, placement, preCollapse })))).toEqual(
      rounded([...points.values()]),
    );
  });

  test("onEdgeDeleted accounts for every edge that goes", () => {
    const reports: [number[], number[] | null][] = [];
    const reduced = decimate(ball, { reduction: 0.8, onEdgeDeleted: (...report) => reports.push(report) });
    const replaced = reports.filter(([, replacement]) => replacement);
    expect(reports).toHaveLength(edgesOf(ball).length - edgesOf(reduced).length);
    expect(replaced).toHaveLength((reports.length * 2) / 3);
    for (const [deleted, replacement] of replaced) expect(new Set([...deleted, ...replacement!]).size).toBe(3);
  });

  describe("under a target that only the finished mesh can be checked against", () => {
    const rock = scannedRock(1000);
    const facets = withNormals(unwelded(ball));
    /** Tallies the calls as a user would who keeps data of their own in step. */
    const listener = (allows: (vertex: number) => boolean = () => true) => {
      const heard = { collapses: 0, edges: 0 };
      const callbacks: DecimationOptions = {
        preCollapse: ({ from }) => allows(from) && ++heard.collapses > 0,
        onEdgeDeleted: () => heard.edges++,
      };
      return { heard, callbacks };
    };
    const lost = (source: MeshData, reduced: MeshData) => ({
      collapses: pointsOf(source).length - pointsOf(reduced).length,
      edges: edgesOf(source).length - edgesOf(reduced).length,
    });
    const cases: [string, MeshData, DecimationOptions[]][] = [
      ["maxError", grid(24, hills), [0.0035, 0.004, 0.0045, 0.005].map((maxError) => ({ maxError }))],
      ["vertexCount", facets, [{ vertexCount: 600 }]],
    ];

    test.each(cases)("they tell of the result's collapses and no others (%s)", (_, source, targets) => {
      for (const target of targets) {
        const { heard, callbacks } = listener();
        const reduced = decimate(source, { ...target, ...callbacks });
        expect(reduced).toEqual(decimate(source, target));
        expect(heard).toEqual(lost(source, reduced));
      }
    });

    test.each(cases)("onEdgeDeleted does so after vetoes too (%s)", (_, source, targets) => {
      for (const target of targets) {
        const { heard, callbacks } = listener((vertex) => vertex % 7 > 0);
        const reduced = decimate(source, { ...target, ...callbacks });
        expect(heard.edges).toBe(lost(source, reduced).edges);
        expect(reduced.error).toBeLessThanOrEqual(target.maxError ?? Infinity);
        expect(reduced.positions.length / 3).toBeLessThanOrEqual(target.vertexCount ?? Infinity);
      }
    });

    test.each([{ maxError: 0.01 }, { maxError: 0.02 }, { triangleCount: 320 }])(
      "a build to %j tells of those up to its last level",
      async (target) => {
        const source = "maxError" in target ? rock : ball;
        const { heard, callbacks } = listener();
        const progressive = await buildProgressiveMesh(source, { ...target, ...callbacks });
        expect(progressive.levels).toEqual((await buildProgressiveMesh(source, target)).levels);
        expect(heard).toEqual(lost(source, progressive.extract({})));
      },
    );
  });
});

describe.each([
  ["decimate", async (mesh: MeshData, options: DecimationOptions) => decimate(mesh, { reduction: 0.9, ...options })],
  ["buildProgressiveMesh", buildProgressiveMesh],
])("%s", (_, run) => {
  test("reports progress that rises to 1", async () => {
    const fractions: number[] = [];
    await run(sphere(16), { onProgress: (fraction) => fractions.push(fraction) });
    expect(fractions).toEqual([...fractions].sort((a, b) => a - b));
    expect([fractions[0] >= 0, new Set(fractions).size > 4, fractions.at(-1)]).toEqual([true, true, 1]);
  });

  test("stops at an abort, with its reason", async () => {
    const controller = new AbortController();
    let last = 0;
    const onProgress = (fraction: number) => (last = fraction) > 0.2 && controller.abort(new Error("enough"));
    await expect(run(sphere(16), { onProgress, signal: controller.signal })).rejects.toThrow("enough");
    expect(last).toBeLessThan(0.8);
  });
});
