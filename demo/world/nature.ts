/** Trees of leaf cards and rocks, scattered as thin instances: one batch for each mesh, over the whole world. */
import type { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Quaternion, Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateIcoSphereVertexData } from "@babylonjs/core/Meshes/Builders/icoSphereBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import "@babylonjs/core/Meshes/thinInstanceMesh.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { matte } from "../matte.js";
import { fromRoad, heightAt, inVillage, slopeAt, WORLD_WIDTH } from "./landscape.js";
import { hex, meshOf, mix, noise, paintTexture, ramp, seededRandom, smoothNormals, surface, TURN } from "./shapes.js";
import type { Random } from "./shapes.js";
import { Wind } from "./wind.js";

/** A mesh with its thin instances' buffers. */
export interface Batch {
  mesh: Mesh;
  matrices: Float32Array;
  colors: Float32Array;
}

type TreeParts = Record<"wood" | "leaves", VertexData[]>;

const grey = (light: number): Color3 => new Color3(light, light, light);
const around = (angle: number, rise = 0): Vector3 => new Vector3(Math.cos(angle), rise, Math.sin(angle)).normalize();

function limb(from: Vector3, to: Vector3, radius: number, sides: number, rings: number): VertexData {
  const along = to.subtract(from);
  const first = along.cross(Vector3.Forward()).normalize();
  const second = first.cross(along).normalize();
  return surface(sides, rings, (u, v) => {
    const outward = first.scale(Math.cos(u * TURN)).add(second.scale(Math.sin(u * TURN)));
    const middle = from.add(along.scale(v)).add(first.scale(0.5 * radius * Math.sin(v * 7)));
    const width = radius * (1 - 0.85 * v + 0.5 * ramp(0.15, 0, v));
    const color = hex("#6b4f3a").scale(0.9 + 0.15 * noise(Math.round(u * sides) % sides, v * 9));
    return { positions: middle.add(outward.scale(width)).asArray(), color };
  });
}

/** A card that is lit as part of a crown, whose outward direction at a point `normalAt` gives. */
function card(foot: Vector3, along: Vector3, across: Vector3, light: number, normalAt: (point: Vector3) => Vector3) {
  return surface(1, 1, (u, v) => {
    const point = foot.add(along.scale(v)).add(across.scale(u - 0.5));
    const color = grey(light * mix(0.8, 1, v));
    return { positions: point.asArray(), normals: normalAt(point).normalize().asArray(), uvs: [u, v], color };
  });
}

function spruce(random: Random): TreeParts {
  const leaves = Array.from({ length: 210 }, (_, bough) => {
    const rise = (bough / 210) ** 1.15;
    const angle = bough * 2.4;
    const length = mix(3.1, 0.6, rise) * random(0.75, 1.1);
    const across = around(angle + TURN / 4, random(-0.9, 0.9)).scale(0.3 + 0.5 * length);
    const along = around(angle, random(-0.75, -0.3)).scale(length);
    const normalAt = ({ x, z }: Vector3): Vector3 => new Vector3(x, 0.4 + 0.7 * Math.hypot(x, z), z);
    return card(new Vector3(0, mix(2.8, 12, rise), 0), along, across, random(0.75, 1), normalAt);
  });
  return { wood: [limb(new Vector3(0, -0.6, 0), new Vector3(0, 11.8, 0), 0.24, 8, 10)], leaves };
}

function beech(random: Random): TreeParts {
  const crown = new Vector3(0, 6, 0);
  const wood = [limb(new Vector3(0, -0.6, 0), new Vector3(0.2, 7.5, 0), 0.3, 9, 10)];
  const leaves: VertexData[] = [];
  const anyWay = (): Vector3 => around(random(0, TURN), Math.tan(Math.asin(random(-0.99, 0.99))));
  for (let bough = 0; bough < 9; bough++) {
    const tip = crown.add(
      around(bough * 2.4, mix(-0.45, 1.3, bough / 8) + (bough === 8 ? 9 : 0)).scale(random(2, 2.7)),
    );
    wood.push(limb(new Vector3(0, 2.2 + bough * 0.4, 0), tip, 0.11, 5, 3));
    const normalAt = (point: Vector3): Vector3 =>
      point.scale(2).subtract(crown).subtract(tip).addInPlaceFromFloats(0, 2, 0);
    for (let leaf = 0; leaf < 34; leaf++) {
      const along = anyWay().scale(1.35);
      const foot = tip.add(anyWay().scale(random(0.6, 1.4))).subtract(along.scale(0.5));
      leaves.push(card(foot, along, along.cross(anyWay()).normalize().scale(1.35), random(0.8, 1), normalAt));
    }
  }
  return { wood, leaves };
}

function needles(u: number, v: number): number[] {
  const fromStem = 2 * Math.abs(u - 0.5);
  const twig = Math.abs((((v - 0.3 * fromStem + 1) * 9) % 1) - 0.5) * 2;
  const width = ramp(-0.3, 0.4, v) * ramp(1.15, 0.45, v);
  const light = 0.72 + 0.28 * fromStem + 0.1 * noise(u * 40, v * 40) - 0.14 * twig;
  return [light, light, light, +(fromStem < width * (1 - 0.5 * twig))];
}

function leafCluster(): (u: number, v: number) => number[] {
  const random = seededRandom(5);
  const leaves = Array.from({ length: 52 }, (_, leaf) => {
    const { x, z } = around(leaf * 2.4).scale(0.4 * Math.sqrt(leaf / 52));
    return { x: x + 0.5, y: z + 0.5, turn: around(leaf * 2.4 + random(-1, 1)), light: random(0.72, 1) };
  });
  return (u, v) => {
    const leaf = leaves.find(({ x, y, turn }) => {
      const along = ((u - x) * turn.x + (v - y) * turn.z) / 0.095;
      return Math.abs((u - x) * turn.z - (v - y) * turn.x) < 0.05 * (1 - along * along);
    });
    return [...grey(leaf?.light ?? 0.86).asArray(), +!!leaf];
  };
}

function rock(seed: number): VertexData {
  const random = seededRandom(seed);
  const { positions, indices } = CreateIcoSphereVertexData({ subdivisions: 6 });
  const faces = Array.from({ length: 16 }, (_, at) => around(at * 2.4, random(-1.5, 1.5)).scale(1 / random(0.55, 0.9)));
  const [moved, colors, kept]: number[][] = [[], [], []];
  const byPlace = new Map<string, number>();
  for (const vertex of indices!) {
    const point = Vector3.FromArray(positions!, vertex * 3);
    const place = String(point.asArray().map((value) => Math.round(value * 1e3)));
    if (!byPlace.has(place)) {
      byPlace.set(place, byPlace.size);
      const rough = noise(point.x * 4 + point.y * 3 + seed, point.z * 4 - point.y * 3);
      point.scaleInPlace((1 + 0.04 * rough) / Math.max(1, ...faces.map((face) => face.dot(point))));
      moved.push(point.x, 0.75 * point.y + 0.15, point.z);
      colors.push(...grey(0.88 + 0.08 * rough + 0.1 * point.y).asArray(), 1);
    }
    kept.push(byPlace.get(place)!);
  }
  const data = Object.assign(new VertexData(), { positions: moved, colors, indices: kept });
  smoothNormals(data);
  return data;
}

interface Habitat {
  /** How likely a place is to be taken, from 0 to 1. */
  chance(x: number, height: number, z: number): number;
  scale(random: Random): number;
  /** Each instance gets a colour from along this range. */
  tints: string[];
}

function scatter(count: number, { chance, scale, tints }: Habitat, random: Random): Omit<Batch, "mesh"> {
  const [matrices, colors] = [16, 4].map((size) => new Float32Array(count * size));
  for (let placed = 0; placed < count;) {
    const [x, z] = [random(-0.49, 0.49) * WORLD_WIDTH, random(-0.49, 0.49) * WORLD_WIDTH];
    const height = heightAt(x, z);
    if (Math.abs(fromRoad(x, z)) < 6.5 || random() > chance(x, height, z) * (1 - 0.985 * inVillage(x, z))) continue;
    const size = new Vector3(1, random(0.85, 1.2), 1).scale(scale(random));
    const turn = Quaternion.FromEulerAngles(random(-0.05, 0.05), random(0, TURN), 0);
    Matrix.Compose(size, turn, new Vector3(x, height, z)).copyToArray(matrices, placed * 16);
    const shade = (tints.length - 1) * ramp(-1.3, 1.3, noise(x / 50 + 9, z / 50) + random(-0.6, 0.6)) * 0.999;
    const tint = Color3.Lerp(hex(tints[Math.floor(shade)]), hex(tints[Math.floor(shade) + 1]), shade % 1);
    colors.set([...tint.asArray(), 1], placed++ * 4);
  }
  return { matrices, colors };
}

function plant(mesh: Mesh, material: StandardMaterial, { matrices, colors }: Omit<Batch, "mesh">): Batch {
  mesh.material = material;
  mesh.thinInstanceSetBuffer("matrix", matrices, 16);
  mesh.thinInstanceSetBuffer("color", colors, 4);
  return { mesh, matrices, colors };
}

function woodland(x: number, height: number, z: number): number {
  const clearing = ramp(-0.45, 0.15, noise(x / 55 + 20, z / 55) + ramp(20, 90, fromRoad(x, z)) * 0.5);
  return height > 1.2 && clearing > 0 && slopeAt(x, z) < 0.95 ? clearing : 0;
}

export function addTrees(scene: Scene, count: number): { trees: TransformNode; batches: Batch[]; winds: Wind[] } {
  const random = seededRandom(1);
  const kinds = [
    {
      name: "Spruce",
      parts: spruce(random),
      texel: needles,
      share: 0.8,
      chance: (x: number, y: number, z: number) => woodland(x, y, z) * ramp(-8, 22, y) * ramp(115, 70, y),
      tints: ["#2f6440", "#477d42", "#6f9444"],
    },
    {
      name: "Beech",
      parts: beech(random),
      texel: leafCluster(),
      share: 0.2,
      chance: (x: number, y: number, z: number) => woodland(x, y, z) * ramp(60, 15, y),
      tints: ["#6fa83c", "#8db63e", "#c3c040", "#f0b030", "#e0702a"],
    },
  ];
  const trees = new TransformNode("Trees", scene);
  const bark = matte("Bark", "#ffffff", scene);
  const winds = [new Wind(bark)];
  const batches = kinds.flatMap(({ name, parts, texel, share, ...habitat }) => {
    const foliage = matte(`${name} leaves`, "#ffffff", scene);
    foliage.diffuseTexture = Object.assign(paintTexture(128, scene, texel), { hasAlpha: true });
    foliage.backFaceCulling = false;
    winds.push(new Wind(foliage));
    const places = scatter(Math.round(count * share), { ...habitat, scale: (random) => random(0.6, 1.15) }, random);
    const untinted = { matrices: places.matrices, colors: places.colors.map(() => 1) };
    return [
      plant(meshOf(`${name} wood`, parts.wood, scene), bark, untinted),
      plant(meshOf(`${name} leaves`, parts.leaves, scene), foliage, places),
    ];
  });
  for (const { mesh } of batches) mesh.parent = trees;
  return { trees, batches, winds };
}

export function addRocks(scene: Scene, count: number): Batch[] {
  const material = matte("Rock", "#ffffff", scene);
  const habitat: Habitat = {
    chance: (x, y, z) =>
      y < -0.5 ? 0 : y < 0.8 ? 1 : 0.05 + 0.3 * ramp(0.1, 0.6, noise(x / 20, z / 20)) * ramp(130, 60, y),
    scale: (random) => 0.25 + 0.7 * random() ** 3 + 2.2 * random() ** 24,
    tints: ["#8f8c92", "#b3aaa0"],
  };
  return [2, 3].map((seed) =>
    plant(meshOf(`Rock ${seed - 1}`, [rock(seed)], scene), material, scatter(count / 2, habitat, seededRandom(seed))),
  );
}
