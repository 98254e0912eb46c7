import type { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import type { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { InstancedMesh } from "@babylonjs/core/Meshes/instancedMesh.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { Box } from "../../selection/box.js";
import { isKept, spareBiasOf } from "../select/passes.js";

/** How far a receiver may lie under its caster without being shaded by it, in world units. */
function toleranceOf(generator: ShadowGenerator, scene: Scene): number {
  const light = generator.getLight() as DirectionalLight;
  const depth =
    (light.shadowMaxZ ?? scene.activeCamera?.maxZ ?? 0) - (light.shadowMinZ ?? scene.activeCamera?.minZ ?? 0);
  return spareBiasOf(generator, depth);
}

/**
 * The shadow maps that are drawn once and kept. They hold their casters in full, so a caster that also receives them
 * would lie in its own shadow at a coarse level.
 */
export class StaticShadows {
  /** Per caster, in world units. */
  #tolerances = new Map<AbstractMesh, number>();
  /** Each kept generator, its tolerance and the number of its casters, as of the last frame. */
  readonly #seen: unknown[] = [];

  /** Call once a frame. Returns whether anything has changed. */
  update(scene: Scene): boolean {
    let length = 0;
    let hasChanged = false;
    const note = (value: unknown): void => {
      hasChanged ||= this.#seen[length] !== value;
      this.#seen[length++] = value;
    };
    for (const light of scene.lights) {
      for (const generator of light.getShadowGenerators()?.values() ?? []) {
        const map = generator.getShadowMap();
        if (!map || !isKept(map)) continue;
        note(generator);
        note(toleranceOf(generator as ShadowGenerator, scene));
        note((map.renderList ?? scene.meshes).length);
      }
    }
    if (!hasChanged && length === this.#seen.length) return false;
    this.#seen.length = length;
    this.#tolerances = new Map();
    for (let at = 0; at < length; at += 3) {
      const casters = (this.#seen[at] as ShadowGenerator).getShadowMap()!.renderList ?? scene.meshes;
      for (const node of casters) this.#addCaster(node, this.#seen[at + 1] as number);
    }
    return true;
  }

  /** The largest error that a mesh may have, in its own units. */
  toleranceOf(mesh: Mesh, instanceScale: () => number): number {
    const tolerance = mesh.receiveShadows ? this.#tolerances.get(mesh) : undefined;
    return tolerance === undefined ? Infinity : tolerance / instanceScale();
  }

  #addCaster(node: AbstractMesh, tolerance: number): void {
    const mesh = (node as InstancedMesh).sourceMesh ?? node;
    const { scale } = new Box().magnify(node.getWorldMatrix().asArray(), 0);
    this.#tolerances.set(mesh, Math.min(tolerance / scale || 0, this.#tolerances.get(mesh) ?? Infinity));
  }
}
