/**
 * Reads which kinds of error a material can show. Classes are told by their names and public fields, so that none is
 * imported into an application that does not use it.
 */
import { ShaderStore } from "@babylonjs/core/Engines/shaderStore.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { NodeMaterial } from "@babylonjs/core/Materials/Node/nodeMaterial.js";
import type { OpenPBRMaterial } from "@babylonjs/core/Materials/PBR/openpbrMaterial.js";
import type { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import type { PBRMetallicRoughnessMaterial } from "@babylonjs/core/Materials/PBR/pbrMetallicRoughnessMaterial.js";
import type { PBRSpecularGlossinessMaterial } from "@babylonjs/core/Materials/PBR/pbrSpecularGlossinessMaterial.js";
import type { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import type { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { errorKinds, FIRST_UV, MOST_GLOSS } from "../../mesh/error-kinds.js";
import { activePluginsOf, shaderPathOf } from "../internals/materials.js";
import { constantAt, readGraph } from "./node-graphs.js";

/** What a material does with a mesh's vertices. */
export interface MaterialUse {
  /** One bit for each kind of error that it shows, by the kind's place in `errorKinds`. */
  kinds: number;
  /** As in `ErrorWeights`. */
  gloss: number;
  /** Whether its vertex shader may move vertices, other than by the skin, the morph targets and the instances. */
  movesVertices: boolean;
  /** How much light of its own it gives, up to 1, by which even a speck of it can stand out. */
  glow: number;
  /** Whether it is known to fill its triangles, and to cut nothing out of them. */
  isSolid: boolean;
}

const bit = (kind: string): number => 1 << (errorKinds as readonly string[]).indexOf(kind);
const [NORMALS, COLORS, ATTRIBUTES] = ["normals", "colors", "attributes"].map(bit);
const ALL_UVS = 0b111111 << FIRST_UV;
const EVERYTHING = NORMALS | COLORS | ATTRIBUTES | ALL_UVS;

/** For a shader that reads normals to an end that we cannot see: that of Babylon's default highlight. */
const UNKNOWN_GLOSS = 1.6;
/** A `StandardMaterial`'s highlight that is less steep than this is soft, and counts in proportion. Tuned on pictures. */
const SHARP_SLOPE = 15;
/** What a surface that is not a metal reflects, seen head-on. */
const DIELECTRIC_REFLECTANCE = 0.04;
/** A texture multiplies the roughness. Its texels are on the GPU, so this stands in for them. */
const TEXTURED_ROUGHNESS = 2 / 3;

/** A graph's roughness that is not a constant is taken to be this low in places. */
const COMPUTED_ROUGHNESS = 1 / 3;
/** Physical shading divides a light by π, and gamma then steepens what is left. */
const PHYSICAL_SLOPE = 1 / 2;
/** An emissive colour under this only lifts a surface's shade. */
const LEAST_GLOW = 0.25;
/** Shader code with any of these can turn a small change into another colour. */
const STEEP_CODE =
  /\b(smoothstep|step|floor|ceil|round|fract|mod|sign|pow|clamp|saturate|reflect|refract|select|if)\s*\(|\?|#include|texture\w*\([^;]*norm/i;

/** Materials of Babylon and its library that are not looked into, but are known to leave vertices in place. */
const STILL_MATERIALS =
  /^(Background|Cell|Fire|Gradient|Grid|Mix|Normal|ShadowOnly|Simple|Sky|Terrain|TriPlanar)Material$/;
/** Babylon's plugins whose vertex code is known to do so too. */
const STILL_PLUGINS = /^(TAAJitter|WebXRDepthSensing|AtmospherePBR|DitheredTileFade)MaterialPlugin$/;

function kindOfAttribute(name: string): number {
  if (/^uv[2-6]?$/.test(name)) return bit(name);
  if (name === "normal" || name === "tangent") return NORMALS;
  if (name === "color") return COLORS;
  return /^(position|matrices(Indices|Weights)(Extra)?|world[0-3]|instanceColor)$/.test(name) ? 0 : ATTRIBUTES;
}

function useAttributes(names: readonly string[], use: MaterialUse): void {
  for (const name of names) use.kinds |= kindOfAttribute(name);
  if (use.kinds & NORMALS) use.gloss = UNKNOWN_GLOSS;
}

/** A texture that is looked up by direction uses no UVs, and mirrors what it holds. Other slots ignore that mode. */
function useTextures(material: Material & AnyPbr, use: MaterialUse): void {
  const mirrored = [material.reflectionTexture, material.refractionTexture, material.environmentTexture];
  for (const texture of material.getActiveTextures()) {
    if (texture.isCube || (texture.coordinatesMode !== 0 && mirrored.includes(texture))) use.kinds |= NORMALS;
    else use.kinds |= (1 << (FIRST_UV + texture.coordinatesIndex)) & ALL_UVS;
  }
}

/** How fast the strongest light's shading changes with the normal where it grazes a white surface, as a low sun does. */
function lightSlope(material: Material, isPhysical: boolean): number {
  let slope = 0;
  for (const light of material.getScene().lights) {
    const kind = light.getClassName();
    const isSky = kind === "HemisphericLight";
    // A physical lamp's intensity says nothing without the distance.
    if (!light.isEnabled() || (isPhysical && !isSky && kind !== "DirectionalLight")) continue;
    slope = Math.max(
      slope,
      light.intensity * brightest(light.diffuse) * (isSky ? 1 / 2 : isPhysical ? PHYSICAL_SLOPE : 1),
    );
  }
  return slope;
}

function brightest(color: Color3 | undefined): number {
  return color ? Math.max(color.r, color.g, color.b) : 1;
}

function useStandard(material: StandardMaterial, use: MaterialUse): void {
  useTextures(material as Material, use);
  use.glow = material.emissiveTexture ? 1 : brightest(material.emissiveColor);
  const hasFresnel =
    material.diffuseFresnelParameters ?? material.emissiveFresnelParameters ?? material.opacityFresnelParameters;
  use.kinds |= COLORS | (material.disableLighting && !hasFresnel ? 0 : NORMALS);
  if (material.reflectionTexture || material.refractionTexture) use.gloss = Infinity;
  else if (!material.disableLighting) {
    // The steepest slope of cosᵖ is √(p / e).
    const strength = material.specularTexture ? 1 : brightest(material.specularColor);
    const slope = strength * Math.sqrt(material.specularPower / Math.E);
    const matte = lightSlope(material, false) * brightest(material.diffuseColor);
    use.gloss = Math.max(matte, slope * Math.min(1, slope / SHARP_SLOPE));
  }
}

/** The slope of a GGX highlight: its peak of `reflectance / 4α²` falls over an angle of about `2α`, but clips at white. */
function highlightSlope(roughness: number, reflectance: number): number {
  const alpha = Math.max(roughness ** 2, 1e-3);
  return Math.min(1 / alpha, reflectance / (8 * alpha ** 3));
}

function physicalSlope(material: Material, roughness: number, reflectance: number): number {
  return Math.max(lightSlope(material, true), highlightSlope(roughness, Math.max(reflectance, DIELECTRIC_REFLECTANCE)));
}

type AnyPbr = Partial<Omit<PBRMaterial & PBRMetallicRoughnessMaterial & PBRSpecularGlossinessMaterial, keyof Material>>;

function usePbr(material: Material & AnyPbr, use: MaterialUse): void {
  useTextures(material, use);
  use.kinds |= COLORS;
  const emitted = brightest(material.emissiveColor) * (material.emissiveIntensity ?? 1);
  // An unlit texture holds baked light, and is no brighter than what is round it.
  use.glow = Math.max(emitted, material.unlit && !material.albedoTexture ? brightest(material.albedoColor) : 0);
  if (material.unlit) return;
  use.kinds |= NORMALS;
  const { metallic, clearCoat } = material;
  const isMetallic = metallic != null || material.roughness != null || !!material.metallicTexture;
  const isTextured = isMetallic
    ? (material.metallicTexture ?? material.metallicRoughnessTexture ?? material.microSurfaceTexture)
    : (material.reflectivityTexture ?? material.specularGlossinessTexture ?? material.microSurfaceTexture);
  const given = isMetallic ? (material.roughness ?? 1) : 1 - (material.microSurface ?? material.glossiness ?? 1);
  const roughness = !isTextured ? given : isMetallic ? given * TEXTURED_ROUGHNESS : Math.max(given, TEXTURED_ROUGHNESS);
  const reflectance = isMetallic ? (metallic ?? 1) : brightest(material.reflectivityColor ?? material.specularColor);
  const refracts = material.subSurface?.isRefractionEnabled;
  use.gloss = physicalSlope(material, roughness, refracts ? 1 : reflectance);
  if (!clearCoat?.isEnabled) return;
  use.gloss = Math.max(use.gloss, highlightSlope(clearCoat.roughness, DIELECTRIC_REFLECTANCE * clearCoat.intensity));
}

function useOpenPbr(material: OpenPBRMaterial, use: MaterialUse): void {
  const { specularRoughness, specularRoughnessTexture, baseMetalness, transmissionWeight, coatWeight } = material;
  const roughness = specularRoughness * (specularRoughnessTexture ? TEXTURED_ROUGHNESS : 1);
  use.kinds = EVERYTHING;
  use.glow = brightest(material.emissionColor) * material.emissionLuminance;
  use.gloss = Math.max(
    physicalSlope(material, roughness, transmissionWeight > 0 ? 1 : baseMetalness),
    coatWeight > 0 ? highlightSlope(material.coatRoughness, DIELECTRIC_REFLECTANCE * coatWeight) : 0,
  );
}

function useGraph(material: NodeMaterial, use: MaterialUse): void {
  const { attributes, movesVertices, isSteep, pbrBlocks } = readGraph(material);
  useAttributes(attributes, use);
  use.movesVertices = movesVertices;
  use.glow = use.kinds & NORMALS ? 0 : 1;
  if (isSteep) use.gloss = Infinity;
  else if (!use.glow && pbrBlocks.length === 0) use.gloss = Math.max(use.gloss, lightSlope(material, false));
  for (const { roughness, metallic } of pbrBlocks) {
    const slope = physicalSlope(material, constantAt(roughness) ?? COMPUTED_ROUGHNESS, constantAt(metallic) ?? 1);
    use.gloss = Math.max(use.gloss, slope);
  }
}

const steepShaders = new WeakMap<Material, boolean>();

/** Code that cannot be had may do anything. */
function hasSteepCode(material: ShaderMaterial): boolean {
  if (!steepShaders.has(material)) {
    const path = shaderPathOf(material);
    const store = ShaderStore.GetShadersStore(material.options.shaderLanguage);
    const sources = (["vertex", "fragment"] as const).map((stage) => {
      const name = `${typeof path === "string" ? path : path[stage]}${stage === "vertex" ? "Vertex" : "Fragment"}Shader`;
      return (
        (typeof path !== "string" && path[`${stage}Source`]) ||
        store[name] ||
        store[name.replace(/Fragment(?=Shader$)/, "Pixel")]
      );
    });
    steepShaders.set(
      material,
      sources.some((source) => !source || STEEP_CODE.test(source)),
    );
  }
  return steepShaders.get(material)!;
}

function useShader(material: ShaderMaterial, use: MaterialUse): void {
  useAttributes(material.options.attributes, use);
  if (use.kinds & NORMALS && hasSteepCode(material)) use.gloss = Infinity;
  // Babylon hands a shader material the mesh's colours unasked.
  use.kinds |= COLORS;
  use.movesVertices = true;
}

/** For code that is added to one of Babylon's shaders, where it may step on the normal or on the light. */
function isSteepAddition(code: string): boolean {
  return /normal|diffuseBase/i.test(code) && STEEP_CODE.test(code);
}

/** In which shaders a plugin has code of its own. */
interface PluginCode {
  vertex: boolean;
  fragment: boolean;
  isSteep: boolean;
}

const pluginCode = new WeakMap<MaterialPluginBase, PluginCode>();

/** Null if it will not say. */
function codeOf(plugin: MaterialPluginBase, stage: string, material: Material): string | null {
  try {
    return Object.values(plugin.getCustomCode(stage, material.shaderLanguage) ?? {}).join("");
  } catch {
    return null;
  }
}

function readPlugin(plugin: MaterialPluginBase, material: Material): PluginCode {
  let code = pluginCode.get(plugin);
  if (!code) {
    const isKnown = STILL_PLUGINS.test(plugin.getClassName());
    const [vertex, fragment] = ["vertex", "fragment"].map((stage) => (isKnown ? "" : codeOf(plugin, stage, material)));
    const isSteep = fragment === null || isSteepAddition(vertex + fragment);
    pluginCode.set(plugin, (code = { vertex: vertex !== "", fragment: fragment !== "", isSteep }));
  }
  return code;
}

/** Whether someone has added to, or replaced, the fragment shader of one of Babylon's materials. */
export function hasOwnFragmentCode(material: Material & { CustomParts?: object }): boolean {
  const parts = material.CustomParts && Object.entries(material.CustomParts);
  const isCustom = !parts || parts.some(([name, code]) => code && name.startsWith("Fragment"));
  if ((material.customShaderNameResolve as unknown) && isCustom) return true;
  return activePluginsOf(material).some((plugin) => readPlugin(plugin, material).fragment);
}

function usePlugins(material: Material, use: MaterialUse): void {
  for (const plugin of activePluginsOf(material)) {
    const code = readPlugin(plugin, material);
    if (code.vertex || code.fragment) use.kinds = EVERYTHING;
    if (code.isSteep) use.gloss = Infinity;

    use.movesVertices ||= code.vertex;
  }
}

/** `CustomMaterial` and `PBRCustomMaterial` list the code that they add. Any other replacement of the shader is unknown. */
function useCustomShader({ CustomParts: parts }: Material & { CustomParts?: object }, use: MaterialUse): void {
  use.kinds = EVERYTHING;
  if (!parts || isSteepAddition(Object.values(parts).join(""))) use.gloss = Infinity;
  use.movesVertices ||= !parts || Object.entries(parts).some(([name, code]) => code && name.startsWith("Vertex"));
}

/** In half octaves, so that an animated roughness seldom changes it. Under 1, matte shading shows as much. */
function roundGloss(slope: number): number {
  const gloss = Math.min(slope, MOST_GLOSS);
  return gloss > 1 ? 2 ** (Math.round(2 * Math.log2(gloss)) / 2) : 0;
}

/** Whether its class draws with Babylon's standard or PBR shader. */
export function isStock(material: Material): boolean {
  return /^(Standard|PBR(MetallicRoughness|SpecularGlossiness)?)Material$/.test(material.getClassName());
}

function inspectMaterial(material: Material | null): MaterialUse {
  const use = { kinds: 0, gloss: 0, movesVertices: false, glow: 0, isSolid: true };
  if (!material) return { ...use, kinds: NORMALS | COLORS, gloss: roundGloss(UNKNOWN_GLOSS) };
  const name = material.getClassName();
  if (name === "MultiMaterial") {
    for (const { kinds, gloss, movesVertices, glow, isSolid } of (material as MultiMaterial).subMaterials.map(
      readMaterialUse,
    )) {
      use.kinds |= kinds;
      use.gloss = Math.max(use.gloss, gloss);
      use.movesVertices ||= movesVertices;
      use.glow = Math.max(use.glow, glow);
      use.isSolid &&= isSolid;
    }
    return use;
  }
  use.isSolid =
    isStock(material) &&
    !material.transparencyMode &&
    !material.needAlphaTesting() &&
    !material.needAlphaBlending() &&
    !hasOwnFragmentCode(material);
  if (name === "StandardMaterial") useStandard(material as StandardMaterial, use);
  else if (isStock(material)) usePbr(material, use);
  else if (name === "NodeMaterial") useGraph(material as NodeMaterial, use);
  else if (name === "OpenPBRMaterial") useOpenPbr(material as OpenPBRMaterial, use);
  else if (name === "ShaderMaterial") useShader(material as ShaderMaterial, use);
  else {
    use.kinds = EVERYTHING;
    use.gloss = name === "CellMaterial" ? Infinity : Math.max(UNKNOWN_GLOSS, lightSlope(material, false));
    use.movesVertices = !STILL_MATERIALS.test(name);
  }
  if (material.customShaderNameResolve as unknown) useCustomShader(material, use);
  usePlugins(material, use);
  use.gloss = roundGloss(use.gloss);
  // In octaves, so that a pulsing light seldom changes it.
  use.glow = use.glow >= LEAST_GLOW ? 2 ** Math.round(Math.log2(Math.min(1, use.glow))) : 0;
  return use;
}

/** What `material` does now. Null is Babylon's default material, as it comes. It changes nothing in the material. */
export function readMaterialUse(material: Material | null): MaterialUse {
  try {
    return inspectMaterial(material);
  } catch {
    // A subclass, or a material that is half made or disposed, may do anything.
    return { kinds: EVERYTHING, gloss: roundGloss(UNKNOWN_GLOSS), movesVertices: true, glow: 0, isSolid: false };
  }
}
