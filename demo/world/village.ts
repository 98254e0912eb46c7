/** Half-timbered houses and picket fences, as instances of a few meshes. */
import type { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateBoxVertexData } from "@babylonjs/core/Meshes/Builders/boxBuilder.js";
import "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { matte } from "../matte.js";
import { heightAt, onRoad, VILLAGE_ANGLE } from "./landscape.js";
import { hex, meshOf, noise, seededRandom, surface, TURN } from "./shapes.js";

interface HouseStyle {
  width: number;
  depth: number;
  storeys: number;
  /** The roof's height. */
  rise: number;
  plaster: string;
  shutters: string;
  tiles: string;
}

const STOREY = 2.7;
const FENCE_LENGTH = 2.5;
const [timber, stone, glass, whitewash] = ["#54392a", "#8f8a86", "#2c3d52", "#efe8da"].map(hex);

const styles: HouseStyle[] = [
  { width: 7.2, depth: 5.4, storeys: 2, rise: 3.2, plaster: "#f5ead2", shutters: "#3f7a6a", tiles: "#c2583a" },
  { width: 9, depth: 5.4, storeys: 1, rise: 3.6, plaster: "#f2cf8c", shutters: "#a2402f", tiles: "#9c4a36" },
  { width: 5.4, depth: 5.4, storeys: 2, rise: 3.8, plaster: "#e9bfa8", shutters: "#3e6394", tiles: "#cf7440" },
];
const tower = {
  width: 3.6,
  depth: 3.6,
  storeys: 6,
  rise: 6,
  plaster: "#fbf4e4",
  shutters: "#54392a",
  tiles: "#4f8578",
};

function box([width, height, depth]: number[], [x, y, z]: number[], color: Color3, roll = 0): VertexData {
  const data = CreateBoxVertexData({ width, height, depth, faceColors: Array(6).fill(color.toColor4()) });
  data.uvs = null;
  return data.transform(Matrix.Compose(Vector3.One(), Quaternion.FromEulerAngles(0, 0, roll), new Vector3(x, y, z)));
}

/** The beams, windows and door of a wall that faces +z from `z`. */
function facade(width: number, z: number, { storeys, shutters }: HouseStyle, hasDoor: boolean): VertexData[] {
  const bays = Math.round(width / 1.8);
  const parts: VertexData[] = [];
  for (let storey = 0; storey < storeys; storey++) {
    const y = (storey + 0.5) * STOREY;
    parts.push(box([width + 0.1, 0.2, 0.14], [0, y + STOREY / 2 - 0.1, z], timber));
    for (let bay = 0; bay < bays; bay++) {
      const x = (bay + 0.5) * 1.8 - width / 2;
      parts.push(box([0.18, STOREY, 0.18], [x - 0.9, y, z], timber));
      if (hasDoor && storey === 0 && bay === 1) parts.push(box([1.1, 2.1, 0.2], [x, 1.05, z], hex(shutters)));
      else if ((bay + storey) % 3 === 1) parts.push(box([0.14, 3, 0.1], [x, y, z], timber, x < 0 ? -0.58 : 0.58));
      else {
        parts.push(box([0.75, 1, 0.08], [x, y + 0.2, z], glass), box([0.95, 0.09, 0.3], [x, y - 0.34, z], whitewash));
        parts.push(
          box([0.05, 1, 0.12], [x, y + 0.2, z], whitewash),
          box([0.75, 0.05, 0.11], [x, y + 0.3, z], whitewash),
        );
        for (const side of [-1, 1]) parts.push(box([0.34, 1, 0.13], [x + side * 0.55, y + 0.2, z], hex(shutters)));
      }
    }
  }
  return parts;
}

/** The roof's slope towards +z, with its underside, and the gable towards +x. */
function halfRoof({ width, depth, storeys, rise, plaster, tiles }: HouseStyle): VertexData[] {
  const ridge = storeys * STOREY + rise;
  const onSlope = (u: number, v: number, lift: number): number[] => [
    (u - 0.5) * (width + 0.9),
    ridge - 1.17 * v * rise + lift,
    1.17 * v * (depth / 2),
  ];
  const [columns, rows] = [Math.round(width * 4), 16];
  return [
    surface(columns, rows, (u, v) => {
      const [column, row] = [Math.round(u * columns), Math.round(v * rows)];
      const color = hex(tiles).scale(0.92 + 0.1 * noise(column, row));
      return { positions: onSlope(u, v, 0.05 + 0.07 * (column % 2) + 0.07 * (row % 2)), color };
    }),
    surface(1, 1, (u, v) => ({ positions: onSlope(1 - u, v, 0), color: timber })),
    surface(1, 1, (u, v) => ({
      positions: [width / 2, ridge - (1 - v) * rise, (u - 0.5) * depth * (1 - 0.99 * v)],
      color: hex(plaster),
    })),
  ];
}

function house(style: HouseStyle): VertexData[] {
  const { width, depth, storeys, rise } = style;
  const height = storeys * STOREY;
  const turned = (quarters: number, parts: VertexData[]): VertexData[] =>
    parts.map((part) => part.transform(Matrix.RotationY((quarters * TURN) / 4)));
  return [
    box([width, height, depth], [0, height / 2, 0], hex(style.plaster)),
    box([width + 0.24, 4, depth + 0.24], [0, -1.6, 0], stone),
    box([width + 0.95, 0.22, 0.3], [0, height + rise + 0.08, 0], hex(style.tiles).scale(0.8)),
    box([0.7, 2.4, 0.7], [width / 4, height + rise - 0.5, -0.8], stone),
    ...[0, 2].flatMap((side) => turned(side, [...facade(width, depth / 2, style, side === 0), ...halfRoof(style)])),
    ...[1, 3].flatMap((side) => turned(side, facade(depth, width / 2, style, false))),
  ];
}

function fence(): VertexData[] {
  const picket = (at: number): VertexData => box([0.09, 1.1, 0.025], [(at - 4) * 0.25, 0.45, 0.04], whitewash);
  return [
    box([0.13, 1.7, 0.13], [-FENCE_LENGTH / 2, 0.3, 0], whitewash),
    ...[0.3, 0.78].map((y) => box([FENCE_LENGTH, 0.08, 0.05], [0, y, 0], whitewash)),
    ...Array.from({ length: 9 }, (_, at) => picket(at)),
  ];
}

/** Gives the meshes that the instances are of. They are hidden themselves. */
export function addVillage(scene: Scene): Mesh[] {
  const random = seededRandom(4);
  const material = matte("Village", "#ffffff", scene);
  const source = (name: string, parts: VertexData[]): Mesh =>
    Object.assign(meshOf(name, parts, scene), { material, isVisible: false });
  const houses = styles.map((style, at) => source(`House ${at + 1}`, house(style)));
  const [belfry, pickets] = [source("Tower", house(tower)), source("Fence", fence())];

  /** It stands along the road, with its front to it. */
  const place = (mesh: Mesh, angle: number, outward: number): void => {
    const instance = mesh.createInstance(`${mesh.name}, ${mesh.instances.length + 1}`);
    const { x, z } = onRoad(angle, outward);
    const along = onRoad(angle + 0.001, outward).subtract(onRoad(angle - 0.001, outward));
    instance.position.set(x, heightAt(x, z), z);
    instance.rotation.y = Math.atan2(-along.z, along.x) + (outward < 0 ? Math.PI : 0);
  };
  for (const outward of [-10, 10, 21, 32]) {
    for (let angle = -VILLAGE_ANGLE + random(0, 0.05); angle < VILLAGE_ANGLE; angle += random(0.075, 0.11)) {
      const isCentre = outward === 10 && belfry.instances.length === 0 && angle > -0.1;
      place(isCentre ? belfry : houses[Math.floor(random(0, houses.length))], angle, outward);
    }
  }
  for (const outward of [-4, 4]) {
    for (let angle = -2 * VILLAGE_ANGLE, length = 0; angle < 2 * VILLAGE_ANGLE; length++) {
      if (length % 6 > 0 || Math.abs(angle) > VILLAGE_ANGLE) place(pickets, angle, outward);
      angle += (0.001 * FENCE_LENGTH) / Vector3.Distance(onRoad(angle, outward), onRoad(angle + 0.001, outward));
    }
  }
  return [...houses, belfry, pickets];
}
