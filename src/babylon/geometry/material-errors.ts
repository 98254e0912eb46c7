/**
 * Reads which kinds of error a material can show. Classes are told by their names and public fields, so that none is
 * imported into an application that does not use it.
 */
import type { Material } from "@babylonjs/core/Materials/material.js";
import type { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import type { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import type { InputBlock } from "@babylonjs/core/Materials/Node/Blocks/Input/inputBlock.js";
import type { NodeMaterial } from "@babylonjs/core/Materials/Node/nodeMaterial.js";
import type { NodeMaterialBlock } from "@babylonjs/core/Materials/Node/nodeMaterialBlock.js";
import type { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import type { PBRMetallicRoughnessMaterial } from "@babylonjs/core/Materials/PBR/pbrMetallicRoughnessMaterial.js";
import type { PBRSpecularGlossinessMaterial } from "@babylonjs/core/Materials/PBR/pbrSpecularGlossinessMaterial.js";
import type { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import type { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import type { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { errorKinds, FIRST_UV, MOST_GLOSS } from "../../mesh/error-kinds.js";
import { activePluginsOf } from "../internals/materials.js";

/** What a material does with a mesh's vertices. */
export interface MaterialUse {
  /** One bit for each kind of error that it shows, by the kind's place in `errorKinds`. */
  kinds: number;
  /** As in `ErrorWeights`. */
  gloss: number;
  /** Whether its vertex shader may move vertices, other than by the skin, the morph targets and the instances. */
  movesVertices: boolean;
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

/** Materials of Babylon and its library that are not looked into, but are known to leave vertices in place. */
const STILL_MATERIALS =
  /^(Background|Cell|Fire|Gradient|Grid|Mix|Normal|OpenPBR|ShadowOnly|Simple|Sky|Terrain|TriPlanar)Material$/;
/** Babylon's plugins whose vertex code is known to do so too. */
const STILL_PLUGINS = /^(TAAJitter|WebXRDepthSensing|AtmospherePBR|DitheredTileFade)MaterialPlugin$/;
/** The blocks between a position and the screen in a graph that moves nothing. */
const STILL_BLOCKS = /^(VertexOutput|Transform|Instances|Bones|MorphTargets|Input|Elbow)Block$/;
const MATRIX_CONNECTION = 0x80;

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

/** A texture that is looked up by direction uses no UVs, and mirrors what it holds. */
function useTextures(material: Material, use: MaterialUse): void {
  for (const { coordinatesMode, coordinatesIndex, isCube } of material.getActiveTextures()) {
    if (!isCube && coordinatesMode === 0) use.kinds |= (1 << (FIRST_UV + coordinatesIndex)) & ALL_UVS;
    else use.kinds |= NORMALS;
  }
}

function brightest(color: Color3 | undefined): number {
  return color ? Math.max(color.r, color.g, color.b) : 1;
}

function useStandard(material: StandardMaterial, use: MaterialUse): void {
  useTextures(material, use);
  const hasFresnel =
    material.diffuseFresnelParameters ?? material.emissiveFresnelParameters ?? material.opacityFresnelParameters;
  use.kinds |= COLORS | (material.disableLighting && !hasFresnel ? 0 : NORMALS);
  if (material.reflectionTexture || material.refractionTexture) use.gloss = Infinity;
  else if (!material.disableLighting) {
    // The steepest slope of cosᵖ is √(p / e).
    const strength = material.specularTexture ? 1 : brightest(material.specularColor);
    const slope = strength * Math.sqrt(material.specularPower / Math.E);
    use.gloss = slope * Math.min(1, slope / SHARP_SLOPE);
  }
}

/** The slope of a GGX highlight: its peak of `reflectance / 4α²` falls over an angle of about `2α`, but clips at white. */
function highlightSlope(roughness: number, reflectance: number): number {
  const alpha = Math.max(roughness ** 2, 1e-3);
  return Math.min(1 / alpha, reflectance / (8 * alpha ** 3));
}

type AnyPbr = Partial<Omit<PBRMaterial & PBRMetallicRoughnessMaterial & PBRSpecularGlossinessMaterial, keyof Material>>;

function usePbr(material: Material & AnyPbr, use: MaterialUse): void {
  useTextures(material, use);
  use.kinds |= COLORS;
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
  use.gloss = highlightSlope(roughness, refracts ? 1 : Math.max(reflectance, DIELECTRIC_REFLECTANCE));
  if (!clearCoat?.isEnabled) return;
  use.gloss = Math.max(use.gloss, highlightSlope(clearCoat.roughness, DIELECTRIC_REFLECTANCE * clearCoat.intensity));
}

/** Whether all that leads into a block is the usual chain of matrices. */
function isStill(block: NodeMaterialBlock): boolean {
  const name = block.getClassName();
  const multipliesMatrices = name === "MultiplyBlock" && block.outputs[0].type === MATRIX_CONNECTION;
  if (!STILL_BLOCKS.test(name) && !multipliesMatrices) return false;
  return block.inputs.every(({ sourceBlock }) => !sourceBlock || isStill(sourceBlock));
}

const graphs = new WeakMap<NodeMaterial, MaterialUse & { buildId: number }>();

function useGraph(material: NodeMaterial, use: MaterialUse): void {
  let graph = graphs.get(material);
  if (graph?.buildId !== material.buildId) {
    const outputs = material.attachedBlocks.filter((block) => block.getClassName() === "VertexOutputBlock");
    const movesVertices = outputs.length === 0 || !outputs.every(isStill);
    graphs.set(material, (graph = { kinds: 0, gloss: 0, movesVertices, buildId: material.buildId }));
    const attributes = material.getInputBlocks().filter((block: InputBlock) => block.isAttribute);
    useAttributes(
      attributes.map((block) => block.name),
      graph,
    );
  }
  use.kinds = graph.kinds;
  use.gloss = graph.gloss;
  use.movesVertices = graph.movesVertices;
}

/** Per plugin: in which shaders it has code of its own. */
const pluginCode = new WeakMap<MaterialPluginBase, { vertex: boolean; fragment: boolean }>();

function hasCode(plugin: MaterialPluginBase, stage: string, material: Material): boolean {
  try {
    return Object.values(plugin.getCustomCode(stage, material.shaderLanguage) ?? {}).some(Boolean);
  } catch {
    return true;
  }
}

function usePlugins(material: Material, use: MaterialUse): void {
  for (const plugin of activePluginsOf(material)) {
    let code = pluginCode.get(plugin);
    if (!code) {
      const isKnown = STILL_PLUGINS.test(plugin.getClassName());
      const [vertex, fragment] = ["vertex", "fragment"].map((stage) => !isKnown && hasCode(plugin, stage, material));
      pluginCode.set(plugin, (code = { vertex, fragment }));
    }
    if (code.vertex || code.fragment) use.kinds = EVERYTHING;
    use.movesVertices ||= code.vertex;
  }
}

/** `CustomMaterial` and `PBRCustomMaterial` list the code that they add. Any other replacement of the shader is unknown. */
function useCustomShader({ CustomParts: parts }: Material & { CustomParts?: object }, use: MaterialUse): void {
  use.kinds = EVERYTHING;
  use.movesVertices ||= !parts || Object.entries(parts).some(([name, code]) => code && name.startsWith("Vertex"));
}

/** In half octaves, so that an animated roughness seldom changes it. Under 1, matte shading shows as much. */
function roundGloss(slope: number): number {
  const gloss = Math.min(slope, MOST_GLOSS);
  return gloss > 1 ? 2 ** (Math.round(2 * Math.log2(gloss)) / 2) : 0;
}

function inspectMaterial(material: Material | null): MaterialUse {
  const use = { kinds: 0, gloss: 0, movesVertices: false };
  if (!material) return { ...use, kinds: NORMALS | COLORS, gloss: roundGloss(UNKNOWN_GLOSS) };
  const name = material.getClassName();
  if (name === "MultiMaterial") {
    for (const { kinds, gloss, movesVertices } of (material as MultiMaterial).subMaterials.map(readMaterialUse)) {
      use.kinds |= kinds;
      use.gloss = Math.max(use.gloss, gloss);
      use.movesVertices ||= movesVertices;
    }
    return use;
  }
  if (name === "StandardMaterial") useStandard(material as StandardMaterial, use);
  else if (/^PBR(MetallicRoughness|SpecularGlossiness)?Material$/.test(name)) usePbr(material, use);
  else if (name === "NodeMaterial") useGraph(material as NodeMaterial, use);
  else if (name === "ShaderMaterial") {
    useAttributes((material as ShaderMaterial).options.attributes, use);
    // Babylon hands a shader material the mesh's colours unasked.
    use.kinds |= COLORS;
    use.movesVertices = true;
  } else {
    use.kinds = EVERYTHING;
    use.gloss = UNKNOWN_GLOSS;
    use.movesVertices = !STILL_MATERIALS.test(name);
  }
  if (material.customShaderNameResolve as unknown) useCustomShader(material, use);
  usePlugins(material, use);
  use.gloss = roundGloss(use.gloss);
  return use;
}

/** What `material` does now. Null is Babylon's default material, as it comes. It changes nothing in the material. */
export function readMaterialUse(material: Material | null): MaterialUse {
  try {
    return inspectMaterial(material);
  } catch {
    // A subclass, or a material that is half made or disposed, may do anything.
    return { kinds: EVERYTHING, gloss: roundGloss(UNKNOWN_GLOSS), movesVertices: true };
  }
}
