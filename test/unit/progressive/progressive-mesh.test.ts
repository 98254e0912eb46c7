import { describe, expect, test } from "@jest/globals";
import { buildProgressiveMesh, decimate, type MeshData, type Target } from "../../../src/core.js";
import { rmsDistance, Surface, worstDistance } from "../../support/distance.js";
import { moulding } from "../../support/hard-meshes.js";
import { reducedLevels } from "../../support/levels.js";
import {
  cacheMissRatio,
  distance,
  dot,
  centreOf,
  edgeNames,
  edgesOf,
  faultsOf,
  pointsOf,
  topologyOf,
  trianglesOf,
} from "../../support/mesh-checks.js";
import {
  areaNormal,
  keepTriangles,
  merged,
  moved,
  perVertex,
  pointAt,
  triangleCount,
  unit,
} from "../../support/mesh-edits.js";
import { grid, hills, sphere, torus, uvSphere } from "../../support/meshes.js";
import { gear, scannedRock } from "../../support/realistic-meshes.js";

const placements = ["endpoint", "midpoint", "optimal"] as const;
const rock = scannedRock(2000);
const bytesOf = (value: unknown) =>
  JSON.stringify(value, (_, item) => (ArrayBuffer.isView(item) ? String(item) : item));

/** A seam, two submeshes, colours, a skin and a morph target. */
function character(): MeshData {
  const ball = uvSphere(24);
  const half = ball.indices.length / 2;
  return {
    ...ball,
    colors: perVertex(ball, ([x]) => [(x + 1) / 2, 0, 0, 1]),
    matricesIndices: perVertex(ball, () => [0, 1, 0, 0]),
    matricesWeights: perVertex(ball, ([, , z]) => [(1 - z) / 2, (1 + z) / 2, 0, 0]),
    morphTargets: [{ positions: perVertex(ball, ([x, y, z]) => [x, y * 1.5, z]) }],
    subMeshes: [0, half].map((indexStart) => ({ indexStart, indexCount: half })),
  };
}

describe.each(placements)("with %s placement", (placement) => {
  test("the same input gives the same bytes, whatever ran before, and is left as it was", () => {
    const source = character();
    const options = { reduction: 0.8, placement, vertexWeights: perVertex(source, ([x]) => [x > 0 ? 0.5 : 0]) };
    const before = bytesOf([source, options]);
    const first = bytesOf(decimate(source, options));
    decimate(rock, { reduction: 0.5, placement });
    expect(bytesOf(decimate(source, options))).toBe(first);
    expect(bytesOf([source, options])).toBe(before);
  });

  test("extract gives what decimate gives", async () => {
    const targets: Target[] = [
      { triangleCount: 101 },
      { reduction: 0.3 },
      { vertexCount: 60 },
      { maxError: 0.05 },
      { maxDeletedFaces: 9 },
    ];
    for (const source of [character(), torus(24)]) {
      const progressive = await buildProgressiveMesh(source, { placement });
      for (const target of targets)
        expect(progressive.extract(target)).toEqual(decimate(source, { ...target, placement }));
    }
  });

  test("every level of a closed mesh is closed and sound", async () => {
    for (const level of await reducedLevels(character(), { placement })) {
      expect(faultsOf(level)).toEqual([]);
      if (triangleCount(level) > 4) expect(topologyOf(level)).toEqual({ euler: 2, parts: 1, holes: 0, badEdges: 0 });
    }
  });

  test("no triangle of a ball or a terrain is flipped", async () => {
    for (const level of await reducedLevels(sphere(10), { placement, triangleCount: 20 })) {
      expect(trianglesOf(level).filter((corners) => dot(areaNormal(corners), centreOf(corners)) <= 0)).toEqual([]);
    }
    for (const level of await reducedLevels(grid(24, hills), { placement, triangleCount: 20 })) {
      expect(trianglesOf(level).filter((corners) => unit(areaNormal(corners))[2] < -1e-6)).toEqual([]);
    }
  });

  test.each([
    ["scan", rock],
    ["machined part", gear(4, 1)],
  ])("the errors of a %s are true, and not timid", async (_, source) => {
    const surface = new Surface(source);
    const levels = await reducedLevels(source, { placement });
    const ratios = levels
      .map((level) => (worstDistance(surface, level, 300) + 1e-6) / (level.error + 1e-6))
      .sort((a, b) => a - b);
    expect(ratios.at(-1)).toBeLessThanOrEqual(1.25);
    expect(ratios[ratios.length >> 1]).toBeGreaterThanOrEqual(0.5);
  });

  test.each([4, 14, 20, 54])("the error counts long edges that go while their ends stay covered (%i)", (seed) => {
    const part = moulding(seed);
    // So many triangles that samples do not find the edges.
    const source = merged([part, moved(grid(72), ([x, y]) => [x * 100 + 10, y * 100, 0])]);
    const region = [...Array(triangleCount(part)).keys()];
    for (const maxDeletedFaces of [20, 70]) {
      const reduced = decimate(source, { region, maxDeletedFaces, placement });
      const left = keepTriangles({ ...source, ...reduced }, ([[x]]) => x < 9);
      expect(worstDistance(part, left, 300)).toBeLessThanOrEqual(1.25 * reduced.error + 1e-5);
    }
  });

  test("normals stay unit and skin weights sum to one", () => {
    const reduced = decimate(character(), { reduction: 0.8, placement });
    reduced.vertexMap.forEach((_, vertex) => {
      expect(Math.hypot(...pointAt(reduced.normals!, vertex))).toBeCloseTo(1, 4);
      expect(reduced.matricesWeights!.subarray(vertex * 4, vertex * 4 + 4).reduce((a, b) => a + b)).toBeCloseTo(1, 4);
    });
  });
});

describe("placement", () => {
  const newPoints = (reduced: MeshData) => {
    const old = new Set(pointsOf(rock).map(String));
    return pointsOf(reduced).filter((point) => !old.has(String(point)));
  };

  test("endpoint keeps source vertices exactly, and vertexMap names them", () => {
    const source = character();
    const reduced = decimate(source, { reduction: 0.8 });
    for (const [name, size] of [
      ["positions", 3],
      ["uvs", 2],
      ["matricesWeights", 4],
    ] as const) {
      const expected = [...reduced.vertexMap].flatMap((vertex) =>
        Array.from(source[name]!).slice(vertex * size, (vertex + 1) * size),
      );
      expect([...reduced[name]!]).toEqual(expected);
    }
  });

  test("midpoint puts the vertex in the middle of the collapsed edge", () => {
    const added = newPoints(decimate(rock, { maxDeletedVertices: 1, placement: "midpoint" }));
    expect(added).toHaveLength(1);
    expect(Math.min(...edgesOf(rock).map(({ ends }) => distance(centreOf(ends), added[0])))).toBeLessThan(1e-6);
  });

  test("optimal comes closest to the source", () => {
    const [endpoint, midpoint, optimal] = placements.map((placement) =>
      rmsDistance(rock, decimate(rock, { reduction: 0.9, placement })),
    );
    expect(optimal).toBeLessThan(0.8 * Math.min(endpoint, midpoint));
  });
});

describe("the LOD chain", () => {
  test.each([undefined, 0.3, 0.9])(
    "with levelRatio %s steps down by that ratio, and its errors never fall",
    async (levelRatio) => {
      const { levels } = await buildProgressiveMesh(rock, { levelRatio });
      expect(levels[0]).toEqual({ triangleCount: triangleCount(rock), error: 0 });
      expect(levels.at(-1)!.triangleCount).toBeLessThan(20);
      levels.slice(1).forEach((level, before) => {
        expect(level.error).toBeGreaterThanOrEqual(levels[before].error);
        if (level.triangleCount > 50)
          expect(level.triangleCount / levels[before].triangleCount).toBeCloseTo(levelRatio ?? 0.75, 1);
      });
    },
  );

  test("a level is the mesh that extract gives at its count, in an order that suits the vertex cache", async () => {
    const progressive = await buildProgressiveMesh(rock);
    expect(progressive.levelIndices(0)).toEqual(rock.indices);
    for (const level of [1, 3, 6]) {
      const indices = progressive.levelIndices(level);
      const extracted = progressive.extract({ triangleCount: progressive.levels[level].triangleCount });
      expect(edgeNames(trianglesOf({ ...rock, indices }))).toEqual(edgeNames(trianglesOf(extracted)));
      expect(cacheMissRatio(indices)).toBeLessThan(0.85);
    }
  });

  test("does not change when the caller overwrites its arrays", async () => {
    const source = structuredClone({ positions: [...rock.positions], indices: [...rock.indices] });
    const building = buildProgressiveMesh(source);
    source.positions.fill(NaN);
    expect((await building).extract({ reduction: 0.5 })).toEqual(decimate(rock, { reduction: 0.5 }));
  });
});

test("bad input is refused by every entry point", async () => {
  const progressive = await buildProgressiveMesh(grid(4));
  const spoilt = { ...rock, positions: rock.positions.map((value, at) => (at === 7 ? NaN : value)) };
  expect(() => decimate(spoilt, { reduction: 0.5 })).toThrow("positions[7]");
  await expect(buildProgressiveMesh(spoilt)).rejects.toThrow("positions[7]");
  await expect(buildProgressiveMesh(rock, { region: [1e6] })).rejects.toThrow("region[0]");
  expect(() => decimate(rock, { backFacingMultiplier: 2 })).toThrow("viewPosition");
  expect(() => progressive.extract({ reduction: 2 })).toThrow("reduction must be");
  expect(() => progressive.levelIndices(99)).toThrow("level must be");
});
