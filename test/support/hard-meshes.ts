/** Small meshes of the kinds that decimators get wrong. */
import type { MeshData } from "../../src/mesh/mesh-data.js";
import type { Point } from "../../src/decimation/options.js";
import { merged, moved, perVertex, unit, withNormals, areaNormal, type TestMesh } from "./mesh-edits.js";
import { cylinder, grid, seededRandom, surface, TURN } from "./meshes.js";

const clamp01 = (value: number): number => Math.min(1, Math.max(0, value));

/** 1 at the middle of the unit square, and 0 from a quarter of its width away. */
export function bump(x: number, y: number): number {
  return 0.5 + 0.5 * Math.cos(Math.PI * clamp01(4 * Math.hypot(x - 0.5, y - 0.5)));
}

/** The flat unit square, with a morph target that raises a bump. */
export function morphingGrid(divisions = 24): TestMesh {
  return { ...grid(divisions), morphTargets: [{ positions: grid(divisions, (x, y) => 0.2 * bump(x, y)).positions }] };
}

export function morphed(mesh: MeshData): MeshData {
  return { positions: mesh.morphTargets![0].positions, indices: mesh.indices };
}

/** An evenly divided tube along z, of length 4, skinned to two bones that meet at z = 2. */
export function skinnedArm(): TestMesh {
  const tube = cylinder(16, 32, 0.25, 4);
  const upperShare = (z: number): number => clamp01((z - 1.5) / 1);
  return {
    ...tube,
    matricesIndices: perVertex(tube, () => [0, 1, 0, 0]),
    matricesWeights: perVertex(tube, ([, , z]) => [1 - upperShare(z), upperShare(z), 0, 0]),
  };
}

/** The shape of `skinnedArm`, or of a reduction of it, with bone 1 turned about the joint. */
export function bent(arm: MeshData, degrees: number): MeshData {
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((degrees * Math.PI) / 180));
  return moved({ positions: arm.positions, indices: arm.indices }, ([x, y, z], vertex) => {
    const slots = [0, 1, 2, 3].map((slot) => vertex * 4 + slot).filter((slot) => arm.matricesIndices![slot] === 1);
    const share = slots.reduce((sum, slot) => sum + arm.matricesWeights![slot], 0);
    return [x + share * (x * cos + (z - 2) * sin - x), y, z + share * (2 - x * sin + (z - 2) * cos - z)];
  });
}

/** A bush of separate textured cards, each cut into `divisions` by `divisions` quads and slightly curled. */
export function foliage(cardCount: number, divisions = 1): TestMesh {
  const random = seededRandom(3);
  const anywhere = (): Point => [random() - 0.5, random() - 0.5, random() - 0.5];
  const card = (): TestMesh => {
    const [centre, across] = [anywhere(), unit(anywhere())];
    const up = unit(areaNormal([[0, 0, 0], across, anywhere()]));
    const out = areaNormal([[0, 0, 0], across, up]);
    const mesh = surface(divisions, divisions, (u, v) =>
      centre.map((value, axis) => value + 0.1 * (u * across[axis] + v * up[axis] + 0.2 * v * v * out[axis])),
    );
    return { ...mesh, uvs: perVertex(grid(divisions), ([u, v]) => [u, v]) };
  };
  return withNormals(merged(Array.from({ length: cardCount }, card)));
}

/** A flat unit disc whose triangles all meet in its middle. */
export function fan(count: number): TestMesh {
  const positions = new Float32Array(3 + count * 3);
  const indices = new Uint32Array(count * 3);
  for (let at = 0; at < count; at++) {
    positions.set([Math.cos((TURN * at) / count), Math.sin((TURN * at) / count)], 3 + at * 3);
    indices.set([0, 1 + at, 1 + ((at + 1) % count)], at * 3);
  }
  return { positions, indices };
}

/** Where the two halves of `wavyHalves` meet. */
export function dividingLine(y: number): number {
  return 0.5 + 0.03 * Math.sin(17 * y);
}

/** The left and the right of a hilly unit square. They meet in a wavy line of `rows` edges, which has no ridge. */
export function wavyHalves(heightAt: (x: number, y: number) => number, rows = 24): [TestMesh, TestMesh] {
  const half = (from: (y: number) => number, to: (y: number) => number): TestMesh =>
    surface(rows / 2, rows, (u, y) => {
      const x = from(y) * (1 - u) + to(y) * u;
      return [x, y, heightAt(x, y)];
    });
  return [half(() => 0, dividingLine), half(dividingLine, () => 1)];
}

export function isOnDividingLine([x, y]: Point): boolean {
  return Math.abs(x - dividingLine(y)) < 1e-5;
}

/** An open moulding with flared ends. Its ribs, some very narrow, each run its whole length in one edge. */
export function moulding(seed: number): TestMesh {
  const random = seededRandom(seed);
  let turned = 0;
  const profile = Array.from({ length: 16 }, () => [
    (turned += random() < 0.5 ? 0.01 * random() : 0.6 * random()),
    1 + 0.02 * (random() - 0.5),
  ]);
  return surface(15, 5, (u, v) => {
    const [angle, radius] = profile[Math.round(u * 15)];
    const fromEnd = Math.round(Math.min(v, 1 - v) * 5);
    const reach = radius + [0.3, 0.01, 0][fromEnd];
    const flare = fromEnd === 0 ? [0, 0.02, 0.3][seed % 3] : 0;
    return [reach * Math.cos(angle), reach * Math.sin(angle), v < 0.5 ? -flare : 10 + flare];
  });
}
