import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";

const none: readonly MaterialPluginBase[] = [];

/** The plugins that add to a material's shaders. Babylon only finds them by name. */
export function activePluginsOf(material: Material): readonly MaterialPluginBase[] {
  return (material.pluginManager as { _activePlugins?: MaterialPluginBase[] } | undefined)?._activePlugins ?? none;
}
