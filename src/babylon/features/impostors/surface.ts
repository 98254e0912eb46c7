/** What an impostor takes from a submesh's material, and whether it can. */
import { Constants } from "@babylonjs/core/Engines/constants.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import type { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { BaseTexture } from "@babylonjs/core/Materials/Textures/baseTexture.js";
import type { Texture } from "@babylonjs/core/Materials/Textures/texture.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { hasOwnFragmentCode, isStock } from "../../geometry/material-errors.js";
import { paintsInOrder } from "../../geometry/triangle-order.js";
import { methodWatch } from "../../internals/overrides.js";
import { WGSL } from "./wgsl.js";

type AnyStock = Material & Partial<Omit<PBRMaterial & Omit<StandardMaterial, keyof PBRMaterial>, keyof Material>>;

/** Textures that are looked up by direction, which an impostor does as its mesh would. */
const isByDirection = (texture: BaseTexture, { reflectionTexture }: AnyStock): boolean =>
  texture.isCube || (texture === reflectionTexture && texture.coordinatesMode !== Constants.TEXTURE_EXPLICIT_MODE);

/** About how many layers it needs beyond the first two. Its shader says for sure. */
export function otherTextureCountOf(material: AnyStock): number {
  const { diffuseTexture, albedoTexture, opacityTexture, bumpTexture } = material;
  const captured = [diffuseTexture, albedoTexture, opacityTexture, bumpTexture];
  return mappedTexturesOf(material).filter((texture) => !captured.includes(texture)).length;
}

function mappedTexturesOf(material: Material): BaseTexture[] {
  return material.getActiveTextures().filter((texture) => !isByDirection(texture, material));
}

function isMoving(texture: BaseTexture): boolean {
  const { video, refreshRate } = texture as { video?: unknown; refreshRate?: number };
  return !!video || !!refreshRate;
}

/** Why a material cannot be captured, as a phrase for users. What only its shader shows is found when that is ready. */
export function whyNotCaptured(material: AnyStock | null, mesh: Mesh): string | null {
  if (!material || !isStock(material)) return "only standard and PBR materials can be captured";
  if (material.getScene().getEngine().isWebGPU && material.shaderLanguage !== WGSL)
    return "its material is in GLSL, on WebGPU";
  if (hasOwnFragmentCode(material)) return "its material has fragment code of its own";
  if (paintsInOrder(material, mesh)) return "it is blended";
  const { depthFunction, stencil, needDepthPrePass, separateCullingPass, disableColorWrite } = material;
  if (depthFunction || stencil.enabled || needDepthPrePass || separateCullingPass || disableColorWrite)
    return "its material depends on the order of draws";
  if ((mesh.overrideRenderingFillMode ?? material.fillMode) !== Constants.MATERIAL_TriangleFillMode)
    return "it is not drawn as filled triangles";
  return mappedTexturesOf(material).some(isMoving) ? "one of its textures is redrawn all the time" : null;
}

const watchUpdates = /* @__PURE__ */ methodWatch("update");

/** Notices a change to anything that a capture holds. Colours, roughness and lights are applied as it is drawn. */
export class SurfaceWatch {
  readonly #values: unknown[] = [];
  readonly #stops: (() => void)[];
  #count = 0;
  #hasChanged = false;

  constructor(readonly material: AnyStock) {
    const painted = mappedTexturesOf(material).filter((texture) => "update" in texture);
    this.#stops = painted.map((texture) => watchUpdates(texture, { update: () => (this.#hasChanged = true) }));
    this.#read();
    this.#hasChanged = false;
  }

  /** Once it has, it stays so. */
  get hasChanged(): boolean {
    if (!this.#hasChanged) this.#read();
    return this.#hasChanged;
  }

  dispose(): void {
    for (const stop of this.#stops) stop();
  }

  #read(): void {
    const { material } = this;
    this.#count = 0;
    for (const texture of material.getActiveTextures()) {
      if (isByDirection(texture, material)) continue;
      this.#see(texture.getInternalTexture()).#see(texture.level).#see(texture.hasAlpha).#see(texture.coordinatesIndex);
      const { uOffset, vOffset, uScale, vScale, wAng } = texture as Texture;
      this.#see(uOffset).#see(vOffset).#see(uScale).#see(vScale).#see(wAng);
    }
    this.#see(material.alphaCutOff).#see(material.transparencyMode).#see(material.alpha).#see(material.sideOrientation);
    this.#see(material.backFaceCulling).#see(material.cullBackFaces).#see(material.twoSidedLighting);
    this.#see(material.diffuseTexture ?? material.albedoTexture)
      .#see(material.bumpTexture)
      .#see(material.opacityTexture);
    this.#see(material.getScene().texturesEnabled).#see(this.#count);
  }

  #see(value: unknown): this {
    this.#hasChanged ||= !Object.is(this.#values[this.#count], value);
    this.#values[this.#count++] = value;
    return this;
  }
}
