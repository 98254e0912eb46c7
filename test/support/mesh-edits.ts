import { attributeNames, type MeshData } from "../../src/mesh/mesh-data.js";
import type { NumberArray } from "../../src/base/number-array.js";
import type { Point } from "../../src/decimation/options.js";

/** An indexed triangle mesh in typed arrays, as every generator and loader of the tests gives it. */
export interface TestMesh extends MeshData {
  positions: Float32Array;
  indices: Uint32Array;
}

export function pointAt(values: NumberArray, vertex: number): Point {
  return [values[vertex * 3], values[vertex * 3 + 1], values[vertex * 3 + 2]];
}

export function indicesOf(mesh: MeshData): NumberArray {
  return mesh.indices ?? Uint32Array.from({ length: mesh.positions.length / 3 }, (_, vertex) => vertex);
}

export function triangleCount(mesh: MeshData): number {
  const corners = mesh.indices?.length ?? mesh.positions.length / 3;
  return mesh.faceSizes ? corners - 2 * mesh.faceSizes.length : corners / 3;
}

/** A per-vertex array computed from each position. */
export function perVertex(mesh: MeshData, valuesAt: (point: Point, vertex: number) => number[]): Float32Array {
  const values: number[] = [];
  for (let vertex = 0; vertex < mesh.positions.length / 3; vertex++) {
    values.push(...valuesAt(pointAt(mesh.positions, vertex), vertex));
  }
  return Float32Array.from(values);
}

/** The same mesh with every position moved. Normals are left as they are. */
export function moved<Mesh extends MeshData>(mesh: Mesh, move: (point: Point, vertex: number) => number[]): Mesh {
  return { ...mesh, positions: perVertex(mesh, move) };
}

/** The mesh whose vertex `i` is vertex `sources[i]` of `mesh`, with the given triangles. */
export function withVertices(mesh: MeshData, sources: NumberArray, indices: Uint32Array): TestMesh {
  const pick = (values: NumberArray): Float32Array => {
    const size = values.length / (mesh.positions.length / 3);
    const picked = new Float32Array(sources.length * size);
    for (let at = 0; at < picked.length; at++) picked[at] = values[sources[Math.floor(at / size)] * size + (at % size)];
    return picked;
  };
  const result: TestMesh = { ...mesh, positions: pick(mesh.positions), indices };
  for (const name of attributeNames) if (mesh[name]) result[name] = pick(mesh[name]);
  if (mesh.morphTargets)
    result.morphTargets = mesh.morphTargets.map(({ positions }) => ({ positions: pick(positions) }));
  return result;
}

/** Per vertex, the lowest vertex at the same position. */
export function positionIds({ positions }: MeshData): Uint32Array {
  const firsts = new Map<string, number>();
  return Uint32Array.from({ length: positions.length / 3 }, (_, vertex) => {
    const key = pointAt(positions, vertex).join();
    if (!firsts.has(key)) firsts.set(key, vertex);
    return firsts.get(key)!;
  });
}

/** Drops the vertices that no triangle uses and keeps the order of the others. */
export function packed(mesh: MeshData): TestMesh {
  const indices = Uint32Array.from(indicesOf(mesh));
  const sources = Uint32Array.from(new Set(indices)).sort();
  const places = new Uint32Array(mesh.positions.length / 3);
  sources.forEach((source, place) => (places[source] = place));
  return withVertices(
    mesh,
    sources,
    indices.map((vertex) => places[vertex]),
  );
}

/** Keeps the triangles that pass; vertices stay as they are. */
export function keepTriangles(mesh: TestMesh, keep: (corners: Point[], triangle: number) => boolean): TestMesh {
  const kept: number[] = [];
  for (let at = 0; at < mesh.indices.length; at += 3) {
    const vertices = [mesh.indices[at], mesh.indices[at + 1], mesh.indices[at + 2]];
    const corners = vertices.map((vertex) => pointAt(mesh.positions, vertex));
    if (keep(corners, at / 3)) kept.push(...vertices);
  }
  return { ...mesh, indices: Uint32Array.from(kept) };
}

/** Positions only: one vertex per position, and no triangle that has one twice. */
export function welded(mesh: MeshData): TestMesh {
  const ids = positionIds(mesh);
  const indices = Uint32Array.from(indicesOf(mesh), (vertex) => ids[vertex]);
  const joined = { positions: Float32Array.from(mesh.positions), indices };
  return packed(
    keepTriangles(joined, (_, triangle) => new Set(indices.subarray(triangle * 3, triangle * 3 + 3)).size === 3),
  );
}

/** Gives every corner a vertex of its own, in order, so that `indices` may be dropped. */
export function unwelded(mesh: MeshData): TestMesh {
  const corners = indicesOf(mesh);
  return withVertices(
    mesh,
    corners,
    Uint32Array.from(corners, (_, corner) => corner),
  );
}

/** Twice the area times the unit normal, for counter-clockwise corners. */
export function areaNormal([a, b, c]: Point[]): Point {
  const [ux, uy, uz, vx, vy, vz] = [b[0] - a[0], b[1] - a[1], b[2] - a[2], c[0] - a[0], c[1] - a[1], c[2] - a[2]];
  return [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
}

export function unit([x, y, z]: number[]): Point {
  const length = Math.hypot(x, y, z) || 1;
  return [x / length, y / length, z / length];
}

/** Adds normals that are smooth across shared vertices. After `unwelded` they are flat. */
export function withNormals(mesh: TestMesh): TestMesh {
  const sums = new Float64Array(mesh.positions.length);
  for (let at = 0; at < mesh.indices.length; at += 3) {
    const vertices = [mesh.indices[at], mesh.indices[at + 1], mesh.indices[at + 2]];
    const normal = areaNormal(vertices.map((vertex) => pointAt(mesh.positions, vertex)));
    for (const vertex of vertices) normal.forEach((value, axis) => (sums[vertex * 3 + axis] += value));
  }
  return { ...mesh, normals: perVertex(mesh, (_, vertex) => unit(pointAt(sums, vertex))) };
}

export function reversed(mesh: TestMesh): TestMesh {
  return { ...mesh, indices: mesh.indices.map((_, at, all) => all[at + 2 - 2 * (at % 3)]) };
}

/** One mesh with the attributes that all have. With `asSubMeshes`, each becomes a submesh. */
export function merged(meshes: TestMesh[], asSubMeshes = false): TestMesh {
  const join = (lists: NumberArray[]): number[] => lists.flatMap((list) => Array.from(list));
  let vertexCount = 0;
  let indexCount = 0;
  const indices = meshes.map((mesh) => {
    const shifted = mesh.indices.map((vertex) => vertex + vertexCount);
    vertexCount += mesh.positions.length / 3;
    return shifted;
  });
  const result: TestMesh = {
    positions: Float32Array.from(join(meshes.map((mesh) => mesh.positions))),
    indices: Uint32Array.from(join(indices)),
  };
  for (const name of attributeNames) {
    if (meshes.every((mesh) => mesh[name])) result[name] = Float32Array.from(join(meshes.map((mesh) => mesh[name]!)));
  }
  if (asSubMeshes) {
    result.subMeshes = indices.map(({ length }) => ({
      indexStart: (indexCount += length) - length,
      indexCount: length,
    }));
  }
  return result;
}
