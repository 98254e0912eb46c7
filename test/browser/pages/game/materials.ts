import * as B from "@babylonjs/core";
import { reversed, unwelded } from "../../../support/mesh-edits.js";
import { pebble, type GameCase, type World } from "./world.js";

/** Colours by normal, or with `byNumber` by the number of the instance. */
function shaderMaterial({ scene }: World, byNumber: boolean): B.ShaderMaterial {
  const wgsl = {
    vertexSource: `#include<sceneUboDeclaration>
      #include<meshUboDeclaration>
      #include<instancesDeclaration>
      attribute position: vec3f; attribute normal: vec3f; varying tint: vec3f;
      @vertex fn main(input: VertexInputs) -> FragmentInputs {
        #include<instancesVertex>
        vertexOutputs.position = scene.viewProjection * finalWorld * vec4f(vertexInputs.position, 1.0);
        vertexOutputs.tint = ${byNumber ? "fract(f32(vertexInputs.instanceIndex + 1) / vec3f(2, 3, 5))" : "vertexInputs.normal / 2.0 + 0.5"};
      }`,
    fragmentSource: `varying tint: vec3f;
      @fragment fn main(input: FragmentInputs) -> FragmentOutputs { fragmentOutputs.color = vec4f(fragmentInputs.tint, 1.0); }`,
  };
  const glsl = {
    vertexSource: `attribute vec3 position; attribute vec3 normal; uniform mat4 viewProjection; varying vec3 tint;
      #include<instancesDeclaration>
      void main() {
        #include<instancesVertex>
        gl_Position = viewProjection * finalWorld * vec4(position, 1.0);
        tint = ${byNumber ? "fract((float(gl_InstanceID) + 1.01) / vec3(2, 3, 5))" : "normal / 2.0 + 0.5"};
      }`,
    fragmentSource: "varying vec3 tint; void main() { gl_FragColor = vec4(tint, 1.0); }",
  };
  const attributes = ["position", "normal"];
  return scene.getEngine().isWebGPU
    ? new B.ShaderMaterial("shader", scene, wgsl, { attributes, uniformBuffers: ["Scene", "Mesh"], shaderLanguage: 1 })
    : new B.ShaderMaterial("shader", scene, glsl, { attributes, uniforms: ["world", "viewProjection"] });
}

async function nodeMaterial({ scene }: World): Promise<B.NodeMaterial> {
  const material = new B.NodeMaterial("nodes", scene, { shaderLanguage: scene.getEngine().isWebGPU ? 1 : 0 });
  const attribute = (name: string): B.NodeMaterialConnectionPoint => new B.InputBlock(name).setAsAttribute(name).output;
  const transform = (vector: B.NodeMaterialConnectionPoint, by: B.NodeMaterialConnectionPoint): B.TransformBlock => {
    const block = new B.TransformBlock("transform");
    vector.connectTo(block.vector);
    by.connectTo(block.transform);
    return block;
  };
  const instances = new B.InstancesBlock("instances");
  instances.autoConfigure(material);
  const viewProjection = new B.InputBlock("viewProjection").setAsSystemValue(B.NodeMaterialSystemValues.ViewProjection);
  const [vertex, fragment] = [new B.VertexOutputBlock("vertex"), new B.FragmentOutputBlock("fragment")];
  transform(transform(attribute("position"), instances.output).output, viewProjection.output).output.connectTo(
    vertex.vector,
  );
  attribute("normal").connectTo(fragment.rgb);
  material.addOutputNode(vertex).addOutputNode(fragment);
  await new Promise((built) => (material.onBuildObservable.addOnce(built), material.build()));
  return material;
}

function addSkin({ scene, meshes, sources }: World, Bones: Float32ArrayConstructor | Uint8ArrayConstructor): void {
  const skeleton = new B.Skeleton("skeleton", "skeleton", scene);
  const root = new B.Bone("root", skeleton, null, B.Matrix.Identity());
  new B.Bone("top", skeleton, root, B.Matrix.Identity()).position = new B.Vector3(0.6, 0.3, 0);
  for (const mesh of sources) {
    const heights = Array.from(mesh.getVerticesData("position")!).filter((_, at) => at % 3 === 1);
    const shares = heights.map((y) => Math.min(1, Math.max(0, (y + 1) / 2)));
    const bones = Bones.from(shares.flatMap(() => [0, 1, 0, 0]));
    mesh.setVerticesBuffer(new B.VertexBuffer(scene.getEngine(), bones, "matricesIndices", { size: 4 }));
    mesh.setVerticesData(
      "matricesWeights",
      shares.flatMap((share) => [1 - share, share, 0, 0]),
    );
  }
  for (const mesh of meshes) mesh.skeleton = skeleton;
}

function addMorph({ scene, meshes }: World): void {
  const manager = new B.MorphTargetManager(scene);
  const target = B.MorphTarget.FromMesh(meshes[0], "squashed", 0.8);
  target.setPositions(Float32Array.from(target.getPositions()!, (value, at) => (at % 3 === 1 ? value / 2 : value)));
  manager.addTarget(target);
  for (const mesh of meshes) mesh.morphTargetManager = manager;
}

export const materials: Record<string, GameCase> = {
  "a PBR material": {
    setUp: (world) => world.use(Object.assign(new B.PBRMaterial("pbr", world.scene), { metallic: 0, roughness: 0.8 })),
  },
  "a node material": { setUp: async (world) => world.use(await nodeMaterial(world)) },
  "a shader material": { lod: { vertexSway: 0 }, setUp: (world) => world.use(shaderMaterial(world, false)) },
  "a shader that reads the instance's number": {
    lod: { vertexSway: 0 },
    setUp: (world) => world.use(shaderMaterial(world, true)),
  },
  "blending in two passes": {
    setUp: ({ material }) => Object.assign(material, { alpha: 0.6, backFaceCulling: false, separateCullingPass: true }),
  },
  submeshes: {
    setUp(world) {
      const both = new B.MultiMaterial("both", world.scene);
      both.subMaterials = [
        world.material,
        Object.assign(world.material.clone("dim"), { diffuseColor: B.Color3.Gray() }),
      ];
      world.use(both);
      for (const mesh of world.meshes) {
        mesh.subdivide(2);
        mesh.subMeshes[1].materialIndex = 1;
      }
      world.thin.thinInstanceRefreshBoundingInfo(true);
      for (const mesh of world.everything) mesh.alwaysSelectAsActiveMesh = true;
    },
  },
  "an opaque submesh and a blended one": {
    setUp(world) {
      materials.submeshes.setUp!(world);
      (world.thin.material as B.MultiMaterial).subMaterials[1]!.alpha = 0.6;
      // Blended submeshes are sorted by their bounds, which Babylon places only when the mesh is asked for its own.
      for (const mesh of world.everything) {
        mesh.computeWorldMatrix(true);
        mesh.getBoundingInfo();
      }
    },
  },
  "unindexed meshes": { shape: () => ({ ...unwelded(reversed(pebble())), indices: new Uint32Array(0) }) },
  "a skin": { setUp: (world) => addSkin(world, Float32Array) },
  "morph targets": { setUp: addMorph },
  "optimal placement with a skin of bytes": {
    lod: { build: { placement: "optimal" } },
    setUp: (world) => addSkin(world, Uint8Array),
  },
  "a mirrored instance": { setUp: ({ instanced }) => (instanced.instances[3].scaling.x = -1) },
};
