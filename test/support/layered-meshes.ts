/** Surfaces that lie close together, each pair with the lower first. */
import { moved, withNormals, type TestMesh } from "./mesh-edits.js";
import { grid, hills, surface, TURN } from "./meshes.js";

/** A body of length 1 along z, with a shirt 0.004 above it. */
export function bodyAndShirt(): TestMesh[] {
  const torso = (gap: number, from: number, to: number) => (u: number, along: number) => {
    const v = from + (to - from) * along;
    const radius = 0.22 + 0.04 * Math.cos(6 * v) + gap;
    return [radius * Math.cos(TURN * u), 1.2 * radius * Math.sin(TURN * u), v - 0.5];
  };
  const closed = { closedU: true };
  return [surface(50, 36, torso(0, 0, 1), closed), surface(46, 30, torso(0.004, 0.1, 0.9), closed)].map(withNormals);
}

const centred = (mesh: TestMesh) => withNormals(moved(mesh, ([x, y, z]) => [x - 0.5, y - 0.5, z]));

/** Hills of size 1 that face +z, with a road 0.001 above them. */
export function landAndRoad(): TestMesh[] {
  const height = (x: number, y: number) => hills(x, y) / 3;
  const road = surface(6, 60, (u, y) => {
    const x = 0.4 + 0.2 * Math.sin(4 * y) + u / 8;
    return [x, y, height(x, y) + 0.001];
  });
  return [grid(50, height), road].map(centred);
}

/** Land that is all but flat, and two triangles of water that cross it. */
export function landAndWater(): TestMesh[] {
  return [grid(40, (x, y) => hills(x, y) / 25), grid(1)].map(centred);
}
