import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateLathe } from "@babylonjs/core/Meshes/Builders/latheBuilder.js";
import { CreateRibbon } from "@babylonjs/core/Meshes/Builders/ribbonBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { matte } from "../matte.js";

export const STAGE_RADIUS = 20;
export const ROWS = 26;
const ROW_DEPTH = 2.3;
const ROW_RISE = 1.05;
const COLUMNS = 96;
const COLUMN_HEIGHT = 12;
const FLUTES = 16;

/** The middle of a row's tread. */
export const rowRadius = (row: number): number => STAGE_RADIUS + (row + 0.5) * ROW_DEPTH;
export const rowHeight = (row: number): number => (row + 1) * ROW_RISE;

export const RIM_RADIUS = rowRadius(ROWS + 1);
const RIM_HEIGHT = rowHeight(ROWS);

type Profile = [radius: number, height: number][];

/** Turns a profile round the vertical axis, a segment at a time so that its corners stay sharp. */
function turn(name: string, profile: Profile, scene: Scene): Mesh {
  const corners = profile.map(([radius, height]) => new Vector3(radius, height));
  const bands = corners
    .slice(1)
    .map((end, at) => CreateLathe(name, { shape: [end, corners[at]], tessellation: 96 }, scene));
  return Object.assign(Mesh.MergeMeshes(bands)!, { name });
}

function createColumns(scene: Scene): Mesh {
  const bulge = (t: number, at: number, width: number): number => Math.sqrt(Math.max(0, 1 - ((t - at) / width) ** 2));
  const rings = Array.from({ length: 65 }, (_, ring) => {
    const t = (1 - Math.cos((ring / 64) * Math.PI)) / 2;
    const moulding =
      0.45 * bulge(t, 0.012, 0.022) +
      0.22 * bulge(t, 0.05, 0.016) +
      0.18 * bulge(t, 0.925, 0.012) +
      0.55 * bulge(t, 1, 0.05);
    const fluting = t > 0.075 && t < 0.905 ? 0.09 : 0;
    return Array.from({ length: FLUTES * 6 }, (_, side) => {
      const angle = (side / (FLUTES * 6)) * 2 * Math.PI;
      const radius = 0.95 - 0.2 * t * t + moulding - fluting * Math.abs(Math.sin((angle * FLUTES) / 2));
      return new Vector3(radius * Math.sin(angle), t * COLUMN_HEIGHT, radius * Math.cos(angle));
    });
  });
  const column = CreateRibbon("Column", { pathArray: rings, closePath: true }, scene);
  column.removeVerticesData("uv");
  const first = Matrix.Translation(RIM_RADIUS, RIM_HEIGHT, 0);
  column.thinInstanceAdd(
    Array.from({ length: COLUMNS }, (_, at) => first.multiply(Matrix.RotationY((at / COLUMNS) * 2 * Math.PI))),
  );
  return column;
}

export function buildArchitecture(scene: Scene): Record<"stage" | "terraces" | "columns" | "cornice", Mesh> {
  const steps = Array.from({ length: ROWS + 1 }, (_, row): Profile => {
    const front = rowRadius(row - 0.5);
    return [
      [front, rowHeight(row - 1)],
      [front, rowHeight(row)],
    ];
  });
  const terraces = turn("Terraces", [...steps.flat(), [RIM_RADIUS + 3, RIM_HEIGHT], [RIM_RADIUS + 3, 0]], scene);

  const [inner, outer, foot] = [RIM_RADIUS - 1.3, RIM_RADIUS + 1.3, RIM_HEIGHT + COLUMN_HEIGHT];
  const beam: Profile = [
    [outer, foot],
    [inner, foot],
    [inner, foot + 1.6],
    [inner - 0.7, foot + 1.9],
    [inner - 0.7, foot + 2.4],
    [outer, foot + 2.4],
    [outer, foot],
  ];
  const cornice = turn("Cornice", beam, scene);
  const stage = turn(
    "Stage",
    [
      [0.01, 1.5],
      [10, 1.5],
      [10, 1],
      [11.5, 1],
      [11.5, 0.5],
      [13, 0.5],
      [13, 0],
      [STAGE_RADIUS, 0],
    ],
    scene,
  );

  const stone = matte("Sandstone", "#dcc6ac", scene);
  const parts = { stage, terraces, columns: createColumns(scene), cornice };
  for (const mesh of Object.values(parts)) Object.assign(mesh, { material: stone, receiveShadows: true });
  return parts;
}
