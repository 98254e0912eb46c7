import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import type { Material } from "@babylonjs/core/Materials/material.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { MultiMaterial } from "@babylonjs/core/Materials/multiMaterial.js";
import { AddBlock } from "@babylonjs/core/Materials/Node/Blocks/addBlock.js";
import { NodeMaterial } from "@babylonjs/core/Materials/Node/nodeMaterial.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { ShaderMaterial } from "@babylonjs/core/Materials/shaderMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Texture } from "@babylonjs/core/Materials/Textures/texture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { MorphTarget } from "@babylonjs/core/Morph/morphTarget.js";
import { MorphTargetManager } from "@babylonjs/core/Morph/morphTargetManager.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { afterEach, describe, expect, test } from "@jest/globals";
import { readMaterialUse } from "../../../src/babylon/geometry/material-errors.js";
import { presets } from "../../../src/index.js";
import { MaterialWatch } from "../../../src/babylon/geometry/mesh-weights.js";
import { errorKinds } from "../../../src/mesh/error-kinds.js";
import { addMesh } from "../../support/babylon-meshes.js";
import { useStages } from "../../support/lod-scene.js";
import { perVertex, withNormals, type TestMesh } from "../../support/mesh-edits.js";
import { grid } from "../../support/meshes.js";

const newStage = useStages(afterEach);
const flat = grid(32);
const SHEET = 2048;
const wave = (x: number, y: number): number => Math.sin(7 * x) * Math.cos(5 * y);

class Plugin extends MaterialPluginBase {
  constructor(
    material: Material,
    private readonly stage: string,
  ) {
    super(material, "plugin", 200, {}, true, true);
  }

  override getCustomCode(stage: string) {
    return stage === this.stage ? { [`CUSTOM_${stage.toUpperCase()}_MAIN_END`]: "// Anything." } : null;
  }
}

const standard = (scene: Scene, fields: Partial<StandardMaterial> = {}) =>
  Object.assign(new StandardMaterial("standard", scene), { specularColor: Color3.Black() }, fields);
const pbr = (scene: Scene, fields: Partial<PBRMaterial>) => Object.assign(new PBRMaterial("pbr", scene), fields);
const texture = (scene: Scene, coordinatesIndex: number) =>
  Object.assign(new Texture(null, scene), { coordinatesIndex });
const shader = (scene: Scene, attributes: string[]) =>
  new ShaderMaterial(
    "shader",
    scene,
    { vertexSource: "void main() {}", fragmentSource: "void main() {}" },
    { attributes },
  );
const kindsOf = (material: Material) => errorKinds.filter((_, at) => (readMaterialUse(material).kinds >> at) & 1);

async function show(data: TestMesh, distance: number, dress: (scene: Scene) => Material = standard) {
  const stage = newStage();
  const mesh = addMesh(stage.scene, data);
  mesh.position.z = distance;
  mesh.material = dress(stage.scene);
  return { stage, mesh, start: () => stage.start(presets.screenError) };
}

describe("a material is read for", () => {
  test("the kinds that it shows", () => {
    const { scene } = newStage();
    expect(kindsOf(standard(scene))).toEqual(["normals", "colors"]);
    expect(kindsOf(standard(scene, { disableLighting: true, lightmapTexture: texture(scene, 1) }))).toEqual([
      "colors",
      "uv2",
    ]);
    expect(kindsOf(pbr(scene, { unlit: true, albedoTexture: texture(scene, 0) }))).toEqual(["colors", "uv"]);
    expect(kindsOf(shader(scene, ["position", "uv3", "splat"]))).toEqual(["colors", "attributes", "uv3"]);
    const both = new MultiMaterial("both", scene);
    both.subMaterials = [standard(scene), pbr(scene, { unlit: true, albedoTexture: texture(scene, 0) })];
    expect(kindsOf(both)).toEqual(["normals", "colors", "uv"]);
  });

  test("its gloss", () => {
    const { scene } = newStage();
    const gloss = (fields: Partial<PBRMaterial>) => readMaterialUse(pbr(scene, fields)).gloss;
    const coated = pbr(scene, { metallic: 0, roughness: 1 });
    coated.clearCoat.isEnabled = true;
    expect([gloss({ metallic: 0, roughness: 0.6 }), gloss({ roughness: 0, unlit: true })]).toEqual([0, 0]);
    expect(gloss({ metallic: 1, roughness: 0.35 })).toBeGreaterThan(gloss({ metallic: 0, roughness: 0.35 }));
    expect([gloss({ metallic: 1, roughness: 0 }), readMaterialUse(coated).gloss]).toEqual([32, 32]);
  });

  test("whether it may move vertices", async () => {
    const { scene } = newStage();
    const withPlugin = (stage: string) => {
      const material = standard(scene);
      new Plugin(material, stage);
      return material;
    };
    const build = (material: NodeMaterial) =>
      new Promise((done) => (material.onBuildObservable.addOnce(done), material.build()));
    const graph = async (isDisplaced: boolean) => {
      const material = new NodeMaterial("graph", scene);
      material.setToDefault();
      await build(material);
      const position = material.getBlockByName("WorldPos")!.inputs[0];
      if (isDisplaced) {
        const [source, add] = [position.connectedPoint!, new AddBlock("add")];
        source.disconnectFrom(position);
        for (const input of add.inputs) source.connectTo(input);
        add.output.connectTo(position);
        await build(material);
      }
      return material;
    };
    const moves = (material: Material) => readMaterialUse(material).movesVertices;
    expect([standard(scene), pbr(scene, {}), withPlugin("fragment")].map(moves)).toEqual([false, false, false]);
    expect([shader(scene, []), withPlugin("vertex")].map(moves)).toEqual([true, true]);
    expect([await graph(false), await graph(true)].map(moves)).toEqual([false, true]);
  });
});

test("a texture's slide counts from the frame in which the material has a texture, with no new build", async () => {
  const { stage, mesh, start } = await show(
    { ...flat, uvs: perVertex(flat, ([x, y]) => [x + 0.04 * wave(x, y), y]) },
    3,
  );
  const lod = await start();
  const untextured = stage.triangles();
  (mesh.material as StandardMaterial).diffuseTexture = texture(stage.scene, 0);
  stage.draws();
  expect(lod.stats.pendingBuilds).toBe(0);
  expect(lod.inspect(mesh)).toMatchObject({ limitingError: "uv", movesVertices: false });
  expect(lod.inspect(mesh).triangles).toBeGreaterThan(1.3 * untextured);
});

test.each([
  [64, 1],
  [160, 10],
])("among %i materials, a change to any is noticed within %i frames", (count, frames) => {
  const { scene } = newStage();
  const watch = new MaterialWatch();
  const materials = Array.from({ length: count }, () => standard(scene));
  for (const material of materials) watch.useOf(material);
  for (const at of [count - 1, 0, count >> 1]) {
    Object.assign(materials[at], { specularColor: Color3.White(), specularPower: 5000 });
    expect(Array.from({ length: frames }, () => watch.startFrame()).filter(Boolean)).toHaveLength(1);
  }
});

test("gloss holds a gently curved panel, as soon as it is set", async () => {
  const panel = withNormals(grid(32, (x, y) => 0.004 * wave(x, y)));
  const { stage, mesh, start } = await show(panel, 8, (scene) => standard(scene, { specularPower: 4000 }));
  const lod = await start();
  const matte = stage.triangles();
  (mesh.material as StandardMaterial).specularColor.set(1, 1, 1);
  expect(stage.triangles()).toBeGreaterThan(1.5 * matte);
  expect(lod.inspect(mesh).limitingError).toBe("reflections");
});

test("a shader that may move vertices keeps them close, until vertexSway says how far it moves them", async () => {
  const { mesh, start } = await show(flat, 50, (scene) => shader(scene, ["position"]));
  const lod = await start();
  const report = lod.inspect(mesh);
  expect(report).toMatchObject({
    movesVertices: true,
    limitingError: "spacing",
    reason: expect.stringContaining("vertexSway"),
  });
  expect(report.triangles).toBeGreaterThan(SHEET / 20);
  expect(report.triangles).toBeLessThan(SHEET / 2);
  for (const [vertexSway, movesVertices] of [
    [0.01, true],
    [0, false],
  ] as const) {
    lod.configure(mesh, { vertexSway });
    expect(lod.inspect(mesh)).toMatchObject({ movesVertices });
    expect(lod.inspect(mesh).triangles).toBeLessThan(10);
  }
});

test("a morph counts by the strongest influence so far", async () => {
  const { stage, mesh, start } = await show(flat, 10);
  const target = new MorphTarget("waves", 0, stage.scene);
  target.setPositions(perVertex(flat, ([x, y]) => [x, y, 0.2 * wave(x, y)]));
  (mesh.morphTargetManager = new MorphTargetManager(stage.scene)).addTarget(target);
  const lod = await start();
  const drawn = [0, 0.25, 1, 3, 0].map((influence) => ((target.influence = influence), lod.inspect(mesh).triangles));
  expect(drawn[0]).toBeLessThan(SHEET / 50);
  for (const at of [1, 2, 3]) expect(drawn[at]).toBeGreaterThan(1.3 * drawn[at - 1]);
  expect(drawn[4]).toBeGreaterThan(drawn[2]);
  expect(lod.inspect(mesh).limitingError).toBe("morph");
});

test.each<[string, (root: Bone, tip: Bone) => void, boolean]>([
  ["turns as a whole", (root) => root.setRotation(new Vector3(0, 0.5, 0.3)), false],
  ["bends", (_, tip) => tip.setRotation(new Vector3(0, 1, 0)), true],
  ["slides", (_, tip) => tip.setPosition(new Vector3(0.5, 0, 0.5)), true],
])("a skin that %s draws what that needs, in the same frame", async (_, pose, needsMore) => {
  const share = (x: number): number => (1 - Math.cos(Math.PI * x)) / 2;
  const matricesWeights = perVertex(flat, ([x]) => [1 - share(x), share(x), 0, 0]);
  const { stage, mesh, start } = await show(
    { ...flat, matricesIndices: perVertex(flat, () => [0, 1, 0, 0]), matricesWeights },
    3,
  );
  const skeleton = (mesh.skeleton = new Skeleton("skeleton", "", stage.scene));
  const root = new Bone("root", skeleton, null, Matrix.Identity());
  const tip = new Bone("tip", skeleton, root, Matrix.Translation(0.5, 0, 0));
  await start();
  const atRest = stage.triangles();
  expect(atRest).toBeLessThan(SHEET / 20);
  pose(root, tip);
  if (needsMore) expect(stage.triangles()).toBeGreaterThan(1.3 * atRest);
  else expect(stage.triangles()).toBe(atRest);
});
