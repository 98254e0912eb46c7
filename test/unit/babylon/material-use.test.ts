import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import {
  DotBlock,
  FragmentOutputBlock,
  InputBlock,
  PBRMetallicRoughnessBlock,
  StepBlock,
  TransformBlock,
  VertexOutputBlock,
} from "@babylonjs/core/Materials/Node/Blocks/index.js";
import { NodeMaterialSystemValues } from "@babylonjs/core/Materials/Node/Enums/nodeMaterialSystemValues.js";
import { NodeMaterial } from "@babylonjs/core/Materials/Node/nodeMaterial.js";
import type { NodeMaterialConnectionPoint as Point } from "@babylonjs/core/Materials/Node/nodeMaterialBlockConnectionPoint.js";
import { OpenPBRMaterial } from "@babylonjs/core/Materials/PBR/openpbrMaterial.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { readMaterialUse } from "../../../src/babylon/geometry/material-errors.js";
import { FIRST_UV, MOST_GLOSS } from "../../../src/mesh/error-kinds.js";
import { useStages } from "../../support/lod-scene.js";

const newStage = useStages(afterEach);
const matte = (fields: Partial<StandardMaterial> = {}) =>
  Object.assign(new StandardMaterial("matte", newStage().scene), { specularColor: Color3.Black() }, fields);

test.each([
  ["diffuseTexture", 1],
  ["emissiveTexture", 1],
  ["reflectionTexture", 0],
] as const)("a render target as a %s is read by UV: %s", (slot, isByUv) => {
  const material = matte();
  material[slot] = new RenderTargetTexture("feed", 16, material.getScene());
  expect((readMaterialUse(material).kinds >> FIRST_UV) & 1).toBe(isByUv);
});

test("a strong light makes matte paint show its normals", () => {
  const material = matte();
  const sun = new DirectionalLight("sun", new Vector3(1, -0.05, 0), material.getScene());
  expect(readMaterialUse(material).gloss).toBe(0);
  sun.intensity = 4;
  expect(readMaterialUse(material).gloss).toBe(4);
  sun.setEnabled(false);
  expect(readMaterialUse(material).gloss).toBe(0);
});

test.each([
  [0, MOST_GLOSS],
  [1, 0],
])("an OpenPBR metal of roughness %s has a gloss of %s", (specularRoughness, gloss) => {
  const metal = Object.assign(new OpenPBRMaterial("metal", newStage().scene), { baseMetalness: 1, specularRoughness });
  expect(readMaterialUse(metal)).toMatchObject({ gloss, movesVertices: false, glow: 0 });
});

test("a material glows if it is emissive enough", () => {
  const physical = (fields: Partial<PBRMaterial>) => Object.assign(new PBRMaterial("pbr", newStage().scene), fields);
  const dim = new Color3(0.1, 0.1, 0.1);
  const glowing = [matte({ emissiveColor: Color3.Red() }), physical({ emissiveColor: dim, emissiveIntensity: 10 })];
  const plain = [matte({ emissiveColor: dim }), physical({ emissiveColor: dim })];
  expect([...glowing, ...plain].map((each) => readMaterialUse(each).glow)).toEqual([1, 1, 0, 0]);
});

describe.each([
  ["color = vec3(step(0.9, normalW.y));", true],
  ["color = normalW * 0.5 + 0.5;", false],
])("the code `%s`", (code, isSteep) => {
  test("of a plugin is told for steep or not", () => {
    const material = matte();
    const plugin = new MaterialPluginBase(material, "slope", 200, {}, true, true);
    plugin.getCustomCode = (stage) => (stage === "fragment" ? { CUSTOM_FRAGMENT_MAIN_END: code } : null);
    expect(readMaterialUse(material).gloss === MOST_GLOSS).toBe(isSteep);
  });

  test("of a shader material is too", () => {
    const sources = { vertexSource: "void main() {}", fragmentSource: `void main() { ${code} }` };
    const material = new ShaderMaterial("slope", newStage().scene, sources, { attributes: ["position", "normal"] });
    expect(readMaterialUse(material).gloss === MOST_GLOSS).toBe(isSteep);
  });
});

describe("a node graph", () => {
  const input = (name: string, setUp: (block: InputBlock) => unknown): Point => {
    const block = new InputBlock(name);
    setUp(block);
    return block.output;
  };
  const attribute = (name: string) => input(name, (block) => block.setAsAttribute(name));
  const constant = (value: unknown) => input("constant", (block) => (block.value = value));
  const system = (name: keyof typeof NodeMaterialSystemValues) =>
    input(name, (block) => block.setAsSystemValue(NodeMaterialSystemValues[name]));

  function through(vector: Point, matrices: Point[]): Point {
    return matrices.reduce((point, matrix) => {
      const block = new TransformBlock("transform");
      point.connectTo(block.vector);
      matrix.connectTo(block.transform);
      return block.output;
    }, vector);
  }

  function useOf(matrices: Point[], color = constant(Color3.White())) {
    const material = new NodeMaterial("graph", newStage().scene);
    const [vertex, fragment] = [new VertexOutputBlock("vertex"), new FragmentOutputBlock("fragment")];
    through(attribute("position"), matrices).connectTo(vertex.vector);
    color.connectTo(fragment.rgb);
    // As a build lists them, without compiling anything.
    const blocks = new Set<InputBlock["output"]["ownerBlock"]>([vertex, fragment]);
    for (const block of blocks) for (const { sourceBlock } of block.inputs) if (sourceBlock) blocks.add(sourceBlock);
    material.attachedBlocks = [...blocks];
    return readMaterialUse(material);
  }
  const usual = () => [system("World"), system("ViewProjection")];

  test.each<[string, () => Point[], boolean]>([
    ["the usual matrices", usual, false],
    ["the same one by one", () => [system("World"), system("View"), system("Projection")], false],
    ["a matrix of its own", () => [system("World"), constant(Matrix.Scaling(1, 0, 1)), system("ViewProjection")], true],
    ["no view matrix", () => [system("World"), system("Projection")], true],
  ])("with %s may move vertices or not", (_, matrices, movesVertices) => {
    expect(useOf(matrices()).movesVertices).toBe(movesVertices);
  });

  test.each([
    [0, true],
    [1, false],
  ])("with a metal of roughness %s is a mirror or not", (roughness, isMirror) => {
    const metal = new PBRMetallicRoughnessBlock("metal");
    through(attribute("normal"), [system("World")]).connectTo(metal.worldNormal);
    constant(1).connectTo(metal.metallic);
    constant(roughness).connectTo(metal.roughness);
    expect(useOf(usual(), metal.lighting).gloss === MOST_GLOSS).toBe(isMirror);
  });

  test.each([true, false])("that steps on the normal is steep: %s", (steps) => {
    const [dot, step] = [new DotBlock("slope"), new StepBlock("step")];
    attribute("normal").connectTo(dot.left);
    constant(Vector3.Up()).connectTo(dot.right);
    if (steps) dot.output.connectTo(step.value);
    expect(useOf(usual(), steps ? step.output : dot.output).gloss === MOST_GLOSS).toBe(steps);
  });
});
