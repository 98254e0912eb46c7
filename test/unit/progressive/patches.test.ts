import { describe, expect, test } from "@jest/globals";
import { finish } from "../../../src/base/work.js";
import type { DecimationOptions, MeshData } from "../../../src/core.js";
import { NEVER } from "../../../src/decimation/collapse-sequence.js";
import { extendAttribute } from "../../../src/progressive/extra-vertices.js";
import { buildPatches } from "../../../src/features/patches/build-patches.js";
import { PartialReplay } from "../../../src/features/patches/partial-replay.js";
import type { Patches } from "../../../src/features/patches/patches.js";
import { PatchCut, type PatchJudge } from "../../../src/features/patches/patch-cut.js";
import { worstDistance } from "../../support/distance.js";
import { edgesOf, topologyOf, trianglesOf } from "../../support/mesh-checks.js";
import { keepTriangles, merged, moved, packed, reversed, triangleCount, unwelded } from "../../support/mesh-edits.js";
import { box, grid, hills, seededRandom, sphere, torus, uvSphere } from "../../support/meshes.js";
import { scannedRock } from "../../support/realistic-meshes.js";
import { buildHere } from "../../support/stored-levels.js";

/** Small enough to give a small mesh hundreds of groups. */
const GROUP_FACES = 60;

async function patch(mesh: MeshData, options: DecimationOptions = {}, groupFaces = GROUP_FACES) {
  const stored = await buildHere(mesh, options);
  const patches = finish(buildPatches({ stored, shape: mesh }, groupFaces));
  const positions = finish(extendAttribute(stored.sequence, mesh.positions, 3, "position"));
  const indicesOf = (cut: PatchCut, subMesh: number): number[] => {
    const { bounds, count } = cut.ranges[subMesh];
    return Array.from({ length: count }, (_, at) => [
      ...patches.indices.subarray(bounds[at * 2], bounds[at * 2 + 1]),
    ]).flat();
  };
  const meshOf = (cut: PatchCut, subMeshes = [...cut.ranges.keys()]) =>
    packed({ positions, indices: subMeshes.flatMap((subMesh) => indicesOf(cut, subMesh)) });
  return { levels: stored.levels, patches, meshOf };
}

function choose(patches: Patches, judge: PatchJudge["isTooCoarse"], plane: number[] = [], camera?: PatchCut): PatchCut {
  const cut = new PatchCut(patches);
  cut.planes.set(plane);
  cut.choose({ isTooCoarse: judge }, camera);
  cut.listRanges(cut.planes, 0);
  return cut;
}

function distanceTo({ groupBoxes }: Patches, group: number, eye: number[]): number {
  const gap = (axis: number) => Math.abs(groupBoxes[group * 6 + axis] - eye[axis]) - groupBoxes[group * 6 + 3 + axis];
  return Math.hypot(...eye.map((_, axis) => Math.max(0, gap(axis))));
}

const namesOf = (mesh: MeshData): string[] => trianglesOf(mesh).map(String).sort();
const lacking = (mesh: MeshData, names: string[], has = new Set(namesOf(mesh))) =>
  names.filter((name) => !has.has(name));
const half = (side: number) => keepTriangles(torus(48), (corners) => corners.reduce((x, p) => x + p[0], 0) * side > 0);
/** Strips with saw teeth, whose tips are triangles with two edges on the border. */
const ragged = () => keepTriangles(grid(32, hills), (_, at) => at % 256 < 128 + 64 * +(at % 4 === 0));

const shapes: [string, () => MeshData, DecimationOptions?][] = [
  ["a terrain", () => grid(36, hills)],
  ["a flat sheet", () => grid(30)],
  ["a closed scan", () => scannedRock(2500)],
  ["a mirrored sphere with seams", () => reversed(moved(uvSphere(48), ([x, y, z]) => [-x, y, z]))],
  ["an unwelded box", () => unwelded(box(12))],
  ["a torus in two submeshes", () => merged([half(1), half(-1)], true)],
  ["ragged strips", ragged],
  ["moved vertices", () => uvSphere(48), { placement: "optimal" }],
  ["flipped edges", () => scannedRock(2000), { maxAngleChangeDegrees: 30 }],
  ["a build in parts", () => scannedRock(2500), { parts: 3, minFacesInPart: 100 }],
];

describe("patches", () => {
  test.each(shapes)("every cut of %s is watertight and draws nothing twice (seed 7)", async (_, make, options = {}) => {
    const mesh = make();
    const { patches, levels, meshOf } = await patch(mesh, { ...options, preserveTopology: true });
    const random = seededRandom(7);
    const topology = topologyOf(packed(mesh));
    const counts = new Set<number>();
    for (let round = 0; round < 6; round++) {
      // A camera with a budget's scale on its limit, or answers that follow no rule at all.
      const eye = [0, 1, 2].map(() => random() * 2 - 1);
      const scale = 10 ** (1 + random() * 2);
      const chance = 0.2 + random() * 0.5;
      const cut = choose(patches, (group) =>
        round % 2
          ? levels[patches.groupLevels[group]].triangleCount < 200 || random() < chance
          : levels[patches.groupLevels[group]].error * scale > distanceTo(patches, group, eye),
      );
      const drawn = meshOf(cut);
      expect(topologyOf(drawn)).toEqual(topology);
      expect(new Set(namesOf(drawn)).size).toBe(cut.triangleCount);
      counts.add(cut.triangleCount);
    }
    expect(counts.size).toBeGreaterThan(2);
  });

  test("the tip of a border is not torn off by a move of its corner in another cell", async () => {
    // 0 - 2 - 4    Step 1 removes the tip 012, and leaves no face changed.
    //  \ / \ /     Step 2 moves 2 to 4.
    //   1 - 3
    const sequence = {
      ...(await buildHere(grid(1))).sequence,
      stepCount: 2,
      mergedInto: Uint32Array.of(0, 1, 4, 3, 4),
      mergeSteps: Uint32Array.of(NEVER, NEVER, 2, NEVER, NEVER),
      removalSteps: Uint32Array.of(1, NEVER, 2),
    };
    const replay = new PartialReplay(sequence, Int32Array.of(0, 1, 2, 3, 4));
    finish(replay.start(Int32Array.of(0, 1, 2, 1, 3, 2, 2, 3, 4)));
    const cellOf = Int32Array.of(0, 1, 1);
    finish(replay.advanceWithin(cellOf, 2));
    // Both steps are taken, but by one cell.
    expect([0, 1, 2].map((face) => replay.isDrawn(face))).toEqual([false, true, false]);
    expect([...cellOf]).toEqual([0, 0, 0]);
  });

  test("closed parts stay closed while they are pinched and removed", async () => {
    const random = seededRandom(1);
    const parts = Array.from({ length: 30 }, (_, part) => moved(torus(10), (p) => p.map((x) => x * 0.1 + part / 9)));
    const { patches, meshOf } = await patch(merged([torus(32), ...parts]));
    for (let round = 0; round < 20; round++) {
      const drawn = meshOf(choose(patches, () => random() < 0.6));
      expect(edgesOf(drawn).filter(({ balance }) => balance !== 0)).toEqual([]);
    }
  });

  test("the finest cut is the source, submesh by submesh, and the coarsest is the last level", async () => {
    const halves = [half(1), half(-1)];
    const { patches, levels, meshOf } = await patch(merged(halves, true));
    const finest = choose(patches, () => true);
    halves.forEach((own, subMesh) => expect(namesOf(meshOf(finest, [subMesh]))).toEqual(namesOf(own)));
    expect(finest.rangeCount).toBe(2);
    expect(choose(patches, () => false).triangleCount).toBe(levels.at(-1)!.triangleCount);
  });

  test("a cut is within the error of the coarsest level in it", async () => {
    const mesh = scannedRock(2500);
    const { patches, levels, meshOf } = await patch(mesh);
    const random = seededRandom(2);
    for (const level of [2, 6, 10]) {
      const cut = choose(patches, (group) => patches.groupLevels[group] > level || random() < 0.1);
      expect(cut.triangleCount).toBeLessThan(triangleCount(mesh) * 0.9);
      expect(worstDistance(mesh, meshOf(cut))).toBeLessThanOrEqual(levels[level].error);
    }
  });

  test("a loose part that coarse levels lack is drawn from close by", async () => {
    const random = seededRandom(5);
    const places = Array.from({ length: 40 }, () => [0, 1, 2].map(() => random() * 8 - 4));
    const bolts = places.map((place) => moved(box(1), (point) => point.map((x, axis) => x / 200 + place[axis])));
    const { patches, meshOf } = await patch(merged([sphere(10), ...bolts]));
    places.forEach((place, at) => {
      const cut = choose(patches, (group) => distanceTo(patches, group, place) < 0.05);
      expect(lacking(meshOf(cut), namesOf(bolts[at]))).toEqual([]);
    });
  });

  test("a pass draws all that it sees, and little else", async () => {
    const mesh = grid(36, hills);
    const { patches, meshOf } = await patch(mesh);
    const cut = choose(patches, () => true, [1, 0, 0, -0.75]);
    const seen = keepTriangles(mesh, (corners) => corners.some(([x]) => x > 0.75));
    expect(lacking(meshOf(cut), namesOf(seen))).toEqual([]);
    expect(cut.triangleCount).toBeLessThan(triangleCount(seen) * 1.6);
  });

  test("a secondary pass draws the camera's triangles where the camera sees, and its own elsewhere", async () => {
    const mesh = grid(48, hills);
    const { patches, meshOf } = await patch(mesh);
    const camera = choose(patches, (group) => patches.groupLevels[group] > 4, [1, 0, 0, -0.7]);
    const drawn = meshOf(choose(patches, () => true, [], camera));
    expect(
      lacking(
        drawn,
        namesOf(meshOf(camera)).filter((name) => +name.split(",")[0] > 0.7),
      ),
    ).toEqual([]);
    const unseen = keepTriangles(mesh, (corners) => corners.every(([x]) => x < 0.1));
    expect(lacking(drawn, namesOf(unseen))).toEqual([]);
    expect(topologyOf(drawn)).toEqual(topologyOf(mesh));
  });

  test("the judge is told which groups it found too coarse the last time", async () => {
    const { patches } = await patch(grid(24, hills));
    const cut = choose(patches, (group) => patches.groupLevels[group] > 4);
    const before = cut.triangleCount;
    cut.choose({ isTooCoarse: (_, reluctant) => reluctant });
    cut.listRanges(cut.planes, 0);
    expect(cut.triangleCount).toBe(before);
  });

  test.each([0.3, 0.75, 0.95])(
    "take at most three times the source's indices at a levelRatio of %p",
    async (levelRatio) => {
      const mesh = grid(60, (x, y) => Math.max(0, hills(x, y)));
      const { patches } = await patch(mesh, { levelRatio }, 750);
      expect(patches.indices.length).toBeLessThan(mesh.indices!.length * 3);
    },
  );
});
