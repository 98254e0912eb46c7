/** Generated stand-ins for scans and machined parts, in any size. Positions only. */
import type { Point } from "../../src/decimation/options.js";
import { areaNormal, moved, unit, welded, type TestMesh } from "./mesh-edits.js";
import { box, seededRandom, sphere, surface, TURN } from "./meshes.js";

/** Smooth noise of about unit size: waves in random directions, each a fifth finer and fainter than the last. */
function noise(seed: number, waveCount: number): (point: number[]) => number {
  const random = seededRandom(seed);
  const waves = Array.from({ length: waveCount }, (_, at) => {
    const direction = unit([random() - 0.5, random() - 0.5, random() - 0.5]);
    return { direction, frequency: 2.5 * 1.2 ** at, height: 0.3 / 1.23 ** at, phase: random() * TURN };
  });
  return ([x, y, z]) => {
    let sum = 0;
    for (const { direction, frequency, height, phase } of waves) {
      sum += height * Math.sin(frequency * (direction[0] * x + direction[1] * y + direction[2] * z) + phase);
    }
    return sum;
  };
}

/** A closed rock with folds and uneven sampling, of about `triangles` triangles. */
export function scannedRock(triangles: number, seed = 1): TestMesh {
  const divisions = Math.round(Math.sqrt(triangles / 12));
  const [bumps, folds, random] = [noise(seed, 20), noise(seed + 1, 10), seededRandom(seed)];
  return moved(sphere(divisions), (point) => {
    const direction = unit(point.map((value) => value + ((random() - 0.5) * 0.5) / divisions));
    const radius = 1 + 0.3 * bumps(direction) + 0.2 * Math.abs(folds(direction));
    return direction.map((value) => value * radius);
  });
}

/** A closed trefoil knot with a rough skin, of about `triangles` triangles. Quick to make in millions. */
export function scannedKnot(triangles: number, seed = 1): TestMesh {
  const rows = Math.round(Math.sqrt(triangles / 20));
  const [bumps, random] = [noise(seed, 16), seededRandom(seed)];
  const spine = (t: number): Point => {
    const radius = 2 + Math.cos(3 * TURN * t);
    return [radius * Math.cos(2 * TURN * t), radius * Math.sin(2 * TURN * t), Math.sin(3 * TURN * t)];
  };
  const columns = Math.round(triangles / 2 / rows);
  const pointAt = (u: number, v: number): number[] => {
    const along = u + ((random() - 0.5) * 0.4) / columns;
    const angle = TURN * (v + ((random() - 0.5) * 0.4) / rows);
    const centre = spine(along);
    const side = unit(areaNormal([centre, spine(along + 1e-4), [centre[0], centre[1], centre[2] + 1]]));
    const up = unit(
      areaNormal([centre, side.map((value, axis) => centre[axis] + value) as Point, spine(along + 1e-4)]),
    );
    const outwards = side.map((value, axis) => value * Math.cos(angle) + up[axis] * Math.sin(angle));
    const radius = 0.45 + 0.12 * bumps(centre.map((value, axis) => value + 0.45 * outwards[axis]));
    return centre.map((value, axis) => value + radius * outwards[axis]);
  };
  return surface(columns, rows, pointAt, { closedU: true, closedV: true });
}

type ProfilePoint = [radius: number, z: number];

function arc(radius: number, z: number, size: number, fromTurns: number, toTurns: number): ProfilePoint[] {
  return Array.from({ length: 9 }, (_, step) => {
    const angle = TURN * (fromTurns + ((toTurns - fromTurns) * step) / 8);
    return [radius + size * Math.cos(angle), z + size * Math.sin(angle)];
  });
}

/** Turns a closed profile round the z axis. Each of its sides is cut into `cuts` rings. */
function lathe(
  profile: ProfilePoint[],
  columns: number,
  cuts: number,
  reshape: (radius: number, turns: number) => number = (radius) => radius,
): TestMesh {
  const pointAt = (u: number, v: number): Point => {
    const ring = Math.round(v * profile.length * cuts);
    const [from, to] = [0, 1].map((step) => profile[(Math.floor(ring / cuts) + step) % profile.length]);
    const blend = (start: number, end: number): number => start + ((end - start) * (ring % cuts)) / cuts;
    const radius = blend(reshape(from[0], u), reshape(to[0], u));
    return [radius * Math.cos(TURN * u), radius * Math.sin(TURN * u), blend(from[1], to[1])];
  };
  return surface(columns, profile.length * cuts, pointAt, { closedU: true, closedV: true });
}

/** A pipe flange with fillets, a groove and chamfers, in the long thin triangles of a CAD export. */
export function flange(columns = 256): TestMesh {
  // prettier-ignore
  const profile: ProfilePoint[] = [
    [0.3, 0.02], [0.32, 0], [0.5, 0], ...arc(0.6, 0, 0.04, 0.5, 0), [0.98, 0], [1, 0.02], ...arc(0.95, 0.15, 0.05, 0, 0.25),
    ...arc(0.55, 0.3, 0.1, 0.75, 0.5), [0.45, 0.7], [0.48, 0.7], [0.48, 0.78], [0.42, 0.84], [0.3, 0.84],
  ];
  return lathe(profile, columns, 1);
}

/** A spur gear with a hub, a bore and sharp edges. It has 384 × `stepsPerTooth` × `cuts` triangles. */
export function gear(stepsPerTooth = 24, cuts = 2): TestMesh {
  const teeth = 24;
  // prettier-ignore
  const profile: ProfilePoint[] = [[0.2, 0], [0.7, 0], [1, 0], [1, 0.2], [0.7, 0.2], [0.35, 0.2], [0.35, 0.45], [0.2, 0.45]];
  const tooth = (turns: number): number => Math.max(-0.07, Math.min(0.07, 0.1 * Math.sin(TURN * teeth * turns)));
  return lathe(profile, teeth * stepsPerTooth, cuts, (radius, turns) => (radius === 1 ? 1 + tooth(turns) : radius));
}

/** A rounded case with flat sides, a sunken panel and a dome, evenly divided as a remeshed part is. */
export function housing(divisions = 48): TestMesh {
  const halfSizes = [1, 0.7, 0.4];
  const rounding = 0.15;
  return moved(welded(box(divisions)), (point) => {
    const outer = point.map((value, axis) => value * halfSizes[axis]);
    const inner = outer.map((value, axis) => Math.sign(value) * Math.min(Math.abs(value), halfSizes[axis] - rounding));
    const normal = unit(outer.map((value, axis) => value - inner[axis]));
    const [x, y, z] = inner.map((value, axis) => value + rounding * normal[axis]);
    if (point[2] < 1) return [x, y, z];
    const panel = x > 0.1 && x < 0.7 && Math.abs(y) < 0.4 ? -0.05 : 0;
    return [x, y, z + panel + Math.max(0, 0.15 - 1.5 * ((x + 0.45) ** 2 + y ** 2))];
  });
}
