import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { NumberArray } from "../../base/number-array.js";
import { finishInSlices, type Work } from "../../base/work.js";
import { isSheet, shareBorder } from "../../mesh/sheets.js";
import { BoxTree, radiusOf, transformBox } from "../../spatial/box-tree.js";
import { thinMatricesOf } from "../internals/members.js";
import { presentMatrixOf } from "./bounds.js";
import { readPlacedFaces, whyUnreadable } from "./read-mesh.js";

/** Tiles of one ground differ in size by no more than this. What is smaller stands on it. */
const MOST_SIZE_RATIO = 4.5;
/** One search compares a geometry with this many others. A tile has eight neighbours, of which four share a border. */
const MOST_COMPARISONS = 8;
/** Of a mesh's thin instances, this many are looked at. */
const MOST_THIN_COPIES = 64;
/** Two borders meet within this share of a tile's size, and this share of its distance from the origin, for rounding. */
const [SIZE_TOLERANCE, PLACE_TOLERANCE] = [1e-4, 2e-7];

/** One copy of a geometry in the world. */
interface Placement {
  node: AbstractMesh;
  mesh: Mesh;
  geometry: Geometry;
  world: Matrix;
  box: Float64Array;
  radius: number;
}

function sourceOf(node: AbstractMesh): Mesh {
  return (node as InstancedMesh).sourceMesh ?? (node as Mesh);
}

function placementsOf(node: AbstractMesh): Placement[] {
  const mesh = sourceOf(node);
  const { geometry } = mesh;
  if (!geometry?.extend || mesh.skeleton || node.isDisposed()) return [];
  const own = presentMatrixOf(node).clone();
  const thin = node.hasThinInstances ? thinMatricesOf(mesh) : null;
  const length = thin ? Math.min(MOST_THIN_COPIES, mesh.thinInstanceCount, thin.length / 16) : 1;
  const local = Float64Array.of(...geometry.extend.minimum.asArray(), ...geometry.extend.maximum.asArray());
  return Array.from({ length }, (_, copy) => {
    const world = thin ? Matrix.FromArray(thin, copy * 16).multiply(own) : own;
    const radius = radiusOf(transformBox(world.m, local));
    return { node, mesh, geometry, world, radius, box: transformBox(world.m, local, 10 * SIZE_TOLERANCE * radius) };
  }).filter(({ radius }) => radius > 0 && radius < Infinity);
}

/** `Siblings` finds the very vertices where meshes in one space meet. */
function mayMeet(a: Placement, b: Placement): boolean {
  const areSiblings = a.node.parent === b.node.parent && a.world.equals(b.world);
  return !areSiblings && Math.max(a.radius / b.radius, b.radius / a.radius) <= MOST_SIZE_RATIO;
}

/**
 * Finds *tiles*: sheets that their transforms place edge to edge, as the chunks of a terrain are. A tile keeps its whole
 * border, so that no crack opens there, and so that it needs no new build for each neighbour that streams in.
 */
export class Tiles {
  readonly #sheets = new WeakMap<Geometry, boolean>();
  readonly #tiles = new WeakSet<Geometry>();
  /** Those that have been built as no tile. */
  readonly #asked = new WeakSet<Geometry>();
  readonly #newcomers = new Set<AbstractMesh>();
  readonly #expected = new Set<AbstractMesh>();
  #running: Promise<void> | null = null;

  /** `onFound` is told of a geometry that turns out to be a tile after `has` has denied it. */
  constructor(private readonly onFound: (geometry: Geometry) => void) {}

  /** Call when a build starts. Its copies are looked at with all others', once any build asks `has`. */
  expect({ meshes }: Geometry): void {
    for (const mesh of meshes) for (const node of [mesh, ...mesh.instances]) this.#expected.add(node);
  }

  async has(geometry: Geometry): Promise<boolean> {
    for (const node of this.#expected) this.#newcomers.add(node);
    this.#expected.clear();
    if (this.#running) await this.#running;
    await this.search();
    this.#asked.add(geometry);
    return this.#tiles.has(geometry);
  }

  /** Call for a new copy of a geometry. One that no build has asked about yet is looked at when its build starts. */
  add(node: AbstractMesh): void {
    const { geometry } = sourceOf(node);
    if (geometry && this.#sheets.get(geometry)) this.#newcomers.add(node);
  }

  remove(node: AbstractMesh): void {
    this.#expected.delete(node);
    this.#newcomers.delete(node);
  }

  /** Call when a geometry's vertices have changed. */
  forget(geometry: Geometry): void {
    this.#sheets.delete(geometry);
  }

  /** Looks at the newcomers. Null if there is nothing to wait for. */
  search(): Promise<void> | null {
    if (this.#running || this.#newcomers.size === 0) return this.#running;
    // Waiting lets a burst of newcomers share one search.
    const work = Promise.resolve().then(() => finishInSlices(this.#search()));
    return (this.#running = work.then(() => void (this.#running = null)));
  }

  *#search(): Work<void> {
    const nodes = [...this.#newcomers];
    this.#newcomers.clear();
    const fresh: Placement[] = [];
    for (const [at, node] of nodes.entries()) {
      if (yield* this.#isSheet(sourceOf(node))) fresh.push(...placementsOf(node));
      if (at % 64 === 63) yield;
    }
    if (fresh.length === 0) return;
    const tree = yield* BoxTree.build(Float32Array.from(fresh.flatMap(({ box }) => [...box])));
    const comparisons = new Map<Geometry, number>();
    const isOpen = ({ geometry }: Placement): boolean =>
      !this.#tiles.has(geometry) && (comparisons.get(geometry) ?? 0) < MOST_COMPARISONS;
    for (const [at, node] of [...fresh[0].node.getScene().meshes].entries()) {
      for (const other of this.#sheets.get(sourceOf(node).geometry!) === false ? [] : placementsOf(node)) {
        const near: Placement[] = [];
        tree.inBox(other.box, (item) => mayMeet(fresh[item], other) && near.push(fresh[item]) > MOST_COMPARISONS);
        for (const own of near) {
          if (!(isOpen(own) || isOpen(other)) || !(yield* this.#isSheet(other.mesh))) continue;
          for (const { geometry } of [own, other]) comparisons.set(geometry, (comparisons.get(geometry) ?? 0) + 1);
          if (yield* this.#meet(own, other)) for (const { geometry } of [own, other]) this.#mark(geometry);
        }
      }
      if (at % 64 === 63) yield;
    }
  }

  *#isSheet(mesh: Mesh): Work<boolean> {
    const { geometry } = mesh;
    if (!geometry) return false;
    if (!this.#sheets.has(geometry)) {
      const read = yield* this.#read(mesh);
      if (read) this.#sheets.set(geometry, isSheet(read.positions, read.indices));
    }
    return this.#sheets.get(geometry) ?? false;
  }

  *#meet(own: Placement, other: Placement): Work<boolean> {
    const [a, b] = [yield* this.#read(own.mesh), yield* this.#read(other.mesh)];
    if (!a || !b) return false;
    const size = own.geometry.extend.maximum.subtract(own.geometry.extend.minimum).length();
    const remoteness = Math.max(...own.box.map(Math.abs)) / own.radius;
    const { m } = other.world.multiply(Matrix.Invert(own.world));
    return yield* shareBorder(a.positions, b.positions, m, size * (SIZE_TOLERANCE + PLACE_TOLERANCE * remoteness));
  }

  /** A mesh that cannot be read has no levels, and its own build says why. */
  *#read(mesh: Mesh): Work<{ positions: Float32Array; indices: NumberArray | null } | null> {
    try {
      return whyUnreadable(mesh) ? null : yield* readPlacedFaces(mesh);
    } catch {
      return null;
    }
  }

  #mark(geometry: Geometry): void {
    if (this.#tiles.has(geometry)) return;
    this.#tiles.add(geometry);
    if (this.#asked.has(geometry)) this.onFound(geometry);
  }
}
