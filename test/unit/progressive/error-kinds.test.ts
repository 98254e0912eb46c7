import { describe, expect, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import { decimate } from "../../../src/core.js";
import type { DecimationOptions } from "../../../src/decimation/options.js";
import { errorKinds, type ErrorKind } from "../../../src/mesh/error-kinds.js";
import { exactLevel } from "../../../src/progressive/cut.js";
import { fullWeights, weighError, worstErrorKind } from "../../../src/progressive/error-weights.js";
import { decodeLevels, encodeLevels } from "../../../src/progressive/format/levels-codec.js";
import type { Level } from "../../../src/progressive/levels.js";
import { attributeDrift, worstDistance } from "../../support/distance.js";
import { facesOf } from "../../support/mesh-checks.js";
import { merged, moved, perVertex, pointAt, withNormals, type TestMesh } from "../../support/mesh-edits.js";
import { grid, hills } from "../../support/meshes.js";
import { buildHere, sizeOf, type CutBuild } from "../../support/stored-levels.js";

const flat = grid(24);
const wave = (x: number, y: number): number => Math.sin(7 * x) * Math.cos(5 * y);
const warpedUvs = (mesh: TestMesh, scale = 1): Float32Array =>
  perVertex(mesh, ([x, y]) => [(x + 0.04 * wave(x, y)) * scale, y * scale]);
const textured = withNormals({ ...grid(24, hills), uvs: warpedUvs(flat) });

const errorOf = (level: Level, kind: ErrorKind): number => level.errors![errorKinds.indexOf(kind)];
const meshesOf = (mesh: TestMesh, { levels, cuts }: CutBuild): [Level, TestMesh][] =>
  cuts.map(({ indices }, at) => [levels[at + 1], { ...mesh, indices: Uint32Array.from(indices) }]);

describe("each kind of error is measured apart", () => {
  test.each<[ErrorKind, Partial<TestMesh>]>([
    ["colors", { colors: perVertex(flat, ([x, y]) => [wave(x, y), 0, 0, 1]) }],
    ["uv", { uvs: warpedUvs(flat) }],
    ["uv3", { uvs: perVertex(flat, ([x, y]) => [x, y]), uvs3: warpedUvs(flat) }],
    ["attributes", { customAttributes: { heat: perVertex(flat, ([x, y]) => [300 + 20 * wave(x, y)]) } }],
    ["morph", { morphTargets: [{ positions: perVertex(flat, ([x, y]) => [x, y, 0.1 * wave(x, y)]) }] }],
  ])("%s, on a flat sheet", async (kind, arrays) => {
    const level = (await buildHere({ ...flat, ...arrays })).levels[8];
    const found = errorKinds.filter((each) => each !== "spacing" && errorOf(level, each) > 1e-5);
    expect(found).toEqual([kind]);
    expect(errorOf(level, kind) / level.error).toBeCloseTo(1, 1);
  });

  test.each<DecimationOptions>([{}, { parts: 2 }])(
    "the shape's is true beside larger ones, with %j",
    async (options) => {
      const mesh = { ...grid(24, (x, y) => 0.1 * hills(x, y)), uvs: warpedUvs(flat) };
      for (const [level, reduced] of meshesOf(mesh, await buildHere(mesh, options)).slice(2, 12)) {
        const truth = worstDistance(mesh, reduced);
        expect(truth).toBeLessThan(1.25 * errorOf(level, "shape"));
        expect(errorOf(level, "shape")).toBeLessThan(3 * truth);
      }
    },
  );

  test("spacing is the longest edge that is not the source's", async () => {
    for (const [level, reduced] of meshesOf(flat, await buildHere(flat))) {
      const lengths = facesOf(reduced).flatMap((face) =>
        face.map((vertex, k) => {
          const [a, b] = [vertex, face[(k + 1) % 3]].map((end) => pointAt(flat.positions, end));
          return Math.hypot(a[0] - b[0], a[1] - b[1]);
        }),
      );
      expect(errorOf(level, "spacing")).toBeGreaterThanOrEqual(Math.max(...lengths));
      expect(errorOf(level, "spacing")).toBeLessThan(2 * Math.max(...lengths));
    }
  });
});

test.each([1, 1 / 32, 20])("a texture's slide is a distance on the surface, with UVs scaled by %d", async (scale) => {
  const mesh = { ...flat, uvs: warpedUvs(flat, scale) };
  for (const [level, reduced] of meshesOf(mesh, await buildHere(mesh)).slice(0, 14)) {
    const slide = attributeDrift(mesh, reduced, "uvs", 500).worst / scale;
    expect(slide).toBeLessThan(1.25 * level.error);
    expect(level.error).toBeLessThan(3 * slide);
  }
});

test("a small cell of an atlas slides no more than is stated, beside a large one", async () => {
  const cell = { ...flat, uvs: warpedUvs(flat, 1 / 40) };
  const wall = moved({ ...grid(4), uvs: perVertex(grid(4), ([x, y]) => [x, y]) }, ([x, y]) => [x + 2, y, 0]);
  const mesh = merged([cell, wall]);
  for (const [level, reduced] of meshesOf(mesh, await buildHere(mesh)).slice(0, 12)) {
    const indices = reduced.indices.filter((vertex) => vertex < flat.positions.length / 3);
    expect(attributeDrift(cell, { ...cell, indices }, "uvs", 500).worst * 40).toBeLessThan(1.25 * level.error);
  }
});

describe("identifiers", () => {
  const tiles = [0, 1, 2].map((at) => moved(grid(10), ([x, y]) => [x + at, y, 0.2 * hills(x + at, y)]));
  const split = merged(tiles);
  const ids = perVertex(split, (_, vertex) => [[1000, 1001, 7][Math.floor(vertex / 121)]]);

  test.each(["endpoint", "optimal"] as const)("are never mixed in a triangle, with %s placement", (placement) => {
    for (const reduction of [0.5, 0.9, 0.98, 1]) {
      const reduced = decimate({ ...split, customAttributes: { ids } }, { reduction, placement });
      const perFace = facesOf(reduced).map((face) => new Set(face.map((at) => reduced.customAttributes!.ids[at])).size);
      expect(Math.max(...perFace)).toBe(1);
      expect(perFace.length).toBeLessThanOrEqual(Math.max(12, Math.round(600 * (1 - reduction))));
    }
  });

  test("that change within a triangle of the source spread no further than the error", () => {
    const layer = perVertex(flat, ([x, y]) => [x + 0.2 * Math.sin(6 * y) > 0.5 ? 5 : 1]);
    const reduced = decimate({ ...flat, customAttributes: { layer } }, { maxError: 0.01 });
    const mixed = facesOf(reduced).filter(
      (face) => new Set(face.map((at) => reduced.customAttributes!.layer[at])).size > 1,
    );
    const offsets = mixed
      .flat()
      .map((at) => pointAt(reduced.positions, at))
      .map(([x, y]) => x + 0.2 * Math.sin(6 * y) - 0.5);
    expect(Math.max(...offsets.map(Math.abs))).toBeLessThan(0.15);
    expect(reduced.indices.length).toBeLessThan(flat.indices.length / 3);
  });
});

describe("weights", () => {
  const built = buildHere(textured);

  test("give the level's own error in full, and less where a kind does not show", async () => {
    for (const level of (await built).levels.slice(1)) {
      expect(weighError(level, fullWeights) / level.error).toBeCloseTo(1, 1);
      expect(weighError(level, { ...fullWeights, uv: 0, normals: 0 })).toBe(errorOf(level, "shape"));
    }
  });

  test("bound a shader's part by the spacing, and by twice its sway", async () => {
    const level = (await buildHere(flat)).levels[6];
    const moving = { ...fullWeights, sway: Infinity };
    expect(weighError(level, moving)).toBeCloseTo(errorOf(level, "spacing") / 6, 10);
    expect(worstErrorKind(level, moving)).toBe("spacing");
    expect(weighError(level, { ...fullWeights, sway: 0.001 })).toBe(0.002);
  });

  test("leave the single error of version 1 as it is, unless a shader may move vertices", () => {
    const level = { error: 0.5, step: 9 };
    expect(weighError(level, { ...fullWeights, uv: 0, gloss: 20 })).toBe(0.5);
    expect(worstErrorKind(level, fullWeights)).toBeNull();
    expect(weighError(level, { ...fullWeights, sway: Infinity })).toBe(Infinity);
  });

  test("an exact level's kinds lie between its neighbours'", async () => {
    const { levels } = await built;
    const { errors } = exactLevel(await built, 0.5);
    errors!.forEach((error, kind) => {
      expect(error).toBeGreaterThanOrEqual(levels[2].errors![kind]);
      expect(error).toBeLessThanOrEqual(levels[3].errors![kind]);
    });
  });
});

describe("stored levels", () => {
  const decode = (bytes: Uint8Array) => finish(decodeLevels(bytes, sizeOf(textured)));

  test("keep their kinds, and sections that the codec knows nothing of", async () => {
    const { sequence, levels } = await buildHere(textured);
    const sections = { TEST: Uint8Array.of(1, 2, 3), NONE: new Uint8Array(0) };
    const stored = decode(finish(encodeLevels({ sequence, levels, sections })));
    expect(stored.levels).toEqual(levels);
    expect(Object.entries(stored.sections!).map(([tag, bytes]) => [tag, [...bytes]])).toEqual([
      ["TEST", [1, 2, 3]],
      ["NONE", []],
    ]);
  });

  test("are refused with a section cut short, or kinds that fall", async () => {
    const { sequence, levels } = await buildHere(textured);
    expect(() => decode(finish(encodeLevels({ sequence, levels })).slice(0, -1))).toThrow(
      "a section runs past the end",
    );
    levels[5].errors![0] = 0;
    expect(() => decode(finish(encodeLevels({ sequence, levels })))).toThrow("the errors by kind do not rise");
  });
});
