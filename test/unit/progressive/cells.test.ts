import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { describe, expect, test } from "@jest/globals";
import { NONE } from "../../../src/base/integers.js";
import { finish } from "../../../src/base/work.js";
import { merge, type Proxy, type ProxyShape } from "../../../src/features/cells/operations.js";
import { splitIntoCells, type Placed } from "../../../src/features/cells/split.js";
import { LEFT_OUT, planTiers, type Tiered } from "../../../src/features/cells/tiers.js";
import { MOST_MEMBERS, MOST_VERTICES, TIER_RATIO } from "../../../src/features/cells/tuning.js";
import { encodeLevels } from "../../../src/progressive/format/levels-codec.js";
import { Box } from "../../../src/selection/box.js";
import { CULLED, Selector } from "../../../src/selection/selector.js";
import { presets } from "../../../src/selection/settings.js";
import { Rule } from "../../../src/selection/zones.js";
import { ball } from "../../support/babylon-meshes.js";
import { perVertex, pointAt, type TestMesh } from "../../support/mesh-edits.js";
import { seededRandom } from "../../support/meshes.js";
import { buildHere } from "../../support/stored-levels.js";

describe("splitting into cells", () => {
  function scatter(count: number, mostVertices = 24, side = 1000): Placed[] {
    const random = seededRandom(1);
    const box = (): Box => Object.assign(new Box(), { x: side * random(), z: side * random() });
    return Array.from({ length: count }, () => ({ box: box(), mostVertices }));
  }

  test.each([
    ["small items", scatter(2000)],
    ["large items", scatter(300, 5000)],
    ["items in one place", scatter(500, 24, 0)],
  ])("puts each of many %s in one cell, within the limits and not far under them", (_, items) => {
    const cells = splitIntoCells(items);
    const most = Math.min(MOST_MEMBERS, MOST_VERTICES / items[0].mostVertices);
    expect(cells.flat()).toHaveLength(items.length);
    expect(new Set(cells.flat()).size).toBe(items.length);
    expect(Math.max(...cells.map(({ length }) => length))).toBeLessThanOrEqual(most);
    expect(cells.length).toBeLessThan((3 * items.length) / most);
  });

  test("gives an item that is over the limit a cell of its own", () => {
    expect(splitIntoCells(scatter(3, 2 * MOST_VERTICES)).map(({ length }) => length)).toEqual([1, 1, 1]);
  });

  test("keeps neighbours together, in a cell and in its order", () => {
    for (const cell of splitIntoCells(scatter(2000))) {
      const steps = cell.slice(1).map(({ box }, at) => Math.hypot(box.x - cell[at].box.x, box.z - cell[at].box.z));
      // In a random order the mean step would be 130 within a cell, and 520 over all.
      expect(steps.reduce((sum, step) => sum + step) / steps.length).toBeLessThan(60);
    }
  });

  test("changes only one cell when an item comes at the edge", () => {
    const items = scatter(2000);
    const before = splitIntoCells(items).map((cell) => new Set(cell));
    const after = splitIntoCells([...items, { box: Object.assign(new Box(), { x: 1015, z: 5 }), mostVertices: 24 }]);
    const isKept = (cell: Placed[]): boolean =>
      before.some((old) => old.size === cell.length && cell.every((item) => old.has(item)));
    expect(after.filter((cell) => !isKept(cell))).toHaveLength(1);
  });
});

describe("a cell's tiers", () => {
  const levels = [4000, 3600, 1000, 250, 60].map((triangleCount, at) => ({
    triangleCount,
    error: at && 4 ** at / 2e3,
  }));
  const selector = new Selector(new Rule(presets.game), levels, 1);
  const member = (scale: number, mostTriangles = Infinity): Tiered => ({
    box: Object.assign(new Box(), { scale, radius: scale }),
    selector,
    mostTriangles,
  });

  test("hold each member at the coarsest level within a pixel, and each saves enough", () => {
    const members = [1, 2, 7].map((scale) => member(scale));
    const tiers = planTiers(members, 100, 1000);
    expect(tiers.length).toBeGreaterThan(3);
    expect(tiers[0]).toMatchObject({ pixel: 0, triangles: 12_000, error: 0 });
    tiers.forEach(({ pixel, levels: chosen, triangles, error }, at) => {
      const expected = members.map(({ box: { scale } }) =>
        scale < pixel ? CULLED : levels.filter((level) => level.error * scale <= pixel).length - 1,
      );
      expect([...chosen]).toEqual(expected);
      const errors = expected.map((level, slot) => (levels[level]?.error ?? 0) * members[slot].box.scale);
      expect(error).toBe(Math.max(...errors));
      if (at > 0) expect(triangles).toBeLessThanOrEqual(tiers[at - 1].triangles * TIER_RATIO);
    });
  });

  test("leave out a member that has gone, and one for as long as its level is too large", () => {
    const tiers = planTiers([null, member(1, 1000), member(1)], 100, 1000);
    expect([...tiers[0].levels]).toEqual([LEFT_OUT, LEFT_OUT, 0]);
    expect(tiers[0]).toMatchObject({ count: 1, triangles: 4000 });
    expect([...tiers[1].levels]).toEqual([LEFT_OUT, 2, 2]);
    expect(tiers[1]).toMatchObject({ count: 2, triangles: 2000 });
  });
});

describe("merging", () => {
  const mesh = ball(4);
  const turn = Quaternion.FromEulerAngles(0.3, 1, 2);
  const matrices = [new Vector3(1, 1, 1), new Vector3(-1, 3, 0.5)].map((scaling, at) =>
    Matrix.Compose(scaling, turn, new Vector3(10 * at, 2, 3)),
  );
  const members = matrices.map((matrix) => ({ shape: 0, matrix: [...matrix.asArray()] }));
  const position = { kind: "position", size: 3, bytes: 4 };

  function shapeOf({ indices, positions }: TestMesh, more: ProxyShape["attributes"] = {}): ProxyShape {
    const values = Float32Array.from(positions);
    return {
      bytes: null,
      source: { indices },
      attributes: { position: { values, size: 3, mode: "position" }, ...more },
    };
  }

  /** The values of an attribute at each corner of a member's triangles. */
  function cornersOf({ indices, starts, values }: Proxy, slot: number, attribute: number, size: number): number[][] {
    const own = [...indices.subarray(starts[slot], starts[slot + 1])];
    return own.map((vertex) => [...values[attribute].subarray(vertex * size, (vertex + 1) * size)]);
  }

  const sourceVector = (values: ArrayLike<number>, corner: number): Vector3 =>
    Vector3.FromArray(pointAt(values as Float32Array, mesh.indices[corner]));
  const worstGap = (corners: number[][], expected: (corner: number) => Vector3, one = 1): number =>
    Math.max(...corners.map((own, at) => Vector3.Distance(Vector3.FromArray(own).scale(1 / one), expected(at))));

  test.each([1, 2])("puts points, normals and tangents of %d bytes in world space, also in a mirror", (bytes) => {
    const normals = Float32Array.from(mesh.normals!);
    const shape = shapeOf(mesh, {
      normal: { values: normals, size: 3, mode: "direction" },
      tangent: { values: perVertex(mesh, () => [1, 0, 0, -1]), size: 4, mode: "direction" },
    });
    const layout = [position, ...["normal", "tangent"].map((kind) => ({ kind, size: 4, bytes }))];
    const [proxy] = finish(merge({ shapes: [shape], members, steps: [[0, 0]], layout }));
    const one = 2 ** (8 * bytes - 1) - 1;
    expect([...proxy.starts]).toEqual([0, 1, 2].map((count) => count * mesh.indices.length));
    matrices.forEach((matrix, slot) => {
      const forNormals = matrix.clone().invert().transpose();
      const point = (at: number): Vector3 => Vector3.TransformCoordinates(sourceVector(mesh.positions, at), matrix);
      const normal = (at: number): Vector3 =>
        Vector3.TransformNormal(sourceVector(normals, at), forNormals).normalize();
      const tangent = (): Vector3 => Vector3.TransformNormal(Vector3.Right(), matrix).normalize();
      expect(worstGap(cornersOf(proxy, slot, 0, 3), point)).toBeLessThan(1e-5);
      expect(worstGap(cornersOf(proxy, slot, 1, 4), normal, one)).toBeLessThan(1 / one);
      expect(worstGap(cornersOf(proxy, slot, 2, 4), tangent, one)).toBeLessThan(1 / one);
      expect(cornersOf(proxy, slot, 2, 4)[0][3]).toBe(slot ? one : -one);
    });
  });

  test.each([
    [0.25, 0.25 * 0xffff],
    [1.5, 1.5],
    [-0.5, -0.5],
  ])("narrows a texture coordinate of %d only within one tile, and makes colours opaque", (u, stored) => {
    const shape = shapeOf(mesh, {
      uv: { values: perVertex(mesh, () => [u, 0]), size: 2, mode: "blend" },
      color: { values: perVertex(mesh, () => [0.5, 0, 1]), size: 3, mode: "blend" },
    });
    const layout = [2, 4].map((size) => ({ kind: size === 2 ? "uv" : "color", size, bytes: 4 }));
    const [proxy] = finish(merge({ shapes: [shape], members, steps: [[0, 0]], layout }));
    expect(cornersOf(proxy, 1, 0, 2)[0]).toEqual([stored > 2 ? Math.round(stored) : stored, 0]);
    expect(cornersOf(proxy, 1, 1, 4)[0]).toEqual([0.5, 0, 1, 1]);
  });

  test("cuts each member at its own step, with only the vertices that it uses", async () => {
    const build = await buildHere(mesh, { placement: "endpoint" });
    const shape = { ...shapeOf(mesh), bytes: finish(encodeLevels(build)) };
    const [, fine, , coarse] = build.levels;
    const steps = [
      [coarse.step, fine.step],
      [NONE, coarse.step],
    ];
    const [both, one] = finish(merge({ shapes: [shape], members, steps, layout: [position] }));
    expect([...both.starts]).toEqual([0, 3 * coarse.triangleCount, 3 * (coarse.triangleCount + fine.triangleCount)]);
    expect([...one.starts]).toEqual([0, 0, 3 * coarse.triangleCount]);
    expect(one.values[0]).toHaveLength(3 * new Set(one.indices).size);
  });

  test("takes wide indices where two bytes are too few", () => {
    const count = Math.ceil(0x10000 / (mesh.positions.length / 3)) + 1;
    const job = { members: new Array(count).fill(members[0]), steps: [new Array(count).fill(0)], layout: [position] };
    const [proxy] = finish(merge({ shapes: [shapeOf(mesh)], ...job }));
    expect(Array.from(proxy.indices).reduce((a, b) => Math.max(a, b))).toBe(proxy.values[0].length / 3 - 1);
  });
});
