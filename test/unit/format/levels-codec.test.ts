import { describe, expect, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import { NEVER } from "../../../src/decimation/collapse-sequence.js";
import type { DecimationOptions } from "../../../src/decimation/options.js";
import type { MeshData } from "../../../src/mesh/mesh-data.js";
import type { SourceFaces } from "../../../src/progressive/cut.js";
import { decodeLevels, encodeLevels } from "../../../src/progressive/format/levels-codec.js";
import type { StoredLevels } from "../../../src/progressive/levels.js";
import { merged, moved, triangleCount, unwelded, withNormals } from "../../support/mesh-edits.js";
import { box, grid, hills, seededRandom, sphere, uvSphere } from "../../support/meshes.js";
import { scannedRock } from "../../support/realistic-meshes.js";
import { buildHere, contentOf, copyOf, sizeOf, withCuts } from "../../support/stored-levels.js";

const twoParts = merged([sphere(4), moved(box(4), ([x, y, z]) => [x + 5, y, z])], true);
const terrain = grid(10, hills);
const everything: DecimationOptions = { placement: "optimal", maxAngleChangeDegrees: 30 };

function restore(bytes: Uint8Array, mesh: MeshData) {
  const source = { indices: mesh.indices ?? null, subMeshes: mesh.subMeshes } as SourceFaces;
  return withCuts(finish(decodeLevels(bytes, sizeOf(mesh))), { ...mesh, ...source });
}

test.each<[string, MeshData, DecimationOptions]>([
  ["seams", uvSphere(24), {}],
  ["flat shading", withNormals(unwelded(sphere(5))), { placement: "midpoint" }],
  ["no indices", { positions: unwelded(sphere(4)).positions }, {}],
  ["submeshes", twoParts, { levelRatio: 0.95 }],
  ["triangles in no submesh", { ...twoParts, subMeshes: twoParts.subMeshes!.slice(1) }, {}],
  ["triangles with no area", { ...terrain, indices: [...terrain.indices, 0, 0, 1, 5, 5, 5] }, {}],
  ["flips and extra vertices", terrain, everything],
  ["parts", sphere(10), { parts: 3, placement: "optimal" }],
  ["symmetry", sphere(6), { symmetry: "auto" }],
  ["nothing to remove", terrain, { region: [] }],
])("restores exactly what was built: %s", async (_, mesh, options) => {
  const built = await buildHere(mesh, options);
  const restored = restore(finish(encodeLevels(built)), mesh);
  expect(contentOf(restored)).toEqual(contentOf(built));
  expect(restored.reason).toBe(built.reason);
});

test.each<[string, MeshData, DecimationOptions]>([
  ["smooth", scannedRock(5000), {}],
  ["smooth, optimal", scannedRock(5000), { placement: "optimal" }],
  ["flat-shaded", withNormals(unwelded(scannedRock(5000))), {}],
])("takes at most 20 bytes a triangle: %s", async (_, mesh, options) => {
  expect(finish(encodeLevels(await buildHere(mesh, options))).length / triangleCount(mesh)).toBeLessThan(20);
});

describe("hostile data", () => {
  const building = buildHere(terrain, everything);
  const unmerged = ({ sequence }: StoredLevels) => sequence.mergeSteps.indexOf(NEVER);

  test.each<[string, (stored: StoredLevels) => unknown]>([
    ["another mesh", ({ sequence }) => (sequence.removalSteps = sequence.removalSteps.slice(1))],
    ["too many steps", ({ sequence }) => (sequence.stepCount = 0xfffffff0)],
    ["a merge is out of range", ({ sequence }) => (sequence.mergedInto[5] = 1e6)],
    ["a merge is out of range", (stored) => (stored.sequence.mergeSteps[unmerged(stored)] = 1e6)],
    ["a cycle", (stored) => (stored.sequence.mergeSteps[unmerged(stored)] = stored.sequence.stepCount)],
    ["a cycle", ({ sequence }) => [sequence.mergedInto.set([1, 2, 0]), sequence.mergeSteps.set([1, 1, 1])]],
    ["a removal is out of range", ({ sequence }) => (sequence.removalSteps[0] = 1e6)],
    ["a flip is out of range", ({ sequence }) => (sequence.rewrites = Uint32Array.of(1, 1e6, 0, 1, 2))],
    ["a flip is out of range", ({ sequence }) => (sequence.rewrites = Uint32Array.of(1, 0, 0, 1e6, 2))],
    ["before its parent", ({ sequence }) => (sequence.extraVertices.parents[0] = sequence.sourceVertexCount)],
    ["not finite", ({ sequence }) => (sequence.extraVertices.positions[0] = NaN)],
    ["errors do not rise", ({ sequence }) => (sequence.errors[0] = NaN)],
    ["not the source", (stored) => (stored.levels = [])],
    ["wrong triangle count", ({ levels }) => (levels[1].triangleCount = 1e9)],
    ["out of order", ({ levels }) => (levels[2].error = NaN)],
    ["out of order", ({ levels }) => levels.push(levels[1])],
    ["too many levels", (stored) => (stored.levels = Array(1000).fill(stored.levels[0]))],
  ])("is refused: %s", async (cause, spoil) => {
    const stored = copyOf(await building);
    spoil(stored);
    expect(() => restore(finish(encodeLevels(stored)), terrain)).toThrow(cause);
  });

  test("one chain of merges through every vertex is replayed in near-linear time", async () => {
    const mesh = grid(40);
    const { vertexCount, triangleCount } = sizeOf(mesh);
    const { sequence } = await buildHere(mesh, { region: [] });
    sequence.stepCount = 1;
    sequence.mergedInto = sequence.mergedInto.map((_, vertex) => Math.min(vertex + 1, vertexCount - 1));
    sequence.mergeSteps.fill(1, 0, -1);
    const levels = [0, 1].map((step) => ({ step, triangleCount, error: 0 }));
    const stored = finish(decodeLevels(finish(encodeLevels({ sequence, levels })), sizeOf(mesh)));
    let reads = 0;
    const get = (steps: Uint32Array, at: string | symbol) => (reads++, Reflect.get(steps, at));
    stored.sequence.mergeSteps = new Proxy(stored.sequence.mergeSteps, { get });
    withCuts(stored, mesh);
    expect(reads).toBeLessThan(triangleCount * 50);
  });

  function expectSoundOrRefused(bytes: Uint8Array): boolean {
    let restored;
    try {
      restored = restore(bytes, terrain);
    } catch (error) {
      expect((error as Error).message).toMatch(/^the data is damaged: /);
      return false;
    }
    const { cuts, levels, sequence } = restored;
    expect(cuts.map(({ indices }) => indices.length / 3)).toEqual(levels.slice(1).map((level) => level.triangleCount));
    expect(cuts.every(({ indices }) => indices.every((index) => index < sequence.mergedInto.length))).toBe(true);
    return true;
  }

  test("damaged bytes are refused or give indices in range (seed 4)", async () => {
    const bytes = finish(encodeLevels(await building));
    const random = seededRandom(4);
    const below = (limit: number) => Math.floor(random() * limit);
    for (let round = 0; round < 1500; round++) {
      const damaged = bytes.slice(0, round % 10 ? bytes.length : below(bytes.length));
      for (let flips = below(3); flips >= 0; flips--) damaged[below(round % 3 ? damaged.length : 40)] ^= 1 << below(8);
      expectSoundOrRefused(damaged);
    }
  });

  test("well-coded nonsense is refused or gives indices in range (seed 5)", async () => {
    const built = await building;
    const random = seededRandom(5);
    const below = (limit: number) => Math.floor(random() * limit);
    let accepted = 0;
    for (let round = 0; round < 500; round++) {
      const sequence = copyOf(built.sequence);
      const { mergedInto, mergeSteps, removalSteps, rewrites, extraVertices } = sequence;
      const column = [mergedInto, mergeSteps, removalSteps, rewrites, extraVertices.parents][round % 5];
      column[below(column.length)] = round % 2 ? below(mergedInto.length) : column[below(column.length)];
      if (expectSoundOrRefused(finish(encodeLevels({ sequence, levels: built.levels })))) accepted++;
    }
    expect(accepted).toBeGreaterThan(50);
  });
});

describe("extra vertices on a grid", () => {
  /** A build whose extra vertices have the coordinates that `valueAt` gives. */
  async function encodeWith(valueAt: (at: number) => number): Promise<{ stored: StoredLevels; bytes: Uint8Array }> {
    const stored = contentOf(await (built ??= buildHere(terrain, { placement: "optimal" })));
    const { positions } = stored.sequence.extraVertices;
    positions.forEach((_, at) => (positions[at] = valueAt(at)));
    return { stored, bytes: finish(encodeLevels(stored)) };
  }
  let built: ReturnType<typeof buildHere> | undefined;
  const steps = (at: number): number => ((at * 7919) % 2001) - 1000;
  const gridAt = (bytes: Uint8Array): number => Buffer.from(bytes).lastIndexOf("GRID");

  test.each<[string, (at: number) => number, number | null]>([
    ["both signs", (at) => steps(at) / 64, 1 / 64],
    ["a coarse grid", (at) => steps(at) * 2 ** 100, 2 ** 100],
    ["a grid finer than normal floats", (at) => steps(at) * 2 ** -135, 2 ** -135],
    ["the most steps", (at) => [2 ** 22, -(2 ** 22), 1][at % 3], 1],
    ["too many steps", (at) => [2 ** 22 + 1, 1][at % 2], null],
    ["one coordinate off the grid", (at) => (at === 5 ? 0.1 : steps(at)), null],
    ["a negative zero", (at) => (at === 5 ? -0 : steps(at)), null],
    ["only zeros", () => 0, null],
  ])("come back to the bit with %s", async (_, valueAt, spacing) => {
    const { stored, bytes } = await encodeWith(valueAt);
    const decoded = finish(decodeLevels(bytes, sizeOf(terrain)));
    expect([decoded.sequence, decoded.sections]).toEqual([stored.sequence, undefined]);
    expect(gridAt(bytes) < 0 ? null : Buffer.from(bytes).readFloatLE(gridAt(bytes) + 8)).toBe(spacing);
  });

  test("save a byte or more for each coordinate", async () => {
    const [on, off] = [await encodeWith((at) => steps(at) / 64), await encodeWith((at) => steps(at) / 63)];
    expect(off.bytes.length - on.bytes.length).toBeGreaterThan(on.stored.sequence.extraVertices.positions.length);
  });

  test.each([NaN, Infinity, 0, -1, 0.3])("are refused with a spacing of %d", async (spacing) => {
    const bytes = Buffer.from((await encodeWith(steps)).bytes);
    bytes.writeFloatLE(spacing, gridAt(bytes) + 8);
    expect(() => finish(decodeLevels(bytes, sizeOf(terrain)))).toThrow("damaged");
  });

  test("are refused with a spacing that is cut short", async () => {
    const bytes = Buffer.from((await encodeWith(steps)).bytes).subarray(0, -1);
    bytes.writeUint32LE(3, gridAt(bytes) + 4);
    expect(() => finish(decodeLevels(bytes, sizeOf(terrain)))).toThrow("the grid of the positions is wrong");
  });
});
