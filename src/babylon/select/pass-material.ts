import type { Material } from "@babylonjs/core/Materials/material.js";
import type { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Zone } from "../../selection/zones.js";

const PROJECTION = /^(worldViewP|viewP|p)rojection$/;

/** The material that the present pass draws a mesh with instead of its own, if any. */
export function passMaterialOf(mesh: Mesh): Material | undefined {
  return mesh.getMaterialForRenderPass(mesh.getEngine().currentRenderPassId);
}

/**
 * Whether the present pass paints or bakes the mesh, as a decal map does, so that no camera's pixels apply. It has a
 * material of its own, and is either drawn by hand or given no projection.
 */
export function isBeingBaked(mesh: Mesh, isManual: boolean): boolean {
  const material = passMaterialOf(mesh);
  if (!material || isManual) return !!material;
  if (material.getClassName() !== "ShaderMaterial") return false;
  const { uniforms, uniformBuffers } = (material as ShaderMaterial).options;
  const effect = material.getEffect();
  // Babylon lists a projection by default. WebGL says whether the shader uses it.
  for (const name of uniforms) if (PROJECTION.test(name) && effect?.getUniform(name) !== null) return false;
  return !uniformBuffers.includes("Scene");
}

/** Sets a debug material's colour before one region of a mesh is drawn. */
export type RegionPainter = (zone: Zone, reduction: number) => void;

export const regionPainters = /* @__PURE__ */ new WeakMap<Material, RegionPainter>();
