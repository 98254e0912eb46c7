import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { NumberArray } from "../../base/number-array.js";
import type { Work } from "../../base/work.js";
import { findSharedVertices } from "../../mesh/shared-vertices.js";
import { BoxTree, BOX_SIZE } from "../../spatial/box-tree.js";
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

function transformOf({ position, scaling, rotation, rotationQuaternion }: Mesh): string {
  return String([position.asArray(), scaling.asArray(), (rotationQuaternion ?? rotation.toQuaternion()).asArray()]);
}

function haveSameValues(a: NumberArray, b: NumberArray): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** The geometries whose boxes touch another's, where either of the two is a newcomer. */
function* findTouching(all: Geometry[], isNew: (geometry: Geometry) => boolean): Work<Geometry[]> {
  const corners = all.flatMap(({ extend }) => [...extend.minimum.asArray(), ...extend.maximum.asArray()]);
  const boxes = Float32Array.from(corners);
  const tree = yield* BoxTree.build(boxes);
  const touching: Geometry[] = [];
  for (const [at, geometry] of all.entries()) {
    const box = Float64Array.from(boxes.subarray(at * BOX_SIZE, (at + 1) * BOX_SIZE));
    if (tree.inBox(box, (other) => other !== at && (isNew(geometry) || isNew(all[other])))) touching.push(geometry);
    if (at % 64 === 0) yield;
  }
  return touching;
}

function originOf(mesh: Mesh): Mesh {
  return mesh.source ? originOf(mesh.source) : mesh;
}

/** A reduced copy lies on top of its original, and shares vertices with it without being its neighbour. */
function isReducedCopy(a: Mesh, b: Mesh): boolean {
  return originOf(a) === originOf(b) && a.getTotalVertices() !== b.getTotalVertices();
}

function* readMembers(meshes: Mesh[]): Work<Member[]> {
  const bySample = new Map<string, Member[]>();
  for (const mesh of meshes) {
    if (whyUnreadable(mesh)) continue;
    const geometry = mesh.geometry!;
    recoverArrays(geometry, false);
    const indices = uploadedIndices(geometry) ?? NONE;
    const positions = yield* readAttribute(geometry.getVertexBuffer(vertexKinds.positions)!, mesh.getTotalVertices());
    const sample = String([positions.length, ...positions.subarray(0, 6), ...positions.subarray(-6)]);
    const members = bySample.get(sample) ?? [];
    bySample.set(sample, members);
    const original = members.find((m) => haveSameValues(m.positions, positions) && haveSameValues(m.indices, indices));
    if (original) original.copies.push(geometry);
    else members.push({ geometry, positions, indices, copies: [] });
  }
  return [...bySample.values()].flat();
}

/** Finds the vertices where sibling meshes meet, as the primitives of a glTF mesh do, so that no gap opens there. */
export class Siblings {
  readonly #shared = new WeakMap<Geometry, Uint32Array>();
  /** The transform with which each mesh was last found to have no sibling. */
  readonly #aloneAt = new WeakMap<Mesh, string>();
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
    const siblings = yield* this.#siblingsOf(mesh);
    const isNew = (geometry: Geometry): boolean => !this.#shared.has(geometry);
    const newcomers = [...siblings.keys()].filter(isNew);
    const touching = siblings.size > 1 ? yield* findTouching([...siblings.keys()], isNew) : [];

    const members = yield* readMembers(touching.map((geometry) => siblings.get(geometry)!));
    const lists = members.length > 1 ? yield* findSharedVertices(members.map((member) => member.positions)) : [];
    for (const [at, list] of lists.entries()) {
      for (const geometry of [members[at].geometry, ...members[at].copies]) this.#add(geometry, list);
    }
    for (const geometry of newcomers) this.#add(geometry, NONE);
    return this.#shared.get(own)!;
  }

  /** One mesh for each geometry that is in the same space as `mesh`, itself included. One pass serves all lone meshes. */
  *#siblingsOf(mesh: Mesh): Work<Map<Geometry, Mesh>> {
    const siblings = new Map([[mesh.geometry!, mesh]]);
    const own = transformOf(mesh);
    if (this.#aloneAt.get(mesh) === own) return siblings;
    const byTransform = new Map<string, Mesh[]>();
    for (const [at, node] of [...(mesh.parent?.getChildren() ?? mesh.getScene().rootNodes)].entries()) {
      if (!(node instanceof Mesh) || !node.geometry) continue;
      const transform = transformOf(node);
      if (!byTransform.get(transform)?.push(node)) byTransform.set(transform, [node]);
      if (at % 256 === 255) yield;
    }
    for (const [transform, group] of byTransform) {
      for (const node of group) this.#aloneAt.set(node, group.length === 1 ? transform : "");
    }
    for (const [at, node] of (byTransform.get(own) ?? []).entries()) {
      if (!siblings.has(node.geometry!) && !isReducedCopy(node, mesh) && !whyUnreadable(node))
        siblings.set(node.geometry!, node);
      if (at % 256 === 255) yield;
    }
    return siblings;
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
