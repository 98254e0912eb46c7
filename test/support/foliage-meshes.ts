import type { Point } from "../../src/decimation/options.js";
import { areaNormal, merged, moved, perVertex, unit, withNormals, type TestMesh } from "./mesh-edits.js";
import { TURN, box, grid, seededRandom, surface } from "./meshes.js";

function inBall(random: () => number): Point {
  const point: Point = [random() * 2 - 1, random() * 2 - 1, random() * 2 - 1];
  return Math.hypot(...point) > 1 ? inBall(random) : point;
}

function withUvs(mesh: TestMesh, columns: number, rows: number): TestMesh {
  const plane = surface(columns, rows, (u, v) => [u, v, 0]);
  return { ...mesh, uvs: perVertex(plane, ([u, v]) => [u, v]) };
}

/** Square cards in the unit ball, curled if they have more than one quad. */
export function crown(count: number, side: number, divisions = 1): TestMesh {
  const random = seededRandom(5);
  const card = (): TestMesh => {
    const [centre, across] = [inBall(random), unit(inBall(random))];
    const up = unit(areaNormal([[0, 0, 0], across, inBall(random)]));
    const out = areaNormal([[0, 0, 0], across, up]);
    const curled = moved(grid(divisions), ([u, v]) =>
      centre.map((at, k) => at + side * ((u - 0.5) * across[k] + (v - 0.5) * up[k] + 0.3 * (v - 0.5) ** 2 * out[k])),
    );
    return withUvs(curled, divisions, divisions);
  };
  return withNormals(merged(Array.from({ length: count }, card)));
}

/** Tapered, leaning blades, half a unit tall, on a square of ground. */
export function grass(count: number, side = 1): TestMesh {
  const random = seededRandom(6);
  const blade = (): TestMesh => {
    const [x, z, turn] = [(random() - 0.5) * side, (random() - 0.5) * side, random() * TURN];
    const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
    const strip = surface(1, 3, (u, v) => {
      const [across, lean] = [(u - 0.5) * 0.04 * (1.1 - v), 0.2 * v * v];
      return [x + across * cos - lean * sin, v / 2, z + across * sin + lean * cos];
    });
    return withUvs(strip, 1, 3);
  };
  return withNormals(merged(Array.from({ length: count }, blade)));
}

/** An open, six-sided tube along a curve. */
export function tube(pointAt: (t: number) => number[], radius: number, segments: number): TestMesh {
  const ring = (u: number, t: number): number[] => {
    const ahead = unit(pointAt(t + 1e-4).map((value, k) => value - pointAt(t)[k]));
    const side = unit(areaNormal([[0, 0, 0], ahead, [0.1, 0.2, 1]]));
    const up = areaNormal([[0, 0, 0], ahead, side]);
    return pointAt(t).map((value, k) => value + radius * (Math.cos(u * TURN) * side[k] + Math.sin(u * TURN) * up[k]));
  };
  return withNormals(surface(6, segments, ring, { closedU: true }));
}

/** Upright and level wires, 0.05 apart, over a square. */
export function fence(wires = 40, radius = 0.004): TestMesh {
  const side = (wires - 1) * 0.05;
  const pair = (_: unknown, at: number): TestMesh[] => [
    tube((t) => [at * 0.05, t * side, 0], radius, 3),
    tube((t) => [t * side, at * 0.05, 2 * radius], radius, 3),
  ];
  return merged(Array.from({ length: wires }, pair).flat());
}

/** Sagging ropes from round the top of a mast. */
export function rigging(count: number, radius = 0.004): TestMesh {
  const rope = (_: unknown, at: number): TestMesh => {
    const [cos, sin] = [Math.cos((at * TURN) / count), Math.sin((at * TURN) / count)];
    return tube((t) => [(0.1 + t) * cos, 2 - 2.6 * t + 0.6 * t * t, (0.1 + t) * sin], radius, 16);
  };
  return merged(Array.from({ length: count }, rope));
}

/** Small cubes in the unit ball. */
export function gravel(count: number, side: number): TestMesh {
  const random = seededRandom(7);
  const stone = (): TestMesh => {
    const centre = inBall(random);
    return moved(box(2), (point) => point.map((value, k) => centre[k] + (value * side) / 2));
  };
  return withNormals(merged(Array.from({ length: count }, stone)));
}
