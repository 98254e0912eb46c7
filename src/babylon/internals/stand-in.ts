import type { Effect } from "@babylonjs/core/Materials/effect.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";

/**
 * A mesh outside the scene, for the list of a shadow map or a depth pass. Babylon sets up the pass's shader for it, and
 * it draws triangles that are in world space. A camera's pass cannot use one: Babylon tells only the scene's own meshes
 * when a material or a light has changed.
 */
export class StandIn extends Mesh {
  /** Set as for the meshes that it stands in for. The material does not learn of it. */
  borrowedMaterial: Material | null = null;
  isMirrored = false;
  kinds: readonly string[] = [];
  drawTriangles!: (effect: Effect) => void;

  static create(scene: Scene, drawTriangles: (effect: Effect) => void): StandIn {
    const wasBlocked = scene._blockEntityCollection;
    scene._blockEntityCollection = true;
    try {
      const standIn = new StandIn("ProgressiveLod cells", scene);
      standIn.subMeshes = [];
      standIn.drawTriangles = drawTriangles;
      SubMesh.AddToMesh(0, 0, 3, 0, 3, standIn, undefined, false);
      return standIn;
    } finally {
      scene._blockEntityCollection = wasBlocked;
    }
  }

  override get material(): Material | null {
    return this.borrowedMaterial;
  }

  override set material(material: Material | null) {
    this.borrowedMaterial = material;
  }

  override isVerticesDataPresent(kind: string): boolean {
    return this.kinds?.includes(kind);
  }

  override _getWorldMatrixDeterminant(): number {
    return this.isMirrored ? -1 : 1;
  }

  override _bind(): Mesh {
    return this;
  }

  override _processRendering(...[, , effect, , , , onBeforeDraw]: Parameters<Mesh["_processRendering"]>): Mesh {
    onBeforeDraw?.(false, this.getWorldMatrix());
    this.drawTriangles(effect);
    return this;
  }

  /** Babylon's `dispose` would tell the scene's observers of a mesh that they never saw. */
  release(): void {
    this.releaseSubMeshes();
    this.getMeshUniformBuffer().dispose();
  }
}
