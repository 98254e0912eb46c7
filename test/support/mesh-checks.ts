/** Slow, obvious measures of a triangle mesh. Vertices at one position count as one. */
import { attributeNames, type MeshData } from "../../src/mesh/mesh-data.js";
import type { Point } from "../../src/decimation/options.js";
import { areaNormal, indicesOf, pointAt, positionIds } from "./mesh-edits.js";

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
export const mean = (values: number[]): number => sum(values) / values.length;
export const largest = (values: number[]): number => values.reduce((most, value) => Math.max(most, value), -Infinity);
export const dot = (a: number[], b: number[]): number => sum(a.map((value, axis) => value * b[axis]));
export const distance = (a: number[], b: number[]): number => Math.hypot(...a.map((value, axis) => value - b[axis]));
export const centreOf = (points: Point[]): Point => [0, 1, 2].map((axis) => mean(points.map((p) => p[axis]))) as Point;
export const areaOf = (corners: Point[]): number => Math.hypot(...areaNormal(corners)) / 2;
export const sideLengths = (corners: Point[]): number[] =>
  corners.map((from, at) => distance(from, corners[(at + 1) % 3]));

/** Circumradius over twice the inradius: 1 when equilateral. */
export function aspectRatio(corners: Point[]): number {
  const [a, b, c] = sideLengths(corners);
  return (a * b * c * (a + b + c)) / (16 * areaOf(corners) ** 2);
}

/** The three vertices of each triangle. */
export function facesOf(mesh: MeshData): number[][] {
  const indices = indicesOf(mesh);
  return Array.from({ length: indices.length / 3 }, (_, face) => pointAt(indices, face));
}

/** The three positions of each triangle. */
export function trianglesOf(mesh: MeshData): Point[][] {
  return facesOf(mesh).map((vertices) => vertices.map((vertex) => pointAt(mesh.positions, vertex)));
}

/** The distinct positions that faces use. */
export function pointsOf(mesh: MeshData): Point[] {
  const ids = positionIds(mesh);
  return [...new Set(Array.from(indicesOf(mesh), (vertex) => ids[vertex]))].map((id) => pointAt(mesh.positions, id));
}

export function totalArea(mesh: MeshData): number {
  return sum(trianglesOf(mesh).map(areaOf));
}

export interface EdgeUse {
  ends: [Point, Point];
  /** The triangles on the edge. */
  faces: number[];
  /** Uses in one direction less uses in the other: 0 where the winding agrees. */
  balance: number;
}

export function edgesOf(mesh: MeshData): EdgeUse[] {
  const ids = positionIds(mesh);
  const edges = new Map<number, EdgeUse>();
  facesOf(mesh).forEach((vertices, face) => {
    vertices.forEach((vertex, corner) => {
      const [from, to] = [ids[vertex], ids[vertices[(corner + 1) % 3]]];
      const key = Math.min(from, to) * ids.length + Math.max(from, to);
      const edge = edges.get(key) ?? {
        ends: [pointAt(mesh.positions, from), pointAt(mesh.positions, to)],
        faces: [],
        balance: 0,
      };
      edge.faces.push(face);
      edge.balance += Math.sign(to - from);
      edges.set(key, edge);
    });
  });
  return [...edges.values()];
}

/** The edges with one triangle: open borders and cracks. */
export function openEdges(mesh: MeshData): [Point, Point][] {
  return edgesOf(mesh).flatMap(({ ends, faces }) => (faces.length === 1 ? [ends] : []));
}

/** Edges as text that does not depend on order or direction, for comparing two sets. */
export function edgeNames(edges: Point[][]): string[] {
  return edges.map((ends) => ends.map(String).sort().join(" ")).sort();
}

function countConnected(edges: Point[][]): number {
  const neighbours = new Map<string, string[]>();
  for (const ends of edges) {
    const names = ends.map(String);
    names.forEach((name, end) => neighbours.set(name, [...(neighbours.get(name) ?? []), names[1 - end]]));
  }
  let count = 0;
  for (const start of neighbours.keys()) {
    count++;
    for (const waiting = [start]; waiting.length > 0;) {
      const name = waiting.pop()!;
      waiting.push(...(neighbours.get(name) ?? []));
      neighbours.delete(name);
    }
  }
  return count;
}

/** What decimation must keep when it preserves topology. */
export function topologyOf(mesh: MeshData): { euler: number; parts: number; holes: number; badEdges: number } {
  const edges = edgesOf(mesh);
  return {
    euler: pointsOf(mesh).length - edges.length + indicesOf(mesh).length / 3,
    parts: countConnected(edges.map(({ ends }) => ends)),
    holes: countConnected(openEdges(mesh)),
    badEdges: edges.filter(({ faces, balance }) => faces.length > 1 && (faces.length > 2 || balance !== 0)).length,
  };
}

/** What is wrong with a decimated triangle mesh as data, in words. Empty when nothing is. */
export function faultsOf(mesh: MeshData): string[] {
  const vertexCount = mesh.positions.length / 3;
  const indices = Array.from(indicesOf(mesh));
  const faults: Record<string, boolean> = {
    "no triangles": indices.length === 0,
    "a partial triangle": indices.length % 3 !== 0,
    "an index out of range": indices.some((vertex) => !(vertex >= 0 && vertex < vertexCount)),
    "a triangle with one position twice": trianglesOf(mesh).some((corners) => new Set(corners.map(String)).size < 3),
    "submeshes that miss triangles":
      !!mesh.subMeshes && sum(mesh.subMeshes.map((range) => range.indexCount)) !== indices.length,
  };
  for (const name of ["positions", ...attributeNames] as const) {
    const values = Array.from(mesh[name] ?? []);
    faults[`bad ${name}`] = values.length % vertexCount !== 0 || !values.every(Number.isFinite);
  }
  return Object.keys(faults).filter((fault) => faults[fault]);
}

/** Vertex shader runs per triangle, with a first-in first-out cache of 16 vertices. */
export function cacheMissRatio(indices: ArrayLike<number>): number {
  const enteredAt = new Map<number, number>();
  let misses = 0;
  for (let at = 0; at < indices.length; at++) {
    if (misses - (enteredAt.get(indices[at]) ?? -Infinity) > 16) enteredAt.set(indices[at], misses++);
  }
  return misses / (indices.length / 3);
}
