import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { NumberArray } from "../../base/number-array.js";
import { findSharedVertices } from "../../mesh/shared-vertices.js";
import type { Work } from "../../base/work.js";
import { readAttribute, vertexKinds, whyUnreadable } from "./read-mesh.js";
import { recoverArrays, uploadedIndices } from "./uploaded-data.js";

interface Member {
  geometry: Geometry;
  positions: Float32Array;
  indices: NumberArray;
  /** Geometries that are copies of this one, as when a model is loaded twice. They are no neighbours of it. */
  copies: Geometry[];
}

const NONE = new Uint32Array(0);

function haveSameTransform(a: Mesh, b: Mesh): boolean {
  if (!a.position.equals(b.position) || !a.scaling.equals(b.scaling)) return false;
  const turn = (mesh: Mesh): number[] => (mesh.rotationQuaternion ?? mesh.rotation.toQuaternion()).asArray();
  return haveSameValues(turn(a), turn(b));
}

function haveSameValues(a: NumberArray, b: NumberArray): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

function touch({ extend: a }: Geometry, { extend: b }: Geometry): boolean {
  return (["x", "y", "z"] as const).every(
    (axis) => a.minimum[axis] <= b.maximum[axis] && b.minimum[axis] <= a.maximum[axis],
  );
}

function originOf(mesh: Mesh): Mesh {
  return mesh.source ? originOf(mesh.source) : mesh;
}

/** A reduced copy lies on top of its original, and shares vertices with it without being its neighbour. */
function isReducedCopy(a: Mesh, b: Mesh): boolean {
  return originOf(a) === originOf(b) && a.getTotalVertices() !== b.getTotalVertices();
}

/** One mesh for each geometry that is in the same space as `mesh`, itself included. */
function siblingsOf(mesh: Mesh): Map<Geometry, Mesh> {
  const siblings = new Map([[mesh.geometry!, mesh]]);
  for (const node of mesh.parent?.getChildren() ?? mesh.getScene().rootNodes) {
    if (!(node instanceof Mesh) || !node.geometry || siblings.has(node.geometry)) continue;
    if (haveSameTransform(node, mesh) && !isReducedCopy(node, mesh) && !whyUnreadable(node))
      siblings.set(node.geometry, node);
  }
  return siblings;
}

function* readMembers(meshes: Mesh[]): Work<Member[]> {
  const members: Member[] = [];
  for (const mesh of meshes) {
    if (whyUnreadable(mesh)) continue;
    const geometry = mesh.geometry!;
    recoverArrays(geometry, false);
    const indices = uploadedIndices(geometry) ?? NONE;
    const positions = yield* readAttribute(geometry.getVertexBuffer(vertexKinds.positions)!, mesh.getTotalVertices());
    const original = members.find((m) => haveSameValues(m.positions, positions) && haveSameValues(m.indices, indices));
    if (original) original.copies.push(geometry);
    else members.push({ geometry, positions, indices, copies: [] });
  }
  return members;
}

/** Finds the vertices where sibling meshes meet, as the primitives of a glTF mesh do, so that no gap opens there. */
export class Siblings {
  readonly #shared = new WeakMap<Geometry, Uint32Array>();
  readonly #onGrown: (geometry: Geometry) => void;

  /** `onGrown` is told of a geometry that a newcomer turns out to meet. */
  constructor(onGrown: (geometry: Geometry) => void) {
    this.#onGrown = onGrown;
  }

  forget(geometry: Geometry): void {
    this.#shared.delete(geometry);
  }

  /** Answers for all the siblings not seen before at once, so that each is read only once. */
  *sharedVerticesOf(mesh: Mesh): Work<Uint32Array> {
    const own = mesh.geometry!;
    if (this.#shared.has(own)) return this.#shared.get(own)!;
    const siblings = siblingsOf(mesh);
    const all = [...siblings.keys()];
    const newcomers = all.filter((geometry) => !this.#shared.has(geometry));
    const touching = new Set<Geometry>();
    for (const geometry of newcomers) {
      for (const other of all) if (other !== geometry && touch(geometry, other)) touching.add(geometry).add(other);
      yield;
    }

    const members = yield* readMembers([...touching].map((geometry) => siblings.get(geometry)!));
    const lists = members.length > 1 ? yield* findSharedVertices(members.map((member) => member.positions)) : [];
    for (const [at, list] of lists.entries()) {
      for (const geometry of [members[at].geometry, ...members[at].copies]) this.#add(geometry, list);
    }
    for (const geometry of newcomers) this.#add(geometry, NONE);
    return this.#shared.get(own)!;
  }

  #add(geometry: Geometry, vertices: Uint32Array): void {
    const known = this.#shared.get(geometry);
    if (!known) return void this.#shared.set(geometry, vertices);
    if (vertices.length === 0) return;
    const all = Uint32Array.from(new Set([...known, ...vertices])).sort();
    if (all.length === known.length) return;
    this.#shared.set(geometry, all);
    this.#onGrown(geometry);
  }
}
