/** What a material allows. Classes are told by their names and public fields, so that none is imported. */
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { activePluginsOf } from "../../internals/materials.js";
import { hasBindObservers } from "../../internals/render-lists.js";

/** Their shaders use the world matrix only to bring vertices into world space. */
const PLAIN_CLASSES = new Set([
  "StandardMaterial",
  "PBRMaterial",
  "PBRMetallicRoughnessMaterial",
  "PBRSpecularGlossinessMaterial",
  "DetailMapConfiguration",
  "DecalMapConfiguration",
  "PBRAnisotropicConfiguration",
  "PBRBRDFConfiguration",
  "PBRClearCoatConfiguration",
  "PBRIridescenceConfiguration",
  "PBRSheenConfiguration",
  "PBRSubSurfaceConfiguration",
]);

/** The bits of `Paint.state`. */
export const [CULLS, CULLS_BACK, ALPHA_TESTED] = [1, 2, 4];

function whyNotInShadows(material: Material, mesh: Mesh): string | null {
  if (material.needAlphaBlendingForMesh(mesh)) return "it is blended";
  if (material.fillMode !== Constants.MATERIAL_TriangleFillMode) return "it is not drawn as filled triangles";
  if (material.disableDepthWrite) return "its material writes no depth";
  if (material.shadowDepthWrapper) return "its material has a shadowDepthWrapper";
  const { clipPlane, clipPlane2, clipPlane3, clipPlane4, clipPlane5, clipPlane6 } = material;
  const isClipped = clipPlane ?? clipPlane2 ?? clipPlane3 ?? clipPlane4 ?? clipPlane5 ?? clipPlane6;
  return isClipped ? "its material has a clip plane" : null;
}

function whyNotForCameras(material: Material): string | null {
  const { useObjectSpaceNormalMap, subSurface, reflectionTexture } = material as Material &
    Partial<Omit<PBRMaterial, keyof Material>>;
  const plugins = activePluginsOf(material);
  let isPlain = PLAIN_CLASSES.has(material.getClassName()) && !(material.customShaderNameResolve as unknown);
  for (let at = 0; at < plugins.length; at++) isPlain &&= PLAIN_CLASSES.has(plugins[at].getClassName());
  const hasThickness =
    subSurface?.isRefractionEnabled || subSurface?.isTranslucencyEnabled || subSurface?.isScatteringEnabled;
  const isSkybox = reflectionTexture?.coordinatesMode === Constants.TEXTURE_SKYBOX_MODE;
  if (!isPlain || useObjectSpaceNormalMap || hasThickness || isSkybox || material.useVertexPulling)
    return "its shader may read its matrix or its own coordinates";
  if (hasBindObservers(material)) return "its material has callbacks";
  const isOrdered =
    material.depthFunction ||
    material.stencil.enabled ||
    material.needDepthPrePass ||
    material.separateCullingPass ||
    material.disableColorWrite;
  return isOrdered ? "its material depends on the order of draws" : null;
}

const known = /* @__PURE__ */ new WeakMap<Material, Paint[]>();

/** A material as it is now. Many meshes share one, so it is read once for each tick of their clock. */
export class Paint {
  /** All that a shadow map takes from an opaque material. */
  state = 0;
  /** Why its meshes cannot be merged in any pass, and why not in a camera's, as phrases for users. */
  fault: string | null = null;
  cameraFault: string | null = null;
  #readAt = -1;

  private constructor(readonly material: Material) {}

  /** Whether a material blends also depends on the mesh. */
  static of(material: Material, mesh: Mesh): Paint {
    if (!known.has(material)) known.set(material, []);
    return (known.get(material)![+mesh.hasVertexAlpha + 2 * +(mesh.visibility < 1)] ??= new Paint(material));
  }

  read(mesh: Mesh, time: number): this {
    if (this.#readAt === time) return this;
    const { material } = this;
    this.#readAt = time;
    this.fault = whyNotInShadows(material, mesh);
    this.cameraFault = whyNotForCameras(material);
    this.state = material.backFaceCulling ? CULLS | (material.cullBackFaces ? CULLS_BACK : 0) : 0;
    if (material.needAlphaTestingForMesh(mesh)) this.state |= ALPHA_TESTED;
    return this;
  }
}
