import { Camera } from "@babylonjs/core/Cameras/camera.js";
import { PointLight } from "@babylonjs/core/Lights/pointLight.js";
import { CascadedShadowGenerator } from "@babylonjs/core/Lights/Shadows/cascadedShadowGenerator.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Lights/Shadows/shadowGeneratorSceneComponent.js";
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Plane } from "@babylonjs/core/Maths/math.plane.js";
import { Matrix, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateGround } from "@babylonjs/core/Meshes/Builders/groundBuilder.js";
import { CreateTorusKnot } from "@babylonjs/core/Meshes/Builders/torusKnotBuilder.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import type { NodeSettings } from "../../../../src/index.js";
import { paint, physicalLeaves, scatter, TREES, type Grove } from "./grove.js";

function addGround({ scene }: Grove, height = 0): void {
  const material = Object.assign(new StandardMaterial("ground", scene), {
    specularColor: Color3.Black(),
    diffuseColor: Color3.Gray(),
  });
  Object.assign(CreateGround("ground", { width: 60, height: 60 }, scene), {
    material,
    receiveShadows: true,
  }).position.y = height;
}

function castShadows(grove: Grove, generator: ShadowGenerator): void {
  for (const mesh of grove.scene.meshes) {
    generator.addShadowCaster(mesh);
    if (mesh instanceof Mesh) mesh.receiveShadows = true;
  }
  addGround(grove);
}

function castCascades(grove: Grove): void {
  castShadows(
    grove,
    Object.assign(new CascadedShadowGenerator(512, grove.sun), {
      shadowMaxZ: 90,
      numCascades: 2,
      bias: 0.004,
      normalBias: 0.05,
    }),
  );
}

const thin = ({ trunk, leaves }: Grove): void => void scatter([trunk, leaves], "thin instances");

/** A solid with stripes of metal and of light, in place of the tree. */
function addKnots({ scene, trunk, leaves }: Grove): Mesh {
  for (const part of [trunk, leaves]) part.dispose();
  const knot = CreateTorusKnot("knot", { radius: 1.1, tube: 0.4, radialSegments: 128, tubularSegments: 16 }, scene);
  knot.bakeTransformIntoVertices(Matrix.Translation(0, 2, 0));
  knot.material = Object.assign(new PBRMaterial("knot", scene), {
    albedoColor: new Color3(1, 0.7, 0.4),
    metallic: 1,
    roughness: 1,
    metallicTexture: paint(scene, (u) => [1, 0.6, +(u < 0.5), 1]),
    useRoughnessFromMetallicTextureAlpha: false,
    useRoughnessFromMetallicTextureGreen: true,
    useMetallnessFromMetallicTextureBlue: true,
    emissiveColor: new Color3(0.2, 0.2, 0.2),
    emissiveTexture: paint(scene, (u) => [0, 0, +(u < 0.25), 1]),
  });
  scatter([knot], "thin instances");
  return knot;
}

export class Bend extends MaterialPluginBase {
  constructor(material: StandardMaterial) {
    super(material, "Bend", 200, undefined, true, true);
  }

  override isCompatible(): boolean {
    return true;
  }

  override getCustomCode(stage: string, language = 0): Record<string, string> | null {
    const bend = `positionUpdated.x += 0.08 * sin(${language ? "vertexInputs." : ""}world3.x);`;
    return stage === "vertex" ? { CUSTOM_VERTEX_UPDATE_POSITION: bend } : null;
  }
}

/** Each may return settings. */
export const setups = {
  "thin instances": thin,
  "a right-handed scene": thin,
  "reversed depth": thin,
  "instances, some mirrored"({ trunk, leaves }) {
    scatter([trunk, leaves], "instances").forEach((root, at) => (root.scaling.x *= at % 6 === 5 ? -1 : 1));
  },
  clones({ trunk, leaves }) {
    scatter([trunk, leaves], "clones");
    return { merge: false, drawCost: 100 };
  },
  submeshes({ trunk, leaves }) {
    scatter([Mesh.MergeMeshes([trunk, leaves], true, true, undefined, false, true)!], "thin instances");
  },
  "PBR, from straight above"(grove) {
    physicalLeaves(grove);
    thin(grove);
    grove.camera.position.set(0, 52, -0.01);
    grove.camera.setTarget(Vector3.Zero());
  },
  "an orthographic camera below"(grove) {
    thin(grove);
    const sides = { orthoLeft: -24, orthoRight: 24, orthoBottom: -24, orthoTop: 24 };
    Object.assign(grove.camera, sides, { mode: Camera.ORTHOGRAPHIC_CAMERA }).position.y *= -1;
    grove.camera.setTarget(Vector3.Zero());
    grove.sun.direction.y *= -1;
  },
  "instance colours, fog, exposure and logarithmic depth"(grove) {
    thin(grove);
    const colors = Array.from({ length: TREES }, (_, tree) => [2 - (tree % 3), 1 - (tree % 2) / 2, tree % 4, 1]);
    grove.leaves.thinInstanceSetBuffer("color", Float32Array.from(colors.flat()), 4);
    Object.assign(grove.scene, { fogMode: Scene.FOGMODE_LINEAR, fogStart: 30, fogEnd: 90, fogColor: Color3.Blue() });
    grove.scene.imageProcessingConfiguration.exposure = 2;
    for (const material of grove.scene.materials) material.useLogarithmicDepth = true;
  },
  "ground through the crowns, and a clip plane"(grove) {
    thin(grove);
    addGround(grove, 2.9);
    grove.scene.clipPlane = new Plane(1, 0, 0, -7);
  },
  "cascaded shadows"(grove) {
    physicalLeaves(grove);
    thin(grove);
    castCascades(grove);
  },
  "a plain shadow map of instances"(grove) {
    scatter([grove.trunk, grove.leaves], "instances");
    grove.sun.autoCalcShadowZBounds = true;
    castShadows(grove, Object.assign(new ShadowGenerator(512, grove.sun), { bias: 0.004 }));
    return { merge: false };
  },
  "a lamp's shadows"(grove) {
    thin(grove);
    grove.sun.dispose();
    const lamp = Object.assign(new PointLight("lamp", new Vector3(30, 30, 0), grove.scene), {
      shadowMinZ: 1,
      shadowMaxZ: 100,
    });
    castShadows(grove, Object.assign(new ShadowGenerator(512, lamp), { bias: 0.003 }));
  },
  "a solid with metal, light and shadows"(grove) {
    addKnots(grove);
    castCascades(grove);
  },
  wind(grove) {
    thin(grove);
    new Bend(grove.leafMaterial);
    return { vertexSway: 0.08 };
  },
} satisfies Record<string, (grove: Grove) => Partial<NodeSettings> | void>;

export type Setup = keyof typeof setups;
