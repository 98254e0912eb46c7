import type { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Box } from "../selection/box.js";
import { lastBoneMatrices } from "./internals/members.js";
import type { SkinBounds } from "./skin-bounds.js";

function setCorners(box: Box, { minimum, maximum }: { minimum: Vector3; maximum: Vector3 }): Box {
  box.halfX = (maximum.x - minimum.x) / 2;
  box.halfY = (maximum.y - minimum.y) / 2;
  box.halfZ = (maximum.z - minimum.z) / 2;
  box.x = minimum.x + box.halfX;
  box.y = minimum.y + box.halfY;
  box.z = minimum.z + box.halfZ;
  box.scale = 1;
  return box;
}

/** Where a mesh and its instances really are. Babylon's world bounds will not do: users may stop it updating them. */
export class MeshBounds {
  readonly #mesh: Mesh;
  #posed: Box | null = null;
  #isPosed = false;

  constructor(mesh: Mesh) {
    this.#mesh = mesh;
  }

  /** Whether the box can change while the world matrix does not. */
  get isPosed(): boolean {
    return this.#isPosed;
  }

  /** Call once a frame. */
  pose(skin: SkinBounds | null | undefined): void {
    const mesh = this.#mesh;
    const matrices = skin && mesh.useBones ? lastBoneMatrices(mesh) : null;
    this.#isPosed = !!matrices && skin!.pose(matrices, (this.#posed ??= new Box()));
  }

  /** The box of the mesh itself or one of its instances, in world space. */
  worldBox(node: AbstractMesh, result: Box): Box {
    const local = this.#isPosed ? this.#posed! : setCorners(result, node.getBoundingInfo().boundingBox);
    return result.transform(local, node.getWorldMatrix().asArray(), 0);
  }

  /** The box of one copy of the geometry, in mesh space. The mesh's own bounds hold all its thin instances. */
  geometryBox(result: Box): Box {
    return this.#isPosed ? Object.assign(result, this.#posed) : setCorners(result, this.#mesh.geometry!.extend);
  }
}
