import { describe, expect, it } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import { buildProgressiveMesh } from "../../../src/core.js";
import type { LayerJob, LayerLook, LayerSurface } from "../../../src/features/layers/layer-data.js";
import { measure, probe } from "../../../src/features/layers/measure.js";
import { BoxTree, boxesOverlap } from "../../../src/spatial/box-tree.js";
import { merged, moved, reversed, unwelded, type TestMesh } from "../../support/mesh-edits.js";
import { box, grid, hills, seededRandom, sphere } from "../../support/meshes.js";

const scaling = (x: number, y = x, z = x) => [x, 0, 0, 0, 0, y, 0, 0, 0, 0, z, 0, 0, 0, 0, 1];
const plain: LayerLook = { front: 1, twoSided: false, seeThrough: false, depthBias: 0, paint: -1 };

function surfaceOf({ positions, indices, subMeshes }: TestMesh, look: Partial<LayerLook> = {}): LayerSurface {
  const ranges = subMeshes ?? [{ indexStart: 0, indexCount: indices.length }];
  return { positions, indices, parts: ranges.map((range) => ({ ...plain, ...look, ...range })), pieces: [] };
}

/** The same triangles, with other vertices: a piece whose every shift is known. */
function withShifted(mesh: TestMesh, shifts: number[], look?: Partial<LayerLook>): LayerSurface {
  const copies = shifts.map((shift) => moved(mesh, ([x, y, z]) => [x, y, z + shift]));
  const count = mesh.positions.length / 3;
  const pieces = shifts.map((shift, at) => ({
    // The last, flat triangle joins the copy to the source's sheet, as a level's shared vertices do.
    indices: Uint32Array.of(...mesh.indices.map((vertex) => vertex + count * (at + 1)), 0, 0, count * (at + 1)),
    subMeshStarts: Uint32Array.of(0, mesh.indices.length + 3),
    error: Math.abs(shift),
  }));
  return { ...surfaceOf(mesh, look), positions: merged([mesh, ...copies]).positions, pieces };
}

function jobOf(surfaces: LayerSurface[], matrices = surfaces.map(() => scaling(1))): LayerJob {
  return { surfaces, pairs: [{ surfaces: surfaces.map((_, at) => at), matrices }] };
}

const areLayers = (...surfaces: LayerSurface[]) => finish(probe(jobOf(surfaces)))[0];
const errorsOf = (...job: Parameters<typeof jobOf>) => finish(measure(jobOf(...job)))[0].map((errors) => [...errors]);
const floor = grid(4);
const rug = (height: number) => moved(grid(3), ([x, y]) => [0.25 + x / 2, 0.25 + y / 2, height]);
const standing = (mesh: TestMesh, height: number) =>
  moved(mesh, ([x, y, z]) => [0.5 + x / 10, 0.5 + y / 10, (z + height) / 10]);
/** The error at which a swap of the whole rug, a quarter in area, covers ten pixels. */
const WHOLE_RUG = Math.sqrt(0.25 / 10);

function expectAbout(value: number, expected: number): void {
  expect(value).toBeGreaterThan(expected * 0.8);
  expect(value).toBeLessThan(expected * 1.3);
}

describe("finding layers", () => {
  it("finds a rug on a floor, as two meshes, two submeshes, two parts of one, and unindexed", () => {
    expect(areLayers(surfaceOf(rug(0.01)), surfaceOf(floor))).toBe(true);
    expect(areLayers(surfaceOf(merged([floor, rug(0.01)], true)))).toBe(true);
    expect(areLayers(surfaceOf(merged([floor, rug(0.01)])))).toBe(true);
    expect(areLayers(surfaceOf(unwelded(merged([floor, rug(0.01)]))))).toBe(true);
  });

  it("finds none under things that stand on the floor or are sunk in it", () => {
    for (const twoSided of [false, true]) {
      for (const thing of [standing(box(2), 1), standing(sphere(6), 1), standing(sphere(6), 0)]) {
        expect(areLayers(surfaceOf(thing, { twoSided }), surfaceOf(floor, { twoSided }))).toBe(false);
      }
    }
  });

  it("finds none in one sheet, between tiles, or where both have one paint", () => {
    expect(areLayers(surfaceOf(unwelded(sphere(6))))).toBe(false);
    expect(areLayers(surfaceOf(moved(floor, ([x, y]) => [x + 1, y, 0])), surfaceOf(floor))).toBe(false);
    expect(areLayers(surfaceOf(rug(0.01), { paint: 3 }), surfaceOf(floor, { paint: 3 }))).toBe(false);
  });

  it("finds a sheet that is wound the other way only if its back shows", () => {
    expect(areLayers(surfaceOf(reversed(rug(0.01))), surfaceOf(floor))).toBe(false);
    expect(areLayers(surfaceOf(reversed(rug(0.01)), { twoSided: true }), surfaceOf(floor))).toBe(true);
  });

  it("passes over layers inside a solid", () => {
    const crate = moved(box(1), ([x, y, z]) => [x * 2, y * 2, z * 2]);
    expect(areLayers(surfaceOf(merged([rug(0.01), floor, crate])))).toBe(false);
  });
});

describe("the error of a swap", () => {
  it("is none until the gap is closed, and then follows the area", () => {
    const [[away, near, through]] = errorsOf([withShifted(rug(0.01), [0.02, -0.009, -0.011]), surfaceOf(floor)]);
    expect([away, near]).toEqual([0, 0]);
    expectAbout(through, WHOLE_RUG);
  });

  it("shares the gap between two surfaces that are both reduced", () => {
    const [[rugError], floorErrors] = errorsOf([withShifted(rug(0.01), [-0.005]), withShifted(floor, [0.004, 0.006])]);
    expect([rugError, floorErrors[0]]).toEqual([0, 0]);
    expectAbout(floorErrors[1], WHOLE_RUG);
  });

  it("is how far a shore moves", () => {
    const beach = grid(60, (x) => (x - 0.5) / 50);
    const [[error]] = errorsOf([withShifted(beach, [0.0004]), surfaceOf(floor)]);
    // The shore moves by 0.02, and the outer 0.002 of that covers ten pixels.
    expectAbout(error, 0.018);
  });

  it("lets a depth bias say which of two surfaces in one place is on top", () => {
    const decal = (depthBias: number) =>
      errorsOf([withShifted(rug(0), [0.001, -0.001], { depthBias }), surfaceOf(floor)])[0];
    expect(decal(-2).map(Math.sign)).toEqual([0, 1]);
    expect(decal(2).map(Math.sign)).toEqual([1, 0]);
  });

  it("is in each mesh's own units, however it is scaled or mirrored", () => {
    const small = moved(rug(0.01), ([x, y, z]) => [-x / 100, y / 100, z / 100]);
    const [[error]] = errorsOf(
      [withShifted(reversed(small), [-0.00011]), surfaceOf(floor)],
      [scaling(-1e5, 1e5, 1e5), scaling(1000)],
    );
    expectAbout(error, WHOLE_RUG / 100);
  });

  it("holds back the levels of one mesh from where its layers cross", async () => {
    const gap = 0.01;
    const cover = moved(grid(21, hills), ([x, y, z]) => [x, y, z + gap]);
    const mesh = merged([grid(24, hills), cover]);
    const progressive = await buildProgressiveMesh(mesh, { placement: "optimal" });
    const pieces = progressive.levels.slice(1).map(({ error }, at) => {
      const indices = progressive.levelIndices(at + 1);
      return { indices, subMeshStarts: Uint32Array.of(0, indices.length), error };
    });
    const [errors] = errorsOf([{ ...surfaceOf(mesh), positions: progressive.vertices().positions, pieces }]);
    expect(errors[0]).toBe(0);
    // Levels that stray by one to three gaps cross. Far coarser ones are held back mostly by their own error.
    const crossing = [...pieces.keys()].filter((at) => pieces[at].error > gap && pieces[at].error < 3 * gap);
    expect(crossing.length).toBeGreaterThan(0);
    for (const at of crossing) expect(errors[at]).toBeGreaterThan(3 * pieces[at].error);
  });
});

describe("the box tree", () => {
  it.each([1, 2])("lists what a search through all boxes does, seed %d", (seed) => {
    const random = seededRandom(seed);
    const randomBox = () => {
      const low = [random(), random(), Math.round(random() * 4) / 4];
      return [...low, ...low.map((value) => value + random() ** 4 / 2)];
    };
    const boxes = Float32Array.from(Array.from({ length: 500 }, randomBox).flat());
    const tree = finish(BoxTree.build(boxes));
    for (let query = 0; query < 50; query++) {
      const box = Float64Array.from(randomBox());
      const expected = [...Array(500).keys()].filter((item) => boxesOverlap(box, boxes, item * 6));
      const found: number[] = [];
      tree.inBox(box, (item) => void found.push(item));
      expect(found.sort((a, b) => a - b)).toEqual(expected);
    }
  });
});
