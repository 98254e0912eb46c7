/** Skinned villagers who walk up and down the road. */
import "@babylonjs/core/Animations/animatable.js";
import { Animation } from "@babylonjs/core/Animations/animation.js";
import { AnimationGroup } from "@babylonjs/core/Animations/animationGroup.js";
import { Bone } from "@babylonjs/core/Bones/bone.js";
import { Skeleton } from "@babylonjs/core/Bones/skeleton.js";
import type { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Matrix, Quaternion } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import type { Scene } from "@babylonjs/core/scene.js";
import { matte } from "../matte.js";
import { onRoad, VILLAGE_ANGLE } from "./landscape.js";
import { hex, meshOf, mix, ramp, seededRandom, surface, TURN } from "./shapes.js";

const STRIDE_FRAMES = 32;
const FRAMES_PER_SECOND = 30;
/** Along the road, in radians a second: about 1.2 m/s. */
const PACE = 0.008;

/** Each bone's parent, its place relative to that, and its forward turn at each phase of a stride. */
const bones: [parent: number, offset: [number, number, number], turn: (phase: number) => number][] = [
  [-1, [0, 0.92, 0], (phase) => 0.03 * Math.sin(2 * phase)],
  [0, [-0.09, 0, 0], (phase) => 0.45 * Math.sin(phase)],
  [1, [0, -0.44, 0], (phase) => 0.4 + 0.4 * Math.sin(phase - 1.6)],
  [0, [0.09, 0, 0], (phase) => -0.45 * Math.sin(phase)],
  [3, [0, -0.44, 0], (phase) => 0.4 - 0.4 * Math.sin(phase - 1.6)],
  [0, [-0.22, 0.48, 0], (phase) => -0.4 * Math.sin(phase)],
  [0, [0.22, 0.48, 0], (phase) => 0.4 * Math.sin(phase)],
];

const outfits = [
  ["#c8453a", "#3b4258", "#e8b896", "#e2c574"],
  ["#3f78b5", "#5a4634", "#9a6848", "#4a3a30"],
  ["#efe5cf", "#476046", "#d9a07c", "#8a4630"],
  ["#e0a52e", "#44384a", "#70492f", "#efe5cf"],
].map((colors) => colors.map(hex));

/** An upright, rounded form. `radii` are spread evenly from `bottom` to `top`; `skin` gives two bones and their mix. */
function form(
  x: number,
  [bottom, top]: number[],
  radii: number[],
  paint: (y: number) => Color3,
  skin: (y: number) => number[],
) {
  return surface(12, 3 * radii.length, (u, v) => {
    const along = (1 - Math.cos(v * Math.PI)) / 2;
    const at = Math.min(along * (radii.length - 1), radii.length - 1.001);
    const radius = mix(radii[Math.floor(at)], radii[Math.ceil(at)], at % 1) * Math.min(1, 2.5 * Math.sin(v * Math.PI));
    const y = mix(bottom, top, along);
    const [first, second, share] = skin(y);
    return {
      positions: [x + radius * Math.cos(u * TURN), y, 0.85 * radius * Math.sin(u * TURN)],
      matricesIndices: [first, second, 0, 0],
      matricesWeights: [1 - share, share, 0, 0],
      color: paint(y),
    };
  });
}

function body([coat, trousers, skin, hat]: Color3[]): VertexData[] {
  const trunk = (): number[] => [0, 0, 0];
  const leg = (x: number, thigh: number): VertexData =>
    form(
      x,
      [0, 0.98],
      [0.07, 0.05, 0.07, 0.08, 0.095],
      () => trousers,
      (y) => [thigh, thigh + 1, ramp(0.56, 0.4, y)],
    );
  const arm = (x: number, bone: number): VertexData =>
    form(
      x,
      [0.78, 1.44],
      [0.04, 0.045, 0.055, 0.065],
      (y) => (y < 0.87 ? skin : coat),
      () => [bone, 0, 0],
    );
  return [
    form(0, [0.76, 1.49], [0.22, 0.19, 0.16, 0.19, 0.2, 0.14], () => coat, trunk),
    form(0, [1.47, 1.76], [0.06, 0.11, 0.12, 0.08], () => skin, trunk),
    form(0, [1.68, 1.84], [0.26, 0.13, 0.12, 0.09], () => hat, trunk),
    ...[leg(-0.09, 1), leg(0.09, 3), arm(-0.23, 5), arm(0.23, 6)],
  ];
}

function rig(name: string, scene: Scene): { skeleton: Skeleton; stride: AnimationGroup } {
  const skeleton = new Skeleton(name, name, scene);
  const stride = new AnimationGroup(`${name} walks`, scene);
  for (const [parent, offset, turn] of bones) {
    const bone = new Bone(
      `Bone ${skeleton.bones.length}`,
      skeleton,
      skeleton.bones[parent],
      Matrix.Translation(...offset),
    );
    const swing = new Animation("Swing", "rotationQuaternion", FRAMES_PER_SECOND, Animation.ANIMATIONTYPE_QUATERNION);
    const keyAt = (frame: number) => ({
      frame,
      value: Quaternion.FromEulerAngles(turn((frame / STRIDE_FRAMES) * TURN), 0, 0),
    });
    swing.setKeys(Array.from({ length: STRIDE_FRAMES / 2 + 1 }, (_, key) => keyAt(2 * key)));
    stride.addTargetedAnimation(swing, bone);
  }
  // The world's clock sets the frame, so that one moment can be drawn again.
  stride.start(true).pause();
  return { skeleton, stride };
}

/** Villagers in one outfit share a geometry and a skeleton. */
export function addCrowd(scene: Scene, count: number): { people: Mesh[]; walk(seconds: number): void } {
  const random = seededRandom(6);
  const material = matte("Clothes", "#ffffff", scene);
  const rigs = outfits.map((_, at) => rig(`Villager ${at + 1}`, scene));
  const people: Mesh[] = rigs.map(({ skeleton }, at) =>
    Object.assign(meshOf(skeleton.name, body(outfits[at]), scene), { material, skeleton }),
  );
  while (people.length < count)
    people.push(people[people.length % outfits.length].clone(`Villager ${people.length + 1}`));
  const walkers = people.map((mesh) => {
    mesh.scaling.setAll(random(0.88, 1.05));
    return { mesh, start: random(0, 4), lane: random(0.7, 2.3) };
  });

  function walk(seconds: number): void {
    rigs.forEach(({ stride }, at) => stride.goToFrame((seconds * FRAMES_PER_SECOND + at * 9) % STRIDE_FRAMES));
    for (const { mesh, start, lane } of walkers) {
      // Up one side of the street and down the other, crossing over at its ends.
      const placeAt = (time: number) => {
        const lap = ((start + (time * PACE) / VILLAGE_ANGLE) % 4) - 2;
        const side = Math.sign(lap) * ramp(0, 0.03, 1 - Math.abs(Math.abs(lap) - 1));
        return onRoad((Math.abs(lap) - 1) * VILLAGE_ANGLE, side * lane);
      };
      const [here, next] = [placeAt(seconds), placeAt(seconds + 0.5)];
      mesh.position.set(here.x, here.y + 0.06, here.z);
      mesh.rotation.y = Math.atan2(next.x - here.x, next.z - here.z);
    }
  }
  return { people, walk };
}
