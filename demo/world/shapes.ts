/** What the world's geometry and textures are made from. All of it is seeded, so every visit shows the same world. */
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { Texture } from "@babylonjs/core/Materials/Textures/texture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type { Scene } from "@babylonjs/core/scene.js";

export const TURN = 2 * Math.PI;

export const hex = (text: string): Color3 => Color3.FromHexString(text);

/** From 0 to 1, the same for the same whole numbers. */
function hash(x: number, y: number): number {
  let bits = Math.imul(x, 0x27d4eb2d) ^ Math.imul(y, 0x165667b1);
  bits = Math.imul(bits ^ (bits >>> 15), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
}

export type Random = (least?: number, most?: number) => number;

export function seededRandom(seed: number): Random {
  let calls = 0;
  return (least = 0, most = 1) => least + (most - least) * hash(seed, ++calls);
}

/** 0 at `from`, 1 at `to`, and smooth in between. */
export function ramp(from: number, to: number, value: number): number {
  const t = Math.min(1, Math.max(0, (value - from) / (to - from)));
  return t * t * (3 - 2 * t);
}

export const mix = (a: number, b: number, t: number): number => a + (b - a) * t;

/** Value noise from -1 to 1, with features one unit wide. It repeats after `period`, a power of two. */
export function noise(x: number, y: number, period = 4096): number {
  const left = Math.floor(x);
  const top = Math.floor(y);
  const wrap = period - 1;
  const across = ramp(0, 1, x - left);
  const near = mix(hash(left & wrap, top & wrap), hash((left + 1) & wrap, top & wrap), across);
  const far = mix(hash(left & wrap, (top + 1) & wrap), hash((left + 1) & wrap, (top + 1) & wrap), across);
  return 2 * mix(near, far, ramp(0, 1, y - top)) - 1;
}

/** A grid's triangles. They face up if its columns run along x and its rows along z. */
export function gridIndices(columns: number, rows: number): Uint32Array {
  const indices = new Uint32Array(columns * rows * 6);
  for (let cell = 0; cell < columns * rows; cell++) {
    const at = cell + Math.floor(cell / columns);
    indices.set([at, at + 1, at + columns + 2, at, at + columns + 2, at + columns + 1], cell * 6);
  }
  return indices;
}

type Vertex = Partial<Record<"normals" | "uvs" | "matricesIndices" | "matricesWeights", number[]>> & {
  positions: number[];
  color: Color3;
};

/** A grid over `u` and `v` from 0 to 1. A tube faces outwards if `u` goes round from x to z and `v` goes up. */
export function surface(columns: number, rows: number, vertexAt: (u: number, v: number) => Vertex): VertexData {
  const arrays: Record<string, number[]> = {};
  for (let row = 0; row <= rows; row++) {
    for (let column = 0; column <= columns; column++) {
      const { color, ...vertex } = vertexAt(column / columns, row / rows);
      for (const [kind, values] of Object.entries({ ...vertex, colors: [...color.asArray(), 1] })) {
        // Rounding makes the two edges of a tube meet exactly.
        (arrays[kind] ??= []).push(...values.map((value) => Math.round(value * 2 ** 16) / 2 ** 16));
      }
    }
  }
  const data = Object.assign(new VertexData(), arrays, { indices: [...gridIndices(columns, rows)] });
  if (!data.normals) smoothNormals(data);
  return data;
}

/** Vertices at one place get one normal, so that no seam shows. */
export function smoothNormals(data: VertexData): void {
  const positions = Array.from(data.positions!);
  const firstAt = new Map<string, number>();
  const first = Array.from({ length: positions.length / 3 }, (_, vertex) => {
    const place = String(positions.slice(vertex * 3, vertex * 3 + 3).map((value) => Math.round(value * 1e4)));
    return firstAt.get(place) ?? firstAt.set(place, vertex).get(place)!;
  });
  const normals: number[] = [];
  VertexData.ComputeNormals(
    positions,
    Array.from(data.indices!, (vertex) => first[vertex]),
    normals,
  );
  data.normals = first.flatMap((vertex) => normals.slice(vertex * 3, vertex * 3 + 3));
}

export function meshOf(name: string, [first, ...others]: VertexData[], scene: Scene): Mesh {
  const mesh = new Mesh(name, scene);
  (others.length > 0 ? first.merge(others) : first).applyToMesh(mesh);
  return mesh;
}

/** A square texture. `texel` gives red, green, blue and alpha from 0 to 1. */
export function paintTexture(size: number, scene: Scene, texel: (u: number, v: number) => number[]): Texture {
  const pixels = new Uint8ClampedArray(size * size * 4);
  for (let at = 0; at < size * size; at++) {
    const channels = texel(((at % size) + 0.5) / size, (Math.floor(at / size) + 0.5) / size);
    pixels.set(
      channels.map((channel) => channel * 255),
      at * 4,
    );
  }
  const texture = RawTexture.CreateRGBATexture(new Uint8Array(pixels.buffer), size, size, scene, true);
  texture.wrapU = texture.wrapV = Texture.WRAP_ADDRESSMODE;
  return texture;
}
