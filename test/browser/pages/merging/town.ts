import * as B from "@babylonjs/core";
import { addMesh, ball } from "../../../support/babylon-meshes.js";
import { perVertex } from "../../../support/mesh-edits.js";
import { seededRandom } from "../../../support/meshes.js";
import { at, dunes, field } from "../engine/stage.js";

const SIDE = 12;
const SPACING = 2.5;

/** A scene under a sun with cascades. Two that are built and changed alike draw the same picture. */
export class Place {
  readonly scene: B.Scene;
  readonly camera: B.FreeCamera;
  readonly sky: B.HemisphericLight;
  readonly sun: B.DirectionalLight;
  readonly cascades: B.CascadedShadowGenerator;
  depth: B.DepthRenderer | null = null;

  constructor(engine: B.AbstractEngine, mapSize: number) {
    const scene = (this.scene = new B.Scene(engine));
    scene.clearColor.set(0, 0, 0, 1);
    this.camera = Object.assign(new B.FreeCamera("camera", at(0, 17, -24), scene), { minZ: 1, maxZ: 80 });
    this.camera.setTarget(at(0, 0, -3));
    this.sky = Object.assign(new B.HemisphericLight("sky", at(0.2, 1, -0.4), scene), { intensity: 0.3 });
    this.sun = Object.assign(new B.DirectionalLight("sun", at(-1, -1, 0.4), scene), { intensity: 0.9 });
    this.cascades = Object.assign(new B.CascadedShadowGenerator(mapSize, this.sun), {
      numCascades: 2,
      lambda: 0.3,
      bias: 0.008,
      normalBias: 0.03,
      filteringQuality: B.ShadowGenerator.QUALITY_LOW,
    });
  }

  paint(r: number, g: number, b: number, properties: Partial<B.StandardMaterial> = {}): B.StandardMaterial {
    const colors = { diffuseColor: new B.Color3(r, g, b), specularColor: B.Color3.Black() };
    return Object.assign(new B.StandardMaterial("paint", this.scene), colors, properties);
  }
}

/** Tiles too gentle to shade themselves, unless a caster differs from what the camera draws. */
export class Dunes extends Place {
  constructor(engine: B.AbstractEngine, sharesMaterial: boolean) {
    super(engine, 1024);
    this.sun.direction = at(-1, -1.6, 0.2);
    Object.assign(this.cascades, { bias: 0.002, normalBias: 0.02 });
    const shared = this.paint(1, 0.9, 0.7);
    const tile = addMesh(
      this.scene,
      field(5, 24, (x, z) => 0.2 * dunes(2 * x, 2 * z)),
    );
    for (let copy = 0; copy < 36; copy++) {
      const mesh = copy ? tile.clone("tile") : tile;
      mesh.position.set(((copy % 6) - 2.5) * 5.5, 0, (Math.floor(copy / 6) - 2.5) * 5.5);
      mesh.material = sharesMaterial ? shared : this.paint(1, 0.9, 0.7);
      mesh.receiveShadows = true;
      this.cascades.addShadowCaster(mesh);
    }
  }
}

/** Clones, unique meshes and instances in all the ways of drawing that a proxy must follow. */
export class Town extends Place {
  readonly lamp: B.SpotLight;
  readonly generators: B.ShadowGenerator[];
  readonly paints: B.StandardMaterial[];
  readonly districts: B.TransformNode[];
  readonly nodes: B.AbstractMesh[] = [];

  constructor(engine: B.AbstractEngine) {
    super(engine, 256);
    const { scene } = this;
    this.lamp = new B.SpotLight("lamp", at(-10, 12, -10), at(0.6, -1, 0.5), 1.3, 1, scene);
    Object.assign(this.lamp, { intensity: 0.6, shadowMinZ: 4, shadowMaxZ: 50 });
    this.generators = [this.cascades, Object.assign(new B.ShadowGenerator(256, this.lamp), { bias: 0.01 })];
    this.depth = scene.enableDepthRenderer(this.camera, false, true);
    this.districts = [0, 1, 2, 3].map(() => new B.TransformNode("district", scene));
    const ground = B.CreateGround("ground", { width: 40, height: 40 }, scene);
    Object.assign(ground, { material: this.paint(0.7, 0.7, 0.7), receiveShadows: true });

    const texture = (...texels: number[][]): B.RawTexture =>
      B.RawTexture.CreateRGBATexture(Uint8Array.from(texels.flat()), 2, 2, scene, false, false, 1);
    const [solid, hole] = [255, 0].map((alpha) => [255, 255, 255, alpha]);
    const lattice = Object.assign(texture(solid, hole, hole, solid), { hasAlpha: true });
    const bumps = texture([220, 128, 200, 255], [128, 220, 200, 255], [128, 40, 200, 255], [40, 128, 200, 255]);
    const [red, blue, sheet, fence, bumpy, white] = (this.paints = [
      this.paint(1, 0.2, 0.1),
      this.paint(0.1, 0.3, 1),
      this.paint(1, 1, 0.1, { backFaceCulling: false, twoSidedLighting: true }),
      this.paint(0.1, 1, 1, { backFaceCulling: false, diffuseTexture: lattice }),
      this.paint(1, 0.3, 1, { bumpTexture: bumps }),
      this.paint(1, 1, 1),
    ]);

    const random = seededRandom(1);
    const house = (): B.Mesh => B.CreateBox("house", { width: 1.3, height: 1.8, depth: 1.1, updatable: true }, scene);
    const wall = (): B.Mesh => B.CreatePlane("wall", { size: 1.8 }, scene);
    const copiesOf = (make: () => B.Mesh, material: B.Material, how: "clone" | "createInstance" = "clone") => {
      let first: B.Mesh | undefined;
      return (): B.AbstractMesh => first?.[how](first.name) ?? (first = Object.assign(make(), { material }));
    };
    const kinds = [
      copiesOf(house, red),
      () =>
        Object.assign(B.CreateCylinder("tower", { height: 1.5 + random(), tessellation: 7 }, scene), {
          material: blue,
        }),
      copiesOf(wall, sheet),
      copiesOf(wall, fence),
      copiesOf(() => withTangents(house()), bumpy),
      copiesOf(
        () => addMesh(scene, { ...ball(3), colors: perVertex(ball(3), ([x, y]) => [+(x > 0), 1, y, 1]) }),
        white,
      ),
      copiesOf(house, this.paint(0.1, 0.8, 0.1), "createInstance"),
    ];
    for (let plot = 0; plot < SIDE * SIDE; plot++) {
      const node = kinds[plot % kinds.length]();
      const [column, row] = [plot % SIDE, Math.floor(plot / SIDE)];
      node.parent = this.districts[+(column >= SIDE / 2) + 2 * +(row >= SIDE / 2)];
      node.position.set((column - SIDE / 2 + 0.5) * SPACING, 1.1, (row - SIDE / 2 + 0.5) * SPACING);
      node.rotation.set(0.3 * random(), 6 * random(), 0);
      node.scaling.copyFrom([at(-1, 1, 1), at(0.6, 1.3, 1)][plot % 5] ?? at(1, 1, 1));
      this.add(node);
    }
  }

  add(node: B.AbstractMesh): void {
    if (!node.isAnInstance) node.receiveShadows = true;
    for (const generator of this.generators) generator.addShadowCaster(node);
    this.nodes.push(node);
  }
}

function withTangents(mesh: B.Mesh): B.Mesh {
  const positions = mesh.getVerticesData("position")!;
  const tangents = Array.from({ length: positions.length / 3 }, (_, vertex) => {
    const [from, to] = [0, 1].map((corner) => B.Vector3.FromArray(positions, ((vertex & ~3) + corner) * 3));
    return [...from.subtract(to).normalize().asArray(), 1];
  });
  mesh.setVerticesData("tangent", tangents.flat(), false, 4);
  return mesh;
}
