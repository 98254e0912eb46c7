import * as B from "@babylonjs/core";
import { FurMaterial } from "@babylonjs/materials/fur/furMaterial.js";
import { WaterMaterial } from "@babylonjs/materials/water/waterMaterial.js";
import { translations } from "../../../support/babylon-meshes.js";
import { perVertex } from "../../../support/mesh-edits.js";
import { avenue, dunes, field, type Scenario, type Shot, type Stage } from "./stage.js";

function addLake(stage: Stage): B.Mesh {
  const lake = field(100, 32);
  stage.lookFrom(0, 14, -75);
  return stage.add({ ...lake, uvs: perVertex(lake, ([x, , z]) => [x, z]) });
}

function stillWaves(stage: Stage): WaterMaterial {
  const color = new B.Color3(0.1, 0.7, 0.6);
  return Object.assign(new WaterMaterial("waves", stage.scene, new B.Vector2(16, 16)), {
    bumpTexture: stage.swatch(128, 128, 255, 255),
    ...{ waveHeight: 2, waveSpeed: 0, windForce: 0 },
    ...{ waterColor: color, waterColor2: color, colorBlendFactor: 1, colorBlendFactor2: 1 },
  });
}

/** The very first frame with a material whose shader is ready. */
async function shootWith(stage: Stage, mesh: B.Mesh, material: B.Material, assign: () => void): Promise<Shot> {
  const standIn = Object.assign(mesh.clone("stand-in"), { material });
  if (mesh.hasInstances) standIn.createInstance("stand-in");
  await stage.start();
  standIn.setEnabled(false);
  for (const instance of standIn.instances) instance.setEnabled(false);
  assign();
  return stage.shoot();
}

function addNumberedBatch(stage: Stage): void {
  const vertexSource = `attribute vec3 position; uniform mat4 viewProjection; varying float number;
    #include<instancesDeclaration>
    void main() {
      #include<instancesVertex>
      number = float(gl_InstanceID); gl_Position = viewProjection * finalWorld * vec4(position, 1.);
    }`;
  // Each run needs a shader of its own, since the engine would hand out the last one's.
  const fragmentSource = `varying float number; // ${stage.scene.uid}
    void main() { gl_FragColor = vec4(mod(number, 2.), number / 5., 1. - number / 5., 1.); }`;
  const options = { attributes: ["position"], uniforms: ["world", "viewProjection"] };
  const mesh = stage.add();
  mesh.material = new B.ShaderMaterial("numbers", stage.scene, { vertexSource, fragmentSource }, options);
  mesh.thinInstanceSetBuffer("matrix", translations(avenue(1)));
}

/** Returns what digs a trench through the ground, without a word to the indices that the mesh keeps. */
function addDiggableGround(stage: Stage): (throughEngine?: boolean) => void {
  const ground = stage.add(field(24, 40, dunes));
  const indices = Uint16Array.from(ground.getIndices()!);
  ground.setIndices(indices, null, true);
  stage.lookFrom(0, 30, -15);
  return (throughEngine) => {
    const dug = indices.slice().fill(0, 3000, 6000);
    if (throughEngine) stage.engine.updateDynamicIndexBuffer(ground.geometry!.getIndexBuffer()!, dug);
    else ground.updateIndices(dug, 0, true);
  };
}

/** Puts the mesh at the first place, and an instance at each of the others. */
function lineUp(mesh: B.Mesh, places: number[][]): B.Mesh {
  for (const [copy, place] of places.entries()) (copy ? mesh.createInstance("copy") : mesh).position.fromArray(place);
  return mesh;
}

/** Calls `act` inside the frame that is judged. The mesh that it is given has thin instances, or else instances. */
function interrupted(isThin: boolean, observe: (mesh: B.Mesh, stage: Stage) => void): Scenario {
  return async (stage) => {
    const [mesh, other] = [stage.add(), stage.add()];
    other.thinInstanceSetBuffer("matrix", translations(avenue(-1)));
    if (isThin) mesh.thinInstanceSetBuffer("matrix", translations(avenue(1)));
    else lineUp(mesh, avenue(1));
    await stage.start({ build: { placement: "optimal" } });
    observe(mesh, stage);
    const during = stage.shoot();
    stage.shoot();
    return during;
  };
}

export const changes: Record<string, Scenario> = {
  async "instances that outgrow their buffer"(stage) {
    const mesh = lineUp(stage.add(), avenue(1));
    await stage.start();
    const crowd = Array.from({ length: 40 }, () => mesh.createInstance("crowd"));
    stage.shoot();
    for (const instance of crowd) instance.dispose();
    for (const instance of mesh.instances) instance.position.x *= -1;
  },

  async "two clones that each have instances"(stage) {
    const mesh = stage.add();
    lineUp(mesh.clone("clone"), avenue(-1));
    lineUp(mesh, avenue(1));
    await stage.start();
  },

  async "instances that get colours from their geometry later"(stage) {
    const mesh = lineUp(stage.add(), avenue(1));
    await stage.start({ drawCost: 0 });
    const colors = Float32Array.from(avenue(1).flatMap((_, copy) => [copy & 1, (copy >> 1) & 1, 1 - (copy >> 2), 1]));
    mesh.setVerticesBuffer(new B.VertexBuffer(stage.engine, colors, "instanceColor", { stride: 4, instanced: true }));
  },

  async "water that is assigned later"(stage) {
    const [lake, water] = [addLake(stage), stillWaves(stage)];
    return shootWith(stage, lake, water, () => (lake.material = water));
  },

  async "water that is assigned later, to the source of an instance"(stage) {
    const [lake, water] = [addLake(stage), stillWaves(stage)];
    lake.createInstance("lake");
    lake.isVisible = false;
    return shootWith(stage, lake, water, () => (lake.material = water));
  },

  async "water that takes the place of a sub-material"(stage) {
    const [lake, water] = [addLake(stage), stillWaves(stage)];
    const materials = Object.assign(new B.MultiMaterial("parts", stage.scene), { subMaterials: [lake.material] });
    lake.material = materials;
    return shootWith(stage, lake, water, () => (materials.subMaterials[0] = water));
  },

  async "fur that is assigned later"(stage) {
    const rug = addLake(stage);
    const fur = Object.assign(new FurMaterial("fur", stage.scene), { highLevelFur: false, furLength: 12 });
    return shootWith(stage, rug, fur, () => (rug.material = fur));
  },

  async "a shader that reads the instance's number, and whose source has been dropped"(stage) {
    addNumberedBatch(stage);
    await stage.settle();
    stage.scene.meshes[0].subMeshes[0].effect!.clearCodeCache();
    await stage.start();
  },

  async "indices that are replaced on the GPU alone"(stage) {
    const dig = addDiggableGround(stage);
    await stage.start();
    dig();
  },

  async "indices that are replaced through the engine"(stage) {
    const dig = addDiggableGround(stage);
    await stage.start();
    dig(true);
    return stage.shoot();
  },

  async "indices that were replaced on the GPU before the plugin came"(stage) {
    addDiggableGround(stage)();
    await stage.start();
  },

  "the plugin, disposed just before a draw of thin instances": interrupted(true, (mesh, stage) =>
    mesh.onBeforeDrawObservable.addOnce(() => stage.lod?.dispose()),
  ),

  "the plugin, disposed just before a draw of instances": interrupted(false, (mesh, stage) =>
    mesh.onBeforeDrawObservable.addOnce(() => stage.lod?.dispose()),
  ),

  "the plugin, disposed as a material is bound": interrupted(false, (mesh, stage) =>
    mesh.material!.onBindObservable.addOnce(() => stage.lod?.dispose()),
  ),

  "the plugin, disposed between the two sides of a material": interrupted(false, (mesh, stage) => {
    Object.assign(mesh.material!, { backFaceCulling: false, separateCullingPass: true });
    mesh.onBetweenPassObservable.addOnce(() => stage.lod?.dispose());
  }),

  "a mesh that is disposed once it has been drawn": interrupted(true, (mesh) =>
    mesh.onAfterRenderObservable.addOnce(() => mesh.dispose()),
  ),

  "an instance that is disposed as its source's turn comes": interrupted(false, (mesh) =>
    mesh.onBeforeRenderObservable.addOnce(() => mesh.instances[2].dispose()),
  ),

  "a mesh that is excluded just before its draw": interrupted(true, (mesh, stage) =>
    mesh.onBeforeDrawObservable.addOnce(() => stage.lod?.exclude(mesh)),
  ),
};
