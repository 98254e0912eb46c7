/**
 * Makes the shaders of captures and impostors from those that Babylon has made for the mesh. Lights, shadows, fog and
 * image processing are then Babylon's own code, and only the surface comes from elsewhere.
 */
import type { AbstractEngine } from "@babylonjs/core/Engines/abstractEngine.js";
import { ShaderStore } from "@babylonjs/core/Engines/shaderStore.js";
import type { Effect, IEffectCreationOptions } from "@babylonjs/core/Materials/effect.js";
import { ATLAS, capture, draw, shrink, UNIFORMS } from "./shader-code.js";
import { GLSL, toWgsl, WGSL, type Stage } from "./wgsl.js";

/** Textures beside colour, cut-outs and normals, by the define that turns each on. Each gets a layer. */
const OTHER_TEXTURES = {
  AMBIENT: "ambient",
  EMISSIVE: "emissive",
  LIGHTMAP: "lightmap",
  SPECULAR: "specular",
  REFLECTIVITY: "reflectivity",
  MICROSURFACEMAP: "microSurface",
};
/** What a capture holds, and an impostor must not do again. */
const CAPTURED =
  /^(ALBEDO|DIFFUSE|OPACITY|BUMP|PARALLAX\w*|DETAIL|TANGENT|VERTEXCOLOR|VERTEXALPHA|ALPHATEST|TWOSIDEDLIGHTING|FORCENORMALFORWARD|OBJECTSPACE_NORMALMAP|USESPHERICALINVERTEX|SPECULARAA)$/;
/** What belongs to a pass or to a copy, and so not in a capture. */
const OF_THE_PASS =
  /^(LIGHT\d+|SHADOWS|CLUSTLIGHT\w*|PREPASS\w*|FOG|CLIPPLANE\d?|LOGARITHMICDEPTH|INSTANCESCOLOR|MULTIVIEW|ORDER_INDEPENDENT_TRANSPARENCY\w*)$/;
const NOT_CAPTURED =
  /^(DECAL|(SS_)?REFRACTION|ANISOTROPIC|CLEARCOAT_BUMP|(METALLIC_)?REFLECTANCE|BASE_WEIGHT|BASE_DIFFUSE_ROUGHNESS|(CLEARCOAT|SHEEN|IRIDESCENCE|SS)_\w*TEXTURE(_ROUGHNESS)?|REFLECTIONMAP_(SKYBOX|EXPLICIT|\w*FIXED)|USE_VERTEX_PULLING)$/;
const NOT_DRAWN = /^(MULTIVIEW|DEPTHPREPASS|PREPASS_(VELOCITY|VELOCITY_LINEAR|LOCAL_POSITION|NORMALIZED_VIEW_DEPTH))$/;
/** Varyings that follow from the place of the surface. An impostor works them out for each pixel. */
const OF_THE_PLACE =
  "(?:v(?:PositionW|PositionWSM|NormalW|PositionFromLight\\w+|PositionFromCamera\\w+|DepthMetric\\w+|FogDistance|ViewDepth|ViewPos|FragmentDepth)|fClipDistance\\d?|zSM)";

const WORLD_POSITION = /(?=(vec4 worldPos|var worldPos: ?vec4f) ?=)/;
const marker = (name: string): RegExp => new RegExp(`(?=#define CUSTOM_${name}\\b)`);

const definesOf = (effect: Effect): string[] => effect.defines.split("\n").filter(Boolean);
const nameOf = (define: string): string => define.split(" ")[1];
const without = (defines: string[], names: RegExp): string[] => defines.filter((each) => !names.test(nameOf(each)));

/** The samplers that get a layer each, from the third on. */
export function otherSamplersOf(effect: Effect): string[] {
  const names = definesOf(effect).map(nameOf);
  return Object.entries(OTHER_TEXTURES).flatMap(([define, name]) => (names.includes(define) ? `${name}Sampler` : []));
}

const lookUpOf = (sampler: string): RegExp => new RegExp(`\\b\\w+\\(${sampler},[^()]*\\)`);

/** One stage's text. Every edit throws if Babylon's shader is not as it is expected to be. */
class Source {
  constructor(
    public text: string,
    private readonly stage: Stage,
    private readonly language: number,
  ) {}

  replace(pattern: RegExp, text: string): this {
    if (!pattern.test(this.text)) throw new Error("its shader is not one that can be captured");
    this.text = this.text.replace(pattern, () => text);
    return this;
  }

  /** `includes` are Babylon's, and are left as they are. */
  insert(place: RegExp, ...parts: string[]): this {
    const inLanguage = (part: string): string =>
      part.startsWith("#include") || this.language === GLSL ? part : toWgsl(part, this.stage);
    // Babylon splits lines at semicolons, also within a comment.
    return this.replace(place, `\n${parts.map((part) => inLanguage(part.replace(/^\s*\/\/.*$/gm, ""))).join("\n")}\n`);
  }
}

function sourcesOf(base: Effect): [Source, Source] {
  return [
    new Source(base.vertexSourceCodeBeforeMigration, "vertex", base.shaderLanguage),
    new Source(base.fragmentSourceCodeBeforeMigration, "fragment", base.shaderLanguage),
  ];
}

/** Turns the varyings that follow from the place into plain variables, which also makes room for ours on WebGPU. */
function keepPlaceInStage(stage: string, code: string): string {
  const clipPlanes = stage === "fragment" ? "uniform vec4 vClipPlane$1;\n$&" : "$&";
  return code
    .replace(/varying float fClipDistance(\d?);/g, clipPlanes)
    .replace(new RegExp(`varying (\\w+ ${OF_THE_PLACE}\\b)`, "g"), "$1")
    .replace(new RegExp(`varying (${OF_THE_PLACE} ?:)`, "g"), "var<private> $1")
    .replace(new RegExp(`\\b(?:vertexOutputs|fragmentInputs|input)\\.(${OF_THE_PLACE})\\b`, "g"), "$1");
}

type Options = Partial<IEffectCreationOptions> & { shaderLanguage: number };

function compile(engine: AbstractEngine, [vertex, fragment]: Source[], defines: string[], options: Options): Effect {
  const all: IEffectCreationOptions = {
    attributes: ["position"],
    uniformBuffersNames: [],
    fallbacks: null,
    onCompiled: null,
    onError: null,
    ...options,
    defines: defines.join("\n"),
    uniformsNames: [...(options.uniformsNames ?? []), ...UNIFORMS],
    samplers: [...(options.samplers ?? []), ATLAS],
  };
  return engine.createEffect({ vertexSource: vertex.text, fragmentSource: fragment.text }, all, engine);
}

function optionsOf(base: Effect): Options {
  return {
    attributes: base.getAttributesNames(),
    uniformsNames: base.getUniformNames(),
    uniformBuffersNames: base.getUniformBuffersNames(),
    samplers: base.getSamplers(),
    indexParameters: base.getIndexParameters(),
    shaderLanguage: base.shaderLanguage,
  };
}

const isPhysical = (fragment: Source): boolean => fragment.text.includes("surfaceAlbedo*=");

/** Draws the surface, before any light and without the material's own colour. Throws a phrase for users if it cannot. */
export function captureEffect(base: Effect): Effect {
  const defines = definesOf(base);
  const unknown = defines.map(nameOf).find((name) => NOT_CAPTURED.test(name));
  if (unknown) throw new Error(`its material has a feature that cannot be captured (${unknown.toLowerCase()})`);
  const [vertex, fragment] = sourcesOf(base);
  vertex.insert(marker("VERTEX_DEFINITIONS"), capture.definitions).insert(WORLD_POSITION, capture.place);
  vertex.insert(marker("VERTEX_MAIN_END"), capture.project);
  const colour = isPhysical(fragment) ? "sqrt(surfaceAlbedo)" : "baseColor.rgb";
  const others = otherSamplersOf(base).map((sampler) => lookUpOf(sampler).exec(fragment.text)?.[0] ?? sampler);
  fragment.text = fragment.text
    .replace(/(surfaceAlbedo(: vec3f)?=)vAlbedoColor\.rgb/, "$1vAlbedoColor.rgb*0.+1.")
    .replace("surfaceAlbedo*=baseWeight;", "");
  fragment.insert(marker("FRAGMENT_DEFINITIONS"), capture.definitions);
  fragment.insert(marker("FRAGMENT_BEFORE_LIGHTS"), capture.read(colour, others));
  fragment.insert(marker("FRAGMENT_MAIN_END"), capture.write);
  const kept = without(defines, OF_THE_PASS).map((each) => each.replace(/(SCENE_MRT_COUNT) .*/, "$1 0"));
  return compile(base.getEngine(), [vertex, fragment], kept, optionsOf(base));
}

export function shrinkEffect(engine: AbstractEngine): Effect {
  const shaderLanguage = engine.isWebGPU ? WGSL : GLSL;
  const sources = (["vertex", "fragment"] as const).map((stage) =>
    new Source("", stage, shaderLanguage).insert(/^/, shrink[stage]),
  );
  return compile(engine, sources, [], { shaderLanguage });
}

function placeQuad(vertex: Source): void {
  vertex.insert(marker("VERTEX_DEFINITIONS"), draw.vertexDefinitions).insert(WORLD_POSITION, draw.place);
}

/** Draws impostors as `base` would light their mesh. Null if its pass needs what only the mesh has. */
export function impostorEffect(base: Effect): Effect | null {
  const defines = definesOf(base);
  if (defines.some((each) => NOT_DRAWN.test(nameOf(each)) || NOT_CAPTURED.test(nameOf(each)))) return null;
  const [vertex, fragment] = sourcesOf(base);
  const others = otherSamplersOf(base);
  placeQuad(vertex);
  others.forEach((sampler, at) => fragment.replace(lookUpOf(sampler), `impostorLayer${at + 2}`));
  fragment.insert(marker("FRAGMENT_DEFINITIONS"), draw.fragmentDefinitions);
  fragment.insert(
    marker("FRAGMENT_MAIN_BEGIN"),
    draw.sample([0, ...others.map((_, at) => at + 2)]) + draw.project + draw.depth + draw.varyings,
    "#include<clipPlaneVertex>\n#include<fogVertex>\n#include<shadowsVertex>[0..maxSimultaneousLights]",
  );
  fragment.insert(marker("FRAGMENT_BEFORE_LIGHTS"), draw.paint[isPhysical(fragment) ? "physical" : "standard"]);
  fragment.insert(marker("FRAGMENT_MAIN_END"), draw.cover);
  const options = { ...optionsOf(base), processCodeAfterIncludes: keepPlaceInStage };
  return compile(base.getEngine(), [vertex, fragment], without(defines, CAPTURED), options);
}

/** Draws impostors into a shadow map whose generator has these defines. Null until Babylon has loaded its own shader. */
export function casterEffect(engine: AbstractEngine, defines: string[], shaderLanguage: number): Effect | null {
  const store = ShaderStore.GetShadersStore(shaderLanguage);
  if (!store.shadowMapVertexShader || !store.shadowMapPixelShader) return null;
  const vertex = new Source(store.shadowMapVertexShader, "vertex", shaderLanguage);
  const fragment = new Source(store.shadowMapPixelShader, "fragment", shaderLanguage);
  placeQuad(vertex);
  fragment.insert(marker("FRAGMENT_DEFINITIONS"), "#include<sceneUboDeclaration>", draw.fragmentDefinitions);
  fragment.insert(
    /(?=#include<shadowMapFragment>)/,
    draw.sample([0]) + draw.standBack + draw.project,
    `#include<shadowMapVertexMetric>(${shaderLanguage === GLSL ? "gl_Position" : "vertexOutputs.position"},impostorClip)`,
    draw.depth,
  );
  const own = [...without(defines, /^SM_NORMALBIAS$/), "#define SM_NORMALBIAS 0", "#define NUM_BONE_INFLUENCERS 0"];
  return compile(engine, [vertex, fragment], own, {
    attributes: ["position", "world0", "world1", "world2", "world3"],
    uniformsNames: ["world", "biasAndScaleSM", "depthValuesSM", "lightDataSM"],
    uniformBuffersNames: ["Scene", "Mesh"],
    indexParameters: { maxSimultaneousMorphTargets: 0 },
    shaderLanguage,
    processCodeAfterIncludes: keepPlaceInStage,
  });
}
