import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import type { IShaderPath } from "@babylonjs/core/Materials/effect.js";
import type { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import type { Scene } from "@babylonjs/core/scene.js";

const none: readonly MaterialPluginBase[] = [];

/** The plugins that add to a material's shaders. Babylon only finds them by name. */
export function activePluginsOf(material: Material): readonly MaterialPluginBase[] {
  return (material.pluginManager as { _activePlugins?: MaterialPluginBase[] } | undefined)?._activePlugins ?? none;
}

/** The default material, if there is one yet. Babylon's getter would create it. */
export function defaultMaterialOf(scene: Scene): Material | null {
  return (scene as unknown as { _defaultMaterial?: Material | null })._defaultMaterial ?? null;
}

export function shaderPathOf(material: ShaderMaterial): IShaderPath | string {
  return (material as unknown as { _shaderPath: IShaderPath | string })._shaderPath;
}
