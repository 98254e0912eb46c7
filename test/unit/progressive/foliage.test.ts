import { describe, expect, jest, test } from "@jest/globals";
import { BufferAttribute, BufferGeometry, DoubleSide, Ray, Vector3 } from "three";
import { MeshBVH } from "three-mesh-bvh";
import { finish } from "../../../src/base/work.js";
import { buildProgressiveMesh, type DecimationOptions } from "../../../src/core.js";
import { Camera } from "../../../src/features/foliage/camera.js";
import { Pictures } from "../../../src/features/foliage/pictures.js";
import { exactLevel, Cutter } from "../../../src/progressive/cut.js";
import { fullWeights, weighError } from "../../../src/progressive/error-weights.js";
import { extendAttribute } from "../../../src/progressive/extra-vertices.js";
import { decodeLevels, encodeLevels } from "../../../src/progressive/format/levels-codec.js";
import { crown, fence, grass, gravel, rigging, tube } from "../../support/foliage-meshes.js";
import {
  merged,
  moved,
  perVertex,
  pointAt,
  reversed,
  unwelded,
  withNormals,
  type TestMesh,
} from "../../support/mesh-edits.js";
import { box, seededRandom, sphere } from "../../support/meshes.js";
import { buildHere, contentOf, requestFor, sizeOf, withCuts, type CutBuild } from "../../support/stored-levels.js";
import { openQueue } from "../workers/queues.js";

const SIDES = [new Vector3(0.3, 0.2, -1), new Vector3(1, 0.5, 0.6), new Vector3(-0.6, 0.8, 0.7)];

/** The area that a mesh hides, summed over three sides, by casting rays. Each triangle hit stops `opacity` of a ray. */
function coverage({ positions, indices }: TestMesh, opacity = 1): number {
  const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(Float32Array.from(positions), 3));
  const bvh = new MeshBVH(geometry.setIndex(new BufferAttribute(indices.slice(), 1)));
  const random = seededRandom(1);
  const within = (): number => (random() - 0.5) * 4;
  let hidden = 0;
  for (const side of SIDES) {
    const forward = side.clone().normalize();
    const right = new Vector3(0, 1, 0).cross(forward).normalize();
    const up = forward.clone().cross(right);
    for (let ray = 0; ray < 6000; ray++) {
      const origin = forward.clone().multiplyScalar(-9).addScaledVector(right, within()).addScaledVector(up, within());
      hidden += 1 - (1 - opacity) ** bvh.raycast(new Ray(origin, forward), DoubleSide).length;
    }
  }
  return hidden;
}

function withIndices(mesh: TestMesh, { sequence }: CutBuild, indices: ArrayLike<number>): TestMesh {
  return {
    positions: finish(extendAttribute(sequence, mesh.positions, 3, "position")),
    indices: Uint32Array.from(indices),
  };
}

/** The first level with at most `share` of the triangles. */
function levelAt(mesh: TestMesh, built: CutBuild, share: number): TestMesh {
  const { indices } = built.cuts.find((cut) => cut.indices.length <= share * mesh.indices.length)!;
  return withIndices(mesh, built, indices);
}

const pointsOf = ({ positions, indices }: TestMesh): number[][] => Array.from(indices, (at) => pointAt(positions, at));
const centred = (mesh: TestMesh, x: number, y: number): TestMesh => moved(mesh, (at) => [at[0] - x, at[1] - y, at[2]]);
const bothSides = (mesh: TestMesh): TestMesh => merged([mesh, withNormals(reversed(mesh))]);

const bush = crown(400, 0.3);
const bushLevels = buildHere(bush);

describe("coverage", () => {
  test.each<[string, () => TestMesh, number]>([
    ["overlapping cards", () => bush, 0.6],
    ["sparse cards", () => crown(400, 0.1), 0.6],
    ["bent cards", () => crown(120, 0.35, 3), 0.6],
    ["cards with no shared vertices", () => unwelded(crown(300, 0.2)), 0.6],
    ["blades", () => grass(300, 2), 1],
    ["blades with a back of their own", () => bothSides(grass(200, 2)), 1],
    ["a wire fence", () => centred(fence(), 1, 1), 1],
    ["sagging ropes", () => centred(rigging(32, 0.008), 0, 1), 1],
    ["gravel", () => gravel(150, 0.12), 1],
  ])("%s keep theirs down to a tenth of the triangles, and go on to a fiftieth", async (_, make, opacity) => {
    const mesh = make();
    const built = await (mesh === bush ? bushLevels : buildHere(mesh));
    const full = coverage(mesh, opacity);
    for (const share of [0.5, 0.2, 0.1]) {
      expect(Math.abs(coverage(levelAt(mesh, built, share), opacity) / full - 1)).toBeLessThan(0.12);
    }
    expect(built.levels.at(-1)!.triangleCount).toBeLessThan(built.levels[0].triangleCount / 50);
  });

  test("an exact level has its count, and the coverage too", async () => {
    const built = await bushLevels;
    for (const reduction of [0.1, 0.5, 0.85]) {
      const { step, triangleCount } = exactLevel(built, reduction);
      const { indices } = finish(new Cutter(built.sequence, bush).cut(step));
      expect([triangleCount, indices.length / 3]).toEqual(Array(2).fill(Math.round(800 * (1 - reduction))));
      expect(coverage(withIndices(bush, built, indices), 0.6) / coverage(bush, 0.6)).toBeCloseTo(1, 1);
    }
  });
});

describe("shape and looks", () => {
  test("grown cards stay within the source's box", async () => {
    const reach = (mesh: TestMesh, axis: number): number => Math.max(...pointsOf(mesh).map((at) => at[axis]));
    const level = levelAt(bush, await bushLevels, 0.1);
    for (const axis of [0, 1, 2]) expect(reach(level, axis)).toBeLessThan(reach(bush, axis) + 1e-5);
  });

  test("blades grow wider and not taller", async () => {
    const mesh = grass(300, 2);
    const heights = pointsOf(levelAt(mesh, await buildHere(mesh), 0.05)).map(([, y]) => y);
    expect(Math.max(...heights) - Math.min(...heights)).toBeLessThan(0.505);
  });

  test("the few flowers among the leaves stay", async () => {
    const isFlower = (vertex: number): boolean => (vertex >> 2) % 20 === 0;
    const mesh = { ...bush, colors: perVertex(bush, (_, vertex) => (isFlower(vertex) ? [1, 0, 0, 1] : [0, 1, 0, 1])) };
    const built = await buildHere(mesh);
    const colors = finish(extendAttribute(built.sequence, mesh.colors, 4, "blend"));
    expect(levelAt(mesh, built, 0.25).indices.filter((vertex) => colors[vertex * 4] === 1).length / 6).toBeGreaterThan(
      8,
    );
  });

  test.each(["uvs", "uvs2"] as const)("blossom that only %s tell from the leaves keeps its share", async (set) => {
    const leaves = crown(300, 0.2);
    const mesh = merged([leaves, moved(crown(200, 0.1), ([x, y, z]) => [y, z, x])]);
    const isBlossom = (vertex: number): boolean => vertex >= leaves.positions.length / 3;
    mesh[set] = perVertex(mesh, (_, vertex) => [(isBlossom(vertex) ? 5.5 : 4.5) / 32, 0.5]);
    const built = await buildHere(mesh);
    const uvs = finish(extendAttribute(built.sequence, mesh[set], 2, "blend"));
    const shareIn = ({ positions, indices }: TestMesh): number =>
      coverage({ positions, indices: indices.filter((vertex) => uvs[vertex * 2] > 5 / 32) }) /
      coverage({ positions, indices });
    expect(shareIn(levelAt(mesh, built, 0.2)) / shareIn(mesh)).toBeCloseTo(1, 0.5);
  });

  test("cards that their material does not cut out stay while they are over a pixel wide", async () => {
    const [, first] = (await bushLevels).levels;
    expect(weighError(first, fullWeights)).toBeLessThan(0.03);
    expect(weighError(first, { ...fullWeights, cards: 1 })).toBeGreaterThan(0.09);
  });

  test("a fence is not thinned while its wires can be told apart, and keeps their six sides until they are faint", async () => {
    const { levels } = await buildHere(fence());
    const trianglesAt = (pixel: number): number => levels.filter(({ error }) => error <= pixel).at(-1)!.triangleCount;
    expect(trianglesAt(0.016) / 80).toBeGreaterThanOrEqual(12);
    expect(trianglesAt(0.016) / 80).toBeLessThan(18);
    expect(trianglesAt(0.04) / 80).toBeGreaterThanOrEqual(6);
  });

  test("a wavy wire does not become a web", async () => {
    const wire = (at: number): TestMesh =>
      tube((t) => [at * 0.15 - 1.5 + 0.05 * Math.cos(t * 30), 2 * t - 1, 0], 0.006, 40);
    const mesh = merged(Array.from({ length: 20 }, (_, at) => wire(at)));
    const built = await buildHere(mesh);
    const full = coverage(mesh);
    for (const share of [0.6, 0.3, 0.1])
      expect(Math.abs(coverage(levelAt(mesh, built, share)) / full - 1)).toBeLessThan(0.15);
  });

  test("a coil that is one part keeps its coverage", async () => {
    const mesh = tube((t) => [Math.cos(t * 100), Math.sin(t * 100), 2 * t - 1], 0.005, 400);
    const built = await buildHere(mesh);
    expect(Math.abs(coverage(levelAt(mesh, built, 0.15)) / coverage(mesh) - 1)).toBeLessThan(0.15);
  });

  test("a coil too twisted to lose whole rings still gets small in the end", async () => {
    const { levels } = await buildHere(tube((t) => [Math.cos(t * 50), 2 * t - 1, Math.sin(t * 50)], 0.005, 200));
    expect(levels.at(-1)!.triangleCount).toBeLessThan(50);
  });

  const beam = (at: number, length: number): TestMesh =>
    moved(box(1), ([x, y, z]) => [at * 0.2 - 1.1 + x * 0.03, y * length, z * 0.03]);

  test("one panel of a picket fence keeps its coverage", async () => {
    const mesh = merged(Array.from({ length: 12 }, (_, at) => beam(at, 0.8)));
    expect(coverage(levelAt(mesh, await buildHere(mesh), 0.35)) / coverage(mesh)).toBeGreaterThan(0.85);
  });

  test("beams of many lengths on a wall are no twigs: they stay whole while they are a pixel wide", async () => {
    const beams = Array.from({ length: 20 }, (_, at) => beam(at, 0.5 + at / 10));
    const { levels } = await buildHere(merged([moved(box(1), ([x, y, z]) => [x * 3, y * 3, z + 1.01]), ...beams]));
    expect(levels.filter(({ error }) => error <= 0.06).at(-1)!.triangleCount).toBeGreaterThan(20 * 8);
  });

  test.each([2 ** -17, 2 ** 17])("errors follow the units, at a scale of %d", async (scale) => {
    const scaled = await buildHere(moved(bush, (point) => point.map((value) => value * scale)));
    expect(scaled.levels.map(({ error }) => error / scale)).toEqual(
      (await bushLevels).levels.map(({ error }) => error),
    );
  });
});

describe("a trunk and cards in one mesh", () => {
  const trunk = moved(sphere(8), ([x, y, z]) => [x / 3, y - 2.5, z / 3]);

  test.each<[string, boolean, DecimationOptions]>([
    ["in one range", false, {}],
    ["in submeshes", true, {}],
    ["with optimal placement", true, { placement: "optimal" }],
  ])("%s, both are reduced, and the levels can be stored", async (_, asSubMeshes, options) => {
    const mesh = merged([trunk, bush], asSubMeshes);
    const built = await buildHere(mesh, options);
    const cut = built.cuts.find(({ indices }) => indices.length < mesh.indices.length / 6)!;
    const isTrunk = pointsOf(withIndices(mesh, built, cut.indices)).map(([, y]) => y < -1.4);
    const trunkCorners = isTrunk.filter(Boolean).length;
    expect(trunkCorners).toBeGreaterThan(12);
    expect(trunkCorners).toBeLessThan(trunk.indices.length / 4);
    expect(isTrunk.length - trunkCorners).toBeGreaterThan(bush.indices.length / 20);
    if (asSubMeshes) expect(cut.subMeshStarts[1]).toBe(trunkCorners);

    const stored = finish(decodeLevels(finish(encodeLevels(built)), sizeOf(mesh)));
    expect(contentOf(withCuts(stored, mesh))).toEqual(contentOf(built));
  });

  test("triangles with no area, and those in no submesh, are not drawn", async () => {
    const indices = Uint32Array.of(0, 1, 2, 0, 0, 1, ...bush.indices.subarray(6));
    const mesh = { ...bush, indices, subMeshes: [{ indexStart: 3, indexCount: indices.length - 3 }] };
    const built = await buildHere(mesh);
    expect(built.levels[0].triangleCount).toBe(799);
    expect(built.cuts[0].indices.filter((vertex) => vertex < 4)).toHaveLength(0);
    expect(finish(decodeLevels(finish(encodeLevels(built)), sizeOf(mesh))).levels).toEqual(built.levels);
  });
});

describe("what is left to the decimator", () => {
  const hasGrown = ({ sequence }: CutBuild): boolean => sequence.extraVertices.blends.length > 0;

  test.each<DecimationOptions>([{ preserveCoverage: false }, { preserveTopology: true }, { keepBorderWeight: 1 }])(
    "a build with %j",
    async (options) => expect(hasGrown(await buildHere(bush, options))).toBe(false),
  );

  test("a body with a few bolts", async () => {
    expect(hasGrown(await buildHere(merged([sphere(12), gravel(40, 0.02)])))).toBe(false);
  });

  test("everything in the core", async () => {
    expect((await buildProgressiveMesh(bush)).levels).toHaveLength(1);
  });
});

test("maxError ends the levels", async () => {
  const { levels } = await bushLevels;
  const maxError = levels[4].error;
  expect((await buildHere(bush, { maxError })).levels).toEqual(levels.filter(({ error }) => error <= maxError));
});

test.each<DecimationOptions>([{}, { parts: 2 }])("workers build the same, with %j", async (options) => {
  const { queue } = openQueue({ workers: 2 });
  const built = await queue.build(requestFor(bush, { options }));
  expect(contentOf(built)).toEqual(contentOf(await bushLevels));
});

test("a change is accepted only once it has been looked at from all six sides", async () => {
  const drawn = jest.spyOn(Camera.prototype, "draw");
  const { areAlike } = Pictures.prototype;
  const sidesSeen: number[] = [];
  jest.spyOn(Pictures.prototype, "areAlike").mockImplementation(function* (this: Pictures, shapes, ...others) {
    this.forgetReduced();
    drawn.mockClear();
    const holds = yield* areAlike.call(this, shapes, ...others);
    const views = drawn.mock.calls.filter(([drawnShapes]) => drawnShapes === shapes).map(([, , tile]) => tile.view);
    if (holds) sidesSeen.push(new Set(views).size);
    return holds;
  });
  await buildHere(grass(100));
  jest.restoreAllMocks();
  expect(new Set(sidesSeen)).toEqual(new Set([6]));
});
