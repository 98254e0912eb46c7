/** Meshes that a camera stands on or in. */
import { withNormals, type TestMesh } from "./mesh-edits.js";
import { seededRandom, surface, TURN } from "./meshes.js";

const LATTICE = 256;
const random = seededRandom(11);
const lattice = Float64Array.from({ length: LATTICE ** 2 }, () => random() - 0.5);

function noise(x: number, z: number): number {
  const [i, j] = [Math.floor(x), Math.floor(z)];
  const [s, t] = [x - i, z - j].map((part) => part * part * (3 - 2 * part));
  const at = (di: number, dj: number): number =>
    lattice[((i + di) & (LATTICE - 1)) * LATTICE + ((j + dj) & (LATTICE - 1))];
  return (at(0, 0) * (1 - s) + at(1, 0) * s) * (1 - t) + (at(0, 1) * (1 - s) + at(1, 1) * s) * t;
}

/** Mountains about 150 high and 400 apart, with detail down to about 6. */
export function mountainHeight(x: number, z: number): number {
  let height = 0;
  for (let octave = 0; octave < 7; octave++) {
    height += 160 * 0.42 ** octave * noise((x * 2 ** octave) / 400 + octave, (z * 2 ** octave) / 400);
  }
  return height;
}

/** A square of mountains round the origin, with y up. */
export function terrain(cells: number, size = 2000): TestMesh {
  return withNormals(
    surface(cells, cells, (u, v) => {
      const [x, z] = [(u - 0.5) * size, (0.5 - v) * size];
      return [x, mountainHeight(x, z), z];
    }),
  );
}

/** A rough tunnel of radius 9 that runs from the origin along z. */
export function cave(columns: number, length = 400): TestMesh {
  return withNormals(
    surface(columns, Math.round((columns * length) / 50), (u, v) => {
      const [angle, z] = [(u % 1) * TURN, v * length];
      const radius = 9 + mountainHeight(260 * Math.cos(angle) + z * 30, 260 * Math.sin(angle) - z * 9) / 30;
      return [radius * Math.cos(angle), radius * Math.sin(angle), z];
    }),
  );
}
