/** Simple shapes. All are wound counter-clockwise seen from outside, and have positions only unless they say more. */
import type { Point } from "../../src/decimation/options.js";
import {
  keepTriangles,
  merged,
  moved,
  packed,
  perVertex,
  unit,
  welded,
  withNormals,
  type TestMesh,
} from "./mesh-edits.js";

export const TURN = 2 * Math.PI;

/** Numbers from 0 to 1 that depend only on `seed`. */
export function seededRandom(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** Quads over `u` and `v` from 0 to 1, two triangles each, row by row. A closed direction shares its vertices. */
export function surface(
  columns: number,
  rows: number,
  pointAt: (u: number, v: number) => number[],
  { closedU = false, closedV = false } = {},
): TestMesh {
  const width = closedU ? columns : columns + 1;
  const height = closedV ? rows : rows + 1;
  const positions = new Float32Array(width * height * 3);
  for (let vertex = 0; vertex < width * height; vertex++) {
    positions.set(pointAt((vertex % width) / columns, Math.floor(vertex / width) / rows), vertex * 3);
  }
  const indices = new Uint32Array(columns * rows * 6);
  for (let quad = 0; quad < columns * rows; quad++) {
    const at = (right: number, up: number): number =>
      (((quad % columns) + right) % width) + ((Math.floor(quad / columns) + up) % height) * width;
    indices.set([at(0, 0), at(1, 0), at(1, 1), at(0, 0), at(1, 1), at(0, 1)], quad * 6);
  }
  return { positions, indices };
}

/** The unit square in x and y, facing +z. */
export function grid(divisions: number, heightAt: (x: number, y: number) => number = () => 0): TestMesh {
  return surface(divisions, divisions, (x, y) => [x, y, heightAt(x, y)]);
}

/** Rolling hills, for `grid`. */
export function hills(x: number, y: number): number {
  return 0.06 * Math.sin(7 * x + 1) * Math.cos(5 * y) + 0.02 * Math.sin(13 * y + 9 * x);
}

/** A cube from -1 to 1 with 12 × divisions² triangles. Each side has vertices and flat normals of its own. */
export function box(divisions: number): TestMesh {
  const side = (axis: number, sign: number): TestMesh =>
    surface(divisions, divisions, (u, v) => {
      // Whole steps, so that the two sides of an edge compute the same numbers.
      const [across, up] = [u, v].map((t) => (2 * Math.round(t * divisions) - divisions) / divisions);
      const point = [sign, sign * across, up];
      return [0, 1, 2].map((to) => point[(to + 3 - axis) % 3]);
    });
  return withNormals(merged([0, 1, 2].flatMap((axis) => [side(axis, 1), side(axis, -1)])));
}

/** A closed unit sphere of 12 × divisions² triangles of similar size. */
export function sphere(divisions: number): TestMesh {
  return moved(welded(box(divisions)), (point) => unit(point.map((value) => Math.tan((value * Math.PI) / 4))));
}

/** The half of `sphere` above z = 0. `divisions` is even. */
export function hemisphere(divisions: number): TestMesh {
  return packed(keepTriangles(sphere(divisions), (corners) => corners.every(([, , z]) => z >= 0)));
}

/** A unit sphere with normals and UVs. It has a seam down one side and a vertex per column at each pole. */
export function uvSphere(columns: number, rows = columns / 2): TestMesh {
  const mesh = surface(columns, rows, (u, v) => {
    const radius = v % 1 === 0 ? 0 : Math.sin(Math.PI * v);
    return [radius * Math.cos(TURN * (u % 1)), radius * Math.sin(TURN * (u % 1)), -Math.cos(Math.PI * v)];
  });
  const uvs = perVertex(mesh, (_, at) => [(at % (columns + 1)) / columns, Math.floor(at / (columns + 1)) / rows]);
  const hasArea = (corners: Point[]): boolean => new Set(corners.map(String)).size === 3;
  return packed(keepTriangles({ ...mesh, uvs, normals: mesh.positions.slice() }, hasArea));
}

/** Closed, round the z axis, with a main radius of 1. */
export function torus(columns: number, rows = columns / 2, thickness = 0.4): TestMesh {
  const pointAt = (u: number, v: number): Point => {
    const radius = 1 + thickness * Math.cos(TURN * v);
    return [radius * Math.cos(TURN * u), radius * Math.sin(TURN * u), thickness * Math.sin(TURN * v)];
  };
  return surface(columns, rows, pointAt, { closedU: true, closedV: true });
}

/** An open tube from z = 0 to z = `length`. */
export function cylinder(columns: number, rows: number, radius = 1, length = 1): TestMesh {
  const pointAt = (u: number, v: number): Point => [
    radius * Math.cos(TURN * u),
    radius * Math.sin(TURN * u),
    length * v,
  ];
  return surface(columns, rows, pointAt, { closedU: true });
}
