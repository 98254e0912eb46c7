import type { Geometry } from "@babylonjs/core/Meshes/geometry.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { GeometryBounds } from "./bounds.js";
import { countOf, countTriangles, primitiveOfMesh, startOf, type Primitive } from "./read-mesh.js";

/** All that a mesh adds to its geometry and that levels depend on. Meshes of one shape share their levels. */
export class MeshShape {
  readonly geometry: Geometry | null;
  readonly primitive: Primitive;
  readonly triangleCount: number;
  /** Null until someone has read them. */
  bounds: GeometryBounds | null = null;
  readonly #unindexed: boolean;
  /** The start and the count of each submesh. */
  readonly #ranges: number[];
  readonly #morphPositions: unknown[];

  constructor(mesh: Mesh) {
    const morphs = mesh.morphTargetManager;
    this.geometry = mesh.geometry;
    this.primitive = primitiveOfMesh(mesh);
    this.triangleCount = countTriangles(mesh);
    this.#unindexed = mesh.isUnIndexed;
    this.#ranges = (mesh.subMeshes ?? []).flatMap((subMesh) => [startOf(mesh, subMesh), countOf(mesh, subMesh)]);
    this.#morphPositions = Array.from({ length: morphs?.numTargets ?? 0 }, (_, at) =>
      morphs!.getTarget(at).getPositions(),
    );
  }

  get partCount(): number {
    return this.#ranges.length / 2;
  }

  get hasMorphTargets(): boolean {
    return this.#morphPositions.length > 0;
  }

  matches(mesh: Mesh): boolean {
    const { subMeshes, morphTargetManager: morphs } = mesh;
    if (mesh.geometry !== this.geometry || mesh.isUnIndexed !== this.#unindexed) return false;
    if ((subMeshes?.length ?? 0) * 2 !== this.#ranges.length) return false;
    for (let part = 0; part * 2 < this.#ranges.length; part++)
      if (!this.#isPart(mesh, subMeshes[part], part)) return false;
    if ((morphs?.numTargets ?? 0) !== this.#morphPositions.length) return false;
    for (let at = 0; at < this.#morphPositions.length; at++) {
      if (morphs!.getTarget(at).getPositions() !== this.#morphPositions[at]) return false;
    }
    return primitiveOfMesh(mesh) === this.primitive;
  }

  /** The place of the range that a submesh draws, which is usually `guess`, or -1 if it is none of ours. */
  partOf(mesh: Mesh, subMesh: SubMesh, guess: number): number {
    if (this.#isPart(mesh, subMesh, guess)) return guess;
    for (let part = 0; part * 2 < this.#ranges.length; part++) if (this.#isPart(mesh, subMesh, part)) return part;
    return -1;
  }

  /** The fraction of the mesh's triangles that are in one submesh. */
  shareOf(part: number): number {
    return this.#ranges.length === 2 ? 1 : this.#ranges[part * 2 + 1] / (3 * this.triangleCount || 1);
  }

  #isPart(mesh: Mesh, subMesh: SubMesh, part: number): boolean {
    return startOf(mesh, subMesh) === this.#ranges[part * 2] && countOf(mesh, subMesh) === this.#ranges[part * 2 + 1];
  }
}
