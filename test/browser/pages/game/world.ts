import * as B from "@babylonjs/core";
import type { LodOptions, ProgressiveLod } from "../../../../src/index.js";
import { addMesh } from "../../../support/babylon-meshes.js";
import type { CanvasOptions } from "../../../support/browser/in-page.js";
import { moved, withNormals, type TestMesh } from "../../../support/mesh-edits.js";
import { sphere } from "../../../support/meshes.js";

/** One way of using Babylon. It is played twice, without the plugin and with it, and the frames are compared. */
export interface GameCase {
  engine?: CanvasOptions;
  lod?: LodOptions;
  shape?: () => TestMesh;
  /** `size` is for a trial that varies the case. */
  setUp?(world: World, size?: number): unknown;
  /** Once the shaders and the levels are ready. */
  start?(world: World): unknown;
  /** Between the first frame and the second, when the camera moves. */
  change?(world: World): unknown;
  /** Anything else that must come out the same. */
  probe?(world: World): unknown;
}

export const COPIES = 6;

/** Lumpy, so that a wrong vertex or a wrong turn shows. */
export function pebble(): TestMesh {
  const lump = ([x, y, z]: number[]): number => 1 + 0.12 * Math.sin(3 * x + 1) * Math.sin(3 * y) * Math.cos(2 * z);
  return withNormals(moved(sphere(14), (point) => point.map((value) => value * lump(point))));
}

/** Out of order by distance, so that sorting by level has to move each copy. */
export function placeOf(row: number, copy: number): B.Vector3 {
  const z = [9, 2, 30, 0, 16, 5][copy];
  return new B.Vector3((row - 1) * (2.6 + z * 0.22), 1.1 + z * 0.16, z);
}

export function colorOf(copy: number): B.Color4 {
  return new B.Color4((copy + 1) & 1, ((copy + 1) >> 1) & 1, ((copy + 1) >> 2) & 1, 1);
}

/** Three receding rows of pebbles: clones, instances and thin instances, the last two with a colour each. */
export class World {
  readonly camera: B.FreeCamera;
  readonly light: B.DirectionalLight;
  readonly material: B.StandardMaterial;
  readonly clones: B.Mesh[];
  readonly instanced: B.Mesh;
  readonly thin: B.Mesh;
  readonly matrices = new Float32Array(COPIES * 16);
  readonly colors = new Float32Array(COPIES * 4);
  lod: ProgressiveLod | null = null;

  constructor(
    readonly scene: B.Scene,
    shape: TestMesh,
  ) {
    scene.clearColor.set(0.1, 0.1, 0.2, 1);
    this.camera = new B.FreeCamera("camera", new B.Vector3(0, 6, -10), scene);
    this.camera.setTarget(new B.Vector3(0, 2.5, 5));
    this.camera.maxZ = 100;
    this.light = new B.DirectionalLight("sun", new B.Vector3(-0.4, -1, 0.6), scene);
    this.light.position.set(8, 20, -12);
    new B.HemisphericLight("sky", B.Vector3.Up(), scene).intensity = 0.4;
    this.material = new B.StandardMaterial("plain", scene);
    this.material.specularColor.setAll(0);

    const [first, instanced, thin] = ["clones", "instances", "thin"].map((name) =>
      addMesh(scene, structuredClone(shape), name),
    );
    this.instanced = instanced;
    this.thin = thin;
    first.material = instanced.material = thin.material = this.material;
    this.clones = Array.from({ length: COPIES }, (_, copy) => (copy ? first.clone("clones") : first));
    for (const clone of this.clones) clone.isUnIndexed = first.isUnIndexed;
    instanced.registerInstancedBuffer("instanceColor", 4);
    for (let copy = 0; copy < COPIES; copy++) {
      const instance = copy ? instanced.createInstance(`instance ${copy}`) : instanced;
      instance.position = placeOf(1, copy);
      instance.instancedBuffers.instanceColor = colorOf(copy);
      this.clones[copy].position = placeOf(0, copy);
      B.Matrix.Translation(...placeOf(2, copy).asArray()).copyToArray(this.matrices, copy * 16);
      colorOf(copy).toArray(this.colors, copy * 4);
    }
    thin.thinInstanceSetBuffer("matrix", this.matrices, 16, false);
    thin.thinInstanceSetBuffer("color", this.colors, 4, false);
    // Every pass draws all of them, so that passes can be compared copy by copy.
    thin.alwaysSelectAsActiveMesh = true;
  }

  /** The meshes that have geometry of their own or share it as clones. */
  get meshes(): B.Mesh[] {
    return [...this.clones, this.instanced, this.thin];
  }

  /** One mesh for each geometry. */
  get sources(): B.Mesh[] {
    return [this.clones[0], this.instanced, this.thin];
  }

  get everything(): B.AbstractMesh[] {
    return [...this.meshes, ...this.instanced.instances];
  }

  use(material: B.Material): void {
    for (const mesh of this.meshes) mesh.material = material;
  }

  addGround(): B.Mesh {
    const ground = B.CreateGround("ground", { width: 40, height: 80 }, this.scene);
    ground.material = Object.assign(this.material.clone("ground"), { diffuseColor: B.Color3.Gray() });
    ground.receiveShadows = true;
    return ground;
  }

  /** Puts a texture over the whole picture. */
  show(texture: B.BaseTexture): void {
    new B.Layer("shown", null, this.scene, false).texture = texture;
  }
}
