/** Draws with a user's material through a shader of ours, as Babylon's own `ShadowDepthWrapper` does. */

import type { Camera } from "@babylonjs/core/Cameras/camera.js";
import type { Engine } from "@babylonjs/core/Engines/engine.js";
import type { RenderTargetWrapper } from "@babylonjs/core/Engines/renderTargetWrapper.js";
import type { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import type { DrawWrapper } from "@babylonjs/core/Materials/drawWrapper.js";

import type { Material } from "@babylonjs/core/Materials/material.js";
import type { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { SubMesh } from "@babylonjs/core/Meshes/subMesh.js";

/** Gives the wrapper's shader the material's uniforms and textures. The material must be ready in the present pass. */
export function bindMaterialTo(wrapper: DrawWrapper, material: Material, subMesh: SubMesh, world: Matrix): void {
  const mesh = subMesh.getRenderingMesh();
  wrapper.defines = subMesh.materialDefines;
  wrapper._forceRebindOnNextCall = true;
  subMesh._setMainDrawWrapperOverride(wrapper);
  try {
    material.bindForSubMesh(world, mesh, subMesh);
  } finally {
    subMesh._setMainDrawWrapperOverride(null);
    mesh.getScene().resetCachedMaterial();
  }
}

/** The same between frames, with the material's culling of faces. Lights are left out: their shadows may not exist yet. */
export function bindUnlit(wrapper: DrawWrapper, material: Material, subMesh: SubMesh, world: Matrix): void {
  // The public setter would have every material compiled again.
  const scene = material.getScene() as unknown as { _lightsEnabled: boolean };
  const { _lightsEnabled: wereEnabled } = scene;
  scene._lightsEnabled = false;
  try {
    material._preBind(wrapper, material.sideOrientation ?? subMesh.getRenderingMesh().sideOrientation);
    bindMaterialTo(wrapper, material, subMesh, world);
  } finally {
    scene._lightsEnabled = wereEnabled;
  }
}

/** What a generator's shader is compiled with, whatever the material. */
export function shadowDefinesOf(generator: ShadowGenerator, subMesh: SubMesh, isInstanced: boolean): string[] {
  const own = generator as unknown as { _prepareShadowDefines(...parameters: unknown[]): string[] };
  return own._prepareShadowDefines(subMesh, isInstanced, [], false);
}

/** Whether a camera draws it through the attributes for instances. */
export function isDrawnInstanced(mesh: Mesh): boolean {
  return mesh.hasInstances || !!mesh.hasThinInstances || !!mesh._userInstancedBuffersStorage;
}

export function shadowCameraOf(generator: ShadowGenerator): Camera {
  return (generator as unknown as { _getCamera(): Camera })._getCamera();
}

/** Babylon's own way would stop the thread on WebGL until the GPU has drawn all that it was given. */
export async function readTarget(target: RenderTargetWrapper): Promise<Uint8Array> {
  const { texture, width, height } = target;
  const engine = texture!.getEngine() as Engine;
  if (engine.isWebGPU) return (await engine._readTexturePixels(texture!, width, height)) as Uint8Array;
  const texels = new Uint8Array(4 * width * height);
  engine.bindFramebuffer(target);
  const reading = engine._readPixelsAsync(0, 0, width, height, engine._gl.RGBA, engine._gl.UNSIGNED_BYTE, texels);
  engine.restoreDefaultFramebuffer();
  if (!(await reading)) throw new Error("the context was lost while it was captured");
  return texels;
}
