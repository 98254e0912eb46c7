import { expect, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import {
  buildProgressiveMesh,
  decimate,
  type DecimationOptions,
  type MeshData,
  type ReducedMesh,
} from "../../../src/core.js";
import type { Point } from "../../../src/decimation/options.js";
import { buildLevels } from "../../../src/progressive/build-levels.js";
import { cutLevels } from "../../../src/progressive/cut.js";
import { runTask } from "../../../src/progressive/tasks.js";
import { skinnedArm } from "../../support/hard-meshes.js";
import {
  aspectRatio,
  distance,
  dot,
  edgeNames,
  edgesOf,
  facesOf,
  faultsOf,
  largest,
  openEdges,
  pointsOf,
  sideLengths,
  topologyOf,
  trianglesOf,
} from "../../support/mesh-checks.js";
import {
  keepTriangles,
  merged,
  moved,
  packed,
  perVertex,
  pointAt,
  triangleCount,
  type TestMesh,
} from "../../support/mesh-edits.js";
import { box, grid, hemisphere, hills, sphere, torus, uvSphere } from "../../support/meshes.js";
import fc from "fast-check";

const manifolds: Record<string, TestMesh> = {
  terrain: grid(8, hills),
  torus: torus(12),
  globe: uvSphere(12),
  box: box(3),
  bowl: hemisphere(4),
  sieve: packed(keepTriangles(sphere(4), (_, triangle) => triangle === 5 || triangle % 70 > 0)),
  pair: merged([sphere(2), moved(torus(8), ([x, y, z]) => [x + 3, y, z])], true),
  arm: packed(keepTriangles(skinnedArm(), (corners) => corners.every(([, , z]) => z >= 1.5 && z <= 2.25))),
};

const between = (min: number, max: number) =>
  fc.integer({ min: 0, max: 20 }).map((step) => min + ((max - min) * step) / 20);
const weight = fc.constantFrom(0, 0.3, 0.8, 1);
const factor = fc.constantFrom(0, 0.2, 1, 10);
const multiplier = fc.constantFrom(0.2, 1, 10);

const ranges: { [Name in keyof DecimationOptions]: fc.Arbitrary<DecimationOptions[Name]> } = {
  reduction: between(0, 1),
  triangleCount: fc.nat(100),
  vertexCount: fc.nat(60),
  maxError: between(0, 0.6),
  maxDeletedVertices: fc.nat(150),
  maxDeletedFaces: fc.nat(300),
  placement: fc.constantFrom("endpoint", "midpoint", "optimal"),
  strategy: fc.constantFrom("leastError", "shortestEdge"),
  geometryWeight: factor,
  normalWeight: factor,
  uvWeight: factor,
  poseWeight: factor,
  keepBorderWeight: weight,
  keepUvBorderWeight: weight,
  keepHardEdgeWeight: weight,
  keepMaterialBorderWeight: weight,
  keepColorBorderWeight: weight,
  keepQuadsWeight: weight,
  sharpness: weight,
  compactness: weight,
  preserveTopology: fc.constant(true),
  redoMultiplier: multiplier,
  areaInfluence: factor,
  contourImportance: multiplier,
  backFacingMultiplier: multiplier,
  maxEdgeLength: between(0.2, 2),
  maxBoundaryShift: between(0, 0.3),
  maxAspectRatio: between(1.5, 10),
  stabilizer: fc.constantFrom(0, 1e-3, 1),
  angleWeightedPlanes: fc.boolean(),
  touchNearBoundaryEdges: fc.boolean(),
  touchBoundaryVertices: fc.boolean(),
  maxAngleChangeDegrees: between(0, 60),
  parts: fc.integer({ min: 1, max: 3 }),
  decimateBetweenParts: fc.boolean(),
  region: fc.integer({ min: 20, max: 90 }).map((count) => [...Array(count).keys()]),
};

/** Each option is set in a quarter of the runs, so that the limits seldom stop all work. */
const someOptions = fc.record(
  Object.fromEntries(
    Object.entries(ranges).map(([name, range]) => [
      name,
      fc.oneof({ arbitrary: fc.constant(undefined), weight: 3 }, range as fc.Arbitrary<unknown>),
    ]),
  ),
) as fc.Arbitrary<DecimationOptions>;

/** The options that depend on the mesh or on each other. Each is set in a third of the runs. */
const someExtras = fc.record({
  pairing: fc.constantFrom("none", "symmetry", "twins"),
  weighted: fc.constantFrom(false, false, true),
  callbacks: fc.constantFrom(false, false, true),
  countsRegion: fc.boolean(),
});
type Extras = typeof someExtras extends fc.Arbitrary<infer Drawn> ? Drawn : never;

const isProtected = (vertex: number) => vertex % 11 === 0;
const isVetoed = (vertex: number) => vertex % 13 === 5;

/** Twins need two borders that match, so their mesh is the named one and a lopsided copy of it. */
function setUp(name: string, drawn: DecimationOptions, { pairing, weighted, callbacks, countsRegion }: Extras) {
  const half = manifolds[name];
  const copy = moved(half, ([x, y, z]) => [x + 6, y * (1 + 0.1 * x), z + 0.2 * Math.sin(3 * x + y)]);
  const source = pairing === "twins" ? merged([half, copy]) : half;
  const options: DecimationOptions = { ...drawn, viewPosition: [1, 2, 5] };
  const twinOffset = half.positions.length / 3;
  const twinned = facesOf(half).flatMap(([a, b], face) => (face % 16 === 0 ? [[a, b]] : []));
  if (pairing === "twins") options.twinEdges = twinned.flatMap(([a, b]) => [a, b, a + twinOffset, b + twinOffset]);
  if (pairing === "symmetry") options.symmetry = "auto";
  if (weighted) options.vertexWeights = perVertex(source, (_, vertex) => [isProtected(vertex) ? 1 : (vertex % 3) / 4]);
  if (options.region && countsRegion) options.reductionOf = "region";
  const heard = { deleted: [] as number[], adjusted: 0 };
  if (callbacks) {
    options.preCollapse = ({ from }) => !isVetoed(from);
    options.adjustCollapse = (collapse) => void (heard.adjusted++, (collapse.cost *= 1 + (collapse.from % 3)));
    options.onEdgeDeleted = ([from]) => heard.deleted.push(from);
  }
  if (callbacks || pairing !== "none") options.parts = undefined;
  return { source, options, heard, twinned, twinOffset };
}
const someCases = fc.tuple(fc.constantFrom(...Object.keys(manifolds)), someOptions, someExtras);

function expectExtrasKept(
  { source, options, heard, twinned, twinOffset }: ReturnType<typeof setUp>,
  reduced: ReducedMesh,
) {
  const left = new Set(pointsOf(reduced).map(String));
  const stays = (vertex: number) => left.has(String(pointAt(source.positions, vertex)));
  const vertices = [...new Set(source.indices)];
  if (options.vertexWeights) expect(vertices.filter((vertex) => isProtected(vertex) && !stays(vertex))).toEqual([]);
  // Where the topology may change, a vertex can also go by losing its last face.
  if (!options.preserveTopology) return;
  if (options.onEdgeDeleted) {
    expect(heard.deleted).toHaveLength(edgesOf(source).length - edgesOf(reduced).length);
    expect(heard.deleted.filter(isVetoed)).toEqual([]);
    expect(heard.adjusted).toBeGreaterThanOrEqual(Math.sign(heard.deleted.length));
  }
  if (options.twinEdges) {
    const intact = (offset: number) => twinned.map((ends) => ends.every((vertex) => stays(vertex + offset)));
    expect(intact(twinOffset)).toEqual(intact(0));
  }
  if (reduced.symmetryPlane) {
    const [a, b, c, d] = reduced.symmetryPlane;
    const hasImage = (point: Point, among: Point[]) => {
      const side = 2 * (dot(point, [a, b, c]) + d);
      const image = [a, b, c].map((value, axis) => point[axis] - side * value);
      return among.some((other) => distance(other, image) < 1e-4);
    };
    const isMirrored = (points: Point[]) => points.every((point) => hasImage(point, points));
    if (isMirrored(pointsOf(source))) expect(isMirrored(pointsOf(reduced))).toBe(true);
  }
}

function expectLimitsKept(source: TestMesh, options: DecimationOptions, reduced: ReducedMesh): void {
  const {
    maxDeletedFaces = Infinity,
    maxDeletedVertices = Infinity,
    maxEdgeLength = Infinity,
    maxAspectRatio = Infinity,
  } = options;
  const longestEdge = (mesh: MeshData) => largest(trianglesOf(mesh).flatMap(sideLengths));
  const worstAspect = (mesh: MeshData) => largest(trianglesOf(mesh).map(aspectRatio));
  expect(triangleCount(source) - triangleCount(reduced)).toBeLessThanOrEqual(maxDeletedFaces);
  expect(pointsOf(source).length - pointsOf(reduced).length).toBeLessThanOrEqual(maxDeletedVertices);
  expect(longestEdge(reduced)).toBeLessThanOrEqual(1.0001 * Math.max(maxEdgeLength, longestEdge(source)));
  expect(worstAspect(reduced)).toBeLessThanOrEqual(1.001 * Math.max(maxAspectRatio, worstAspect(source)));
  if (options.strategy !== "shortestEdge") expect(reduced.error).toBeLessThanOrEqual(options.maxError ?? Infinity);
  if (options.preserveTopology) expect(topologyOf(reduced)).toEqual(topologyOf(source));
  if (
    options.keepBorderWeight === 1 ||
    options.touchBoundaryVertices === false ||
    options.touchNearBoundaryEdges === false
  ) {
    expect(edgeNames(openEdges(reduced))).toEqual(edgeNames(openEdges(source)));
  }
  if (options.region) {
    const outside = edgeNames(trianglesOf(source).slice(options.region.length));
    expect(edgeNames(trianglesOf(reduced))).toEqual(expect.arrayContaining(outside));
  }
}

test.each([1, 2])("random options keep a mesh sound and within each limit (seed %i)", (seed) => {
  const property = fc.property(someCases, fc.boolean(), ([name, drawn, extras], preserveTopology) => {
    const run = setUp(name, { ...drawn, preserveTopology }, extras);
    const reduced = decimate(run.source, run.options);
    expect(faultsOf(reduced)).toEqual([]);
    expect(reduced.error).toBeLessThan(10);
    expectLimitsKept(run.source, run.options, reduced);
    expectExtrasKept(run, reduced);
  });
  fc.assert(property, { seed, numRuns: 60 });
});

test("under random options, keepQuadsWeight keeps more quads on the whole", () => {
  const { positions, indices } = manifolds.terrain;
  const corners = indices.filter((_, at) => [0, 1, 2, 5].includes(at % 6));
  const quads = { positions, indices: corners, faceSizes: new Array(64).fill(4) };
  const samples = fc.sample(someOptions, { seed: 1, numRuns: 20 });
  const [few, many] = [1e-6, 1].map((keepQuadsWeight) => {
    const fixed = { keepQuadsWeight, reduction: 0.6, region: undefined, viewPosition: [1, 2, 5] } as const;
    const sizes = samples.flatMap((options) => [...decimate(quads, { ...options, ...fixed }).faceSizes!]);
    return sizes.filter((size) => size === 4).length;
  });
  expect(many).toBeGreaterThan(1.1 * few);
});

test.each([1])("under random options, extract gives what decimate gives (seed %i)", async (seed) => {
  const property = fc.asyncProperty(someCases, async (drawn) => {
    const { source, options } = setUp(...drawn);
    const { reduction, triangleCount, vertexCount, maxError, maxDeletedFaces, maxDeletedVertices, ...controls } =
      options;
    // As an edge length, maxError shapes the sequence and so belongs to the build.
    const [inBuild, inTarget] = options.strategy === "shortestEdge" ? [maxError, undefined] : [undefined, maxError];
    const target = { reduction, triangleCount, vertexCount, maxError: inTarget, maxDeletedFaces, maxDeletedVertices };
    const progressive = await buildProgressiveMesh(source, { ...controls, maxError: inBuild });
    expect(progressive.extract(target)).toEqual(decimate(source, options));
  });
  await fc.assert(property, { seed, numRuns: 40 });
});

test.each([1])(
  "under random options, the plugin's tasks build the levels that the core does (seed %i)",
  async (seed) => {
    const property = fc.asyncProperty(someCases, async (drawn) => {
      const { source, options } = setUp(...drawn);
      const progressive = await buildProgressiveMesh(source, options);
      const built = await buildLevels(source, options, async (task) => finish(runTask(task)), 2);
      const [{ levels }, cuts] = [built, finish(cutLevels(built, source))];
      expect(levels).toMatchObject([...progressive.levels]);
      cuts.forEach(({ indices }, at) => expect(Uint32Array.from(indices)).toEqual(progressive.levelIndices(at + 1)));
    });
    await fc.assert(property, { seed, numRuns: 25 });
  },
);

test.each(Object.keys(ranges))("%s does the same whichever backend it selects", (option) => {
  const range = ranges[option as keyof DecimationOptions] as fc.Arbitrary<unknown>;
  const property = fc.property(fc.constantFrom("terrain", "globe", "pair"), range, (name, value) => {
    const options: DecimationOptions = { reduction: 0.7, viewPosition: [1, 2, 5], [option]: value };
    // A list of creases needs the script backend, and an empty one changes nothing.
    expect(decimate(manifolds[name], options)).toEqual(decimate(manifolds[name], { ...options, creases: [] }));
  });
  fc.assert(property, { seed: 1, numRuns: 6 });
});

test.each([1, 2])("random triangles on a few points are reduced without a fault (seed %i)", (seed) => {
  const { positions } = sphere(1);
  const soup = fc.array(fc.tuple(fc.nat(7), fc.nat(7), fc.nat(7)), { minLength: 1, maxLength: 40, size: "max" });
  const property = fc.property(soup, ranges.placement!, fc.boolean(), (faces, placement, flips) => {
    const source = { positions, indices: [0, 1, 2, ...faces.flat()] };
    const reduced = decimate(source, { reduction: 0.7, placement, maxAngleChangeDegrees: flips ? 45 : null });
    expect(triangleCount(reduced)).toBeGreaterThan(0);
    expect(triangleCount(reduced)).toBeLessThanOrEqual(triangleCount(source));
    expect(
      [
        reduced.error,
        ...facesOf(reduced)
          .flat()
          .flatMap((vertex) => pointAt(reduced.positions, vertex)),
      ].every(Number.isFinite),
    ).toBe(true);
  });
  fc.assert(property, { seed, numRuns: 100 });
});
