/** A lake at the origin, a road round it, and mountains round that. Units are metres, and the water is at height 0. */
import { FresnelParameters } from "@babylonjs/core/Materials/fresnelParameters.js";
import { Texture } from "@babylonjs/core/Materials/Textures/texture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { matte } from "../matte.js";
import { gridIndices, hex, meshOf, mix, noise, paintTexture, ramp, surface, TURN } from "./shapes.js";

export const WORLD_WIDTH = 900;
/** The village lines the road for this angle on either side of angle 0. */
export const VILLAGE_ANGLE = 0.5;

const ROAD_WIDTH = 5;
/** Enough to keep the road out of the ground, and little enough that a careless reduction lets the ground through. */
const ROAD_LIFT = 0.06;

const roadRadius = (angle: number): number => 150 + 13 * Math.sin(3 * angle + 4) + 9 * Math.sin(2 * angle);
const roadHeight = (angle: number): number => 6.5 - 3 * Math.cos(angle);

/** A place on the road, or `outward` metres from its middle, at the road's height. */
export function onRoad(angle: number, outward = 0): Vector3 {
  const radius = roadRadius(angle) + outward;
  return new Vector3(radius * Math.cos(angle), roadHeight(angle), radius * Math.sin(angle));
}

/** Negative on the lake's side. */
export const fromRoad = (x: number, z: number): number => Math.hypot(x, z) - roadRadius(Math.atan2(z, x));

/** 1 in the village and 0 outside. */
export function inVillage(x: number, z: number): number {
  return ramp(VILLAGE_ANGLE + 0.15, VILLAGE_ANGLE, Math.abs(Math.atan2(z, x))) * ramp(52, 34, Math.abs(fromRoad(x, z)));
}

/** Ridges, each octave turned against the last so that the noise's grid does not show. */
function ridges(x: number, z: number): number {
  let sum = 0;
  for (let octave = 0, weight = 0.62; octave < 6; octave++) {
    const ridge = 1 - Math.abs(noise(x + 17 * octave, z));
    sum += weight * ridge * ridge;
    weight *= 0.28 + 0.24 * ridge;
    const turned = 1.6 * x - 1.2 * z;
    z = 1.2 * x + 1.6 * z;
    x = turned;
  }
  return sum;
}

export function heightAt(x: number, z: number): number {
  const outward = fromRoad(x, z);
  const road = roadHeight(Math.atan2(z, x));
  const basin = ramp(-8, -75, outward + 16 * noise(x / 45, z / 45) + 4 * noise(x / 13, z / 13));
  const island = 14 * ramp(34, 0, Math.hypot(x + 22, z - 30) + 7 * noise(x / 14, z / 14));
  const hills = ramp(5, 150, outward) * (22 + 12 * noise(x / 70, z / 70));
  const mountains = outward > 50 ? ramp(50, 260, outward) * 165 * ridges(x / 170 + 3.3, z / 170 + 8.1) : 0;
  const bumps = 0.9 * noise(x / 17, z / 17) + 0.16 * noise(x / 4, z / 4);
  const wild = mix(road, -8, basin) + island + hills + mountains + bumps;
  const level = Math.max(ramp(20, 7, Math.abs(outward)), outward > 0 ? inVillage(x, z) : 0);
  return mix(wild, road, level);
}

/** The rise per metre. */
export function slopeAt(x: number, z: number): number {
  const height = heightAt(x, z);
  return Math.hypot(heightAt(x + 1, z) - height, heightAt(x, z + 1) - height);
}

const [grass, dryGrass, sand, stone, snow] = ["#5f8f35", "#a9b04a", "#d2bf8f", "#8b8487", "#ffffff"].map(hex);

function paintGround(x: number, height: number, z: number, upward: number, color: Color3): void {
  const blend = (other: Color3, share: number): void => Color3.LerpToRef(color, other, share, color);
  const patches = noise(x / 38 + 50, z / 38) + 0.4 * noise(x / 9, z / 9);
  Color3.LerpToRef(grass, dryGrass, ramp(-0.7, 1.1, patches + height / 110), color);
  blend(sand, ramp(1.1, 0.3, height + 0.3 * patches));
  blend(stone, ramp(0.84, 0.7, upward - ramp(60, 130, height) * 0.3 + 0.04 * patches));
  blend(snow, ramp(115, 135, height + 12 * patches) * ramp(0.3, 0.55, upward + ramp(130, 200, height) * 0.25));
}

/** Grey speckles that repeat, for detail finer than the vertices. */
function grain(scene: Scene): Texture {
  return paintTexture(256, scene, (u, v) => {
    const octave = (cells: number): number => noise(u * cells, v * cells, cells);
    const light = 0.88 + 0.035 * octave(8) + 0.045 * octave(32) + 0.07 * octave(128);
    return [light, light, light, 1];
  });
}

/** One mesh of `cells` × `cells` squares. It yields the fraction done now and then. */
export function* addTerrain(scene: Scene, cells: number): Generator<number, Mesh> {
  const side = cells + 1;
  const step = WORLD_WIDTH / cells;
  const [positions, normals, colors, uvs] = [3, 3, 4, 2].map((size) => new Float32Array(side * side * size));
  for (let at = 0; at < side * side; at++) {
    const x = (at % side) * step - WORLD_WIDTH / 2;
    const z = Math.floor(at / side) * step - WORLD_WIDTH / 2;
    positions.set([x, heightAt(x, z), z], at * 3);
    uvs.set([x / 8, z / 8], at * 2);
    if (at % side === 0) yield (0.7 * at) / side ** 2;
  }
  const normal = new Vector3();
  const color = new Color3();
  for (let at = 0; at < side * side; at++) {
    const fall = (stride: number, place: number): number =>
      positions[(place > 0 ? at - stride : at) * 3 + 1] - positions[(place < cells ? at + stride : at) * 3 + 1];
    normal.set(fall(1, at % side), 2 * step, fall(side, Math.floor(at / side))).normalize();
    normal.toArray(normals, at * 3);
    paintGround(positions[at * 3], positions[at * 3 + 1], positions[at * 3 + 2], normal.y, color);
    colors.set([color.r, color.g, color.b, 1], at * 4);
    if (at % side === 0) yield 0.7 + (0.3 * at) / side ** 2;
  }
  const data = Object.assign(new VertexData(), { positions, normals, colors, uvs, indices: gridIndices(cells, cells) });
  const terrain = meshOf("Terrain", [data], scene);
  terrain.material = Object.assign(matte("Ground", "#ffffff", scene), { diffuseTexture: grain(scene) });
  return terrain;
}

export function addRoad(scene: Scene): Mesh {
  const [verge, gravel, rut] = ["#8d9450", "#d3b98c", "#b0946a"].map(hex);
  const across = [verge, gravel, rut, gravel, gravel, gravel, rut, gravel, verge];
  const ribbon = surface(across.length - 1, 900, (u, v) => {
    const { x, y, z } = onRoad(v * TURN, (u - 0.5) * ROAD_WIDTH);
    const color = across[Math.round(u * (across.length - 1))];
    return { positions: [x, y + ROAD_LIFT, z], uvs: [x / 5, z / 5], color };
  });
  const road = meshOf("Road", [ribbon], scene);
  road.material = Object.assign(matte("Gravel", "#ffffff", scene), { diffuseTexture: grain(scene) });
  return road;
}

/** A flat disc whose rim is under the ground. Its ripples move as `uOffset` does. */
export function addLake(scene: Scene): { lake: Mesh; ripples: Texture } {
  const [shallow, deep] = ["#6fc2b0", "#145a78"].map(hex);
  const disc = surface(96, 24, (u, v) => {
    const { x, z } = onRoad(u * TURN).scale(0.97 * (1 - v));
    const color = Color3.Lerp(shallow, deep, ramp(0.5, -5, heightAt(x, z)));
    return { positions: [x, 0, z], normals: [0, 1, 0], uvs: [x / 24, z / 24], color };
  });
  const ripples = paintTexture(128, scene, (u, v) => {
    const tilt = (shift: number): number => 0.5 + 0.05 * noise(u * 16 + shift, v * 32 + shift, 16);
    return [tilt(0), tilt(7), 1, 1];
  });
  const sky = scene.environmentTexture!;
  sky.coordinatesMode = Texture.CUBIC_MODE;
  const lake = meshOf("Lake", [disc], scene);
  lake.material = Object.assign(matte("Water", "#b8b8b8", scene, 0.8), {
    specularPower: 220,
    bumpTexture: ripples,
    reflectionTexture: sky,
    reflectionFresnelParameters: new FresnelParameters({
      power: 0.6,
      leftColor: hex("#8a8a8a"),
      rightColor: hex("#080808"),
    }),
  });
  return { lake, ripples };
}
