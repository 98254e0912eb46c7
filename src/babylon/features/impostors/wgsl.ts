/**
 * The impostors' shaders are written once, in a small part of GLSL that translates word for word. They have no `? :`,
 * write to no swizzle, and give every variable a first value. Their uniforms start with `uImpostor`, and their varyings
 * with `vImpostor`.
 */
export type Stage = "vertex" | "fragment";

/** Babylon's `ShaderLanguage`. */
export const [GLSL, WGSL] = [0, 1];

const TYPES: Record<string, string> = {
  float: "f32",
  vec2: "vec2f",
  vec3: "vec3f",
  vec4: "vec4f",
  mat3: "mat3x3f",
  mat4: "mat4x4f",
};
const TYPE = `\\b(${Object.keys(TYPES).join("|")})`;

const NAMES: Record<string, string> = {
  gl_Position: "vertexOutputs.position",
  gl_VertexID: "vertexInputs.vertexIndex",
  gl_FragDepth: "fragmentOutputs.fragDepth",
  gl_FragColor: "fragmentOutputs.color",
  position: "vertexInputs.position",
  viewProjection: "scene.viewProjection",
  view: "scene.view",
  biasAndScaleSM: "uniforms.biasAndScaleSM",
  dFdx: "dpdx",
  dFdy: "dpdy",
};

export function toWgsl(glsl: string, stage: Stage): string {
  const each = (pattern: string): RegExp => new RegExp(pattern, "gm");
  const varyings = stage === "vertex" ? "vertexOutputs" : "fragmentInputs";
  return glsl
    .replace(each(`^(uniform|varying|attribute) ${TYPE} (\\w+);`), "$1 $3: $2;")
    .replace(each(`(?<![.\\w])(${Object.keys(NAMES).join("|")})\\b(?!:)`), (name) => NAMES[name])
    .replace(/^uniform sampler2D (\w+);/gm, "var $1: texture_2d<f32>;\nvar $1Sampler: sampler;")
    .replace(/textureLod\((\w+),/g, "textureSampleLevel($1, $1Sampler,")
    .replace(/\b[uv]Impostor\w+\b(?!:)/g, (name) => `${name[0] === "u" ? "uniforms" : varyings}.${name}`)
    .replace(
      each(`^${TYPE} (\\w+)\\((.*)\\) \\{`),
      (_, type, name, parameters: string) => `fn ${name}(${parameters.replace(/(\w+) (\w+)/g, "$2: $1")}) -> ${type} {`,
    )
    .replace(each(`${TYPE} (\\w+) =`), "var $2: $1 =")
    .replace(
      "void main() {",
      stage === "vertex"
        ? "@vertex\nfn main(input: VertexInputs) -> FragmentInputs {"
        : "@fragment\nfn main(input: FragmentInputs) -> FragmentOutputs {",
    )
    .replace(each(`${TYPE}\\b`), (type) => TYPES[type]);
}
