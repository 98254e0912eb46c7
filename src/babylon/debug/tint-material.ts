import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { Color3 } from "@babylonjs/core/Maths/math.color.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import type { Scene } from "@babylonjs/core/scene.js";

/** The per-instance attribute that holds the colour. */
export const TINT_KIND = "lodTint";

const either = (instanced: string, single: string): string =>
  `\n#ifdef INSTANCES\n${instanced}\n#else\n${single}\n#endif\n`;

/** Lit from the eye, so that shapes read whatever lights the scene has. */
const shade = "(0.3 + 0.7 * pow(abs(dot(normalW, viewDirectionW)), 1.5))";

function glsl(stage: string): Record<string, string> {
  return stage === "vertex"
    ? {
        CUSTOM_VERTEX_DEFINITIONS: either("attribute vec3 lodTint;\nvarying vec3 vLodTint;", ""),
        CUSTOM_VERTEX_MAIN_END: either("vLodTint = lodTint;", ""),
      }
    : {
        CUSTOM_FRAGMENT_DEFINITIONS: either("varying vec3 vLodTint;", "uniform vec3 meshTint;"),
        CUSTOM_FRAGMENT_BEFORE_FOG: either(`color.rgb = vLodTint * ${shade};`, `color.rgb = meshTint * ${shade};`),
      };
}

function wgsl(stage: string): Record<string, string> {
  const output = (tint: string): string => `color = vec4f(${tint} * ${shade}, 1.0);`;
  return stage === "vertex"
    ? {
        CUSTOM_VERTEX_DEFINITIONS: either("attribute lodTint: vec3f;\nvarying vLodTint: vec3f;", ""),
        CUSTOM_VERTEX_MAIN_END: either("vertexOutputs.vLodTint = vertexInputs.lodTint;", ""),
      }
    : {
        CUSTOM_FRAGMENT_DEFINITIONS: either("varying vLodTint: vec3f;", "uniform meshTint: vec3f;"),
        CUSTOM_FRAGMENT_BEFORE_FOG: either(output("fragmentInputs.vLodTint"), output("uniforms.meshTint")),
      };
}

/** One material for all meshes. A standard material underneath brings skins, morph targets and instances along. */
export function createTintMaterial(scene: Scene, colorOf: (mesh: AbstractMesh) => Color3): StandardMaterial {
  // Declared in here so that a bundler can drop it with this function.
  class TintPlugin extends MaterialPluginBase {
    override getClassName(): string {
      return "LodTintPlugin";
    }

    override isCompatible(): boolean {
      return true;
    }

    override getAttributes(attributes: string[]): void {
      attributes.push(TINT_KIND);
    }

    override getUniforms(): ReturnType<MaterialPluginBase["getUniforms"]> {
      // Without a size it stays out of the material's own buffer, and can be set per mesh.
      return { ubo: [{ name: "meshTint" }] };
    }

    override getCustomCode(stage: string, language = 0): Record<string, string> {
      return [glsl, wgsl][language](stage);
    }
  }

  const material = new StandardMaterial("LOD tint", scene);
  Object.assign(material, { disableLighting: true, fogEnabled: false, backFaceCulling: false, doNotSerialize: true });
  material.reservedDataStore = { hidden: true };
  new TintPlugin(material, "LodTint", 500, {}, true, true);
  material.onBindObservable.add((mesh) => material.getEffect()?.setColor3("meshTint", colorOf(mesh)));
  return material;
}
