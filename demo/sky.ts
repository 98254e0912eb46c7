import { Constants } from "@babylonjs/core/Engines/constants.js";
import { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RawCubeTexture } from "@babylonjs/core/Materials/Textures/rawCubeTexture.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { SmoothStep } from "@babylonjs/core/Maths/math.scalar.functions.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { CreateSphere } from "@babylonjs/core/Meshes/Builders/sphereBuilder.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";

export interface Sky {
  towardSun: Vector3;
  /** The colours from below the horizon upwards, and round the sun. */
  ground: Color3;
  haze: Color3;
  middle: Color3;
  zenith: Color3;
  glow: Color3;
}

function createSky(towardSun: Vector3, ...colors: string[]): Sky {
  const [ground, haze, middle, zenith, glow] = colors.map((color) => Color3.FromHexString(color));
  return { towardSun: towardSun.normalize(), ground, haze, middle, zenith, glow };
}

export const evening = createSky(new Vector3(0.75, 0.68, 0.3), "#8a6258", "#f3b9a0", "#a887b8", "#3c4c9c", "#fff4dc");
export const afternoon = createSky(
  new Vector3(-0.6, 0.56, -0.6),
  "#9db3c4",
  "#c4d6e6",
  "#8fbbe8",
  "#3f7fd2",
  "#fff4dc",
);

const REFLECTION_SIZE = 32;

function skyColor(direction: Vector3, { towardSun, ground, haze, middle, zenith, glow }: Sky): Color3 {
  const height = direction.y;
  let color = Color3.Lerp(ground, haze, SmoothStep(0, 1, (height + 0.25) / 0.25));
  color = Color3.Lerp(color, middle, SmoothStep(0, 1, (height - 0.04) / 0.26));
  color = Color3.Lerp(color, zenith, SmoothStep(0, 1, (height - 0.16) / 0.45));
  return Color3.Lerp(color, glow, Math.max(0, direction.dot(towardSun)) ** 8);
}

/** A sky behind the scene. */
export function addSkyDome(scene: Scene, sky = evening): Mesh {
  const dome = CreateSphere("Sky", { diameter: 900, segments: 24 }, scene);
  const normals = dome.getVerticesData("normal")!;
  const colors = Array.from({ length: normals.length / 3 }, (_, at) =>
    skyColor(Vector3.FromArray(normals, at * 3), sky),
  );
  dome.setVerticesData(
    "color",
    colors.flatMap(({ r, g, b }) => [r, g, b, 1]),
  );
  dome.material = Object.assign(new StandardMaterial("Sky", scene), {
    emissiveColor: Color3.White(),
    disableLighting: true,
    backFaceCulling: false,
    fogEnabled: false,
  });
  dome.infiniteDistance = true;
  return dome;
}

/** The same sky for metals to reflect, which would be black without one. */
export function addReflections(scene: Scene, saturation = 1, sky = evening): void {
  const faces: ((u: number, v: number) => number[])[] = [
    (u, v) => [1, -v, -u],
    (u, v) => [-1, -v, u],
    (u, v) => [u, 1, v],
    (u, v) => [u, -1, -v],
    (u, v) => [u, -v, 1],
    (u, v) => [-u, -v, -1],
  ];
  const across = Array.from({ length: REFLECTION_SIZE }, (_, texel) => (2 * texel + 1) / REFLECTION_SIZE - 1);
  const texel = (direction: number[]): number[] => {
    const color = skyColor(Vector3.FromArray(direction).normalize(), sky);
    const grey = color.toLuminance();
    return [...color.asArray().map((channel) => 255 * (grey + saturation * (channel - grey))), 255];
  };
  const pixels = faces.map((face) => new Uint8Array(across.flatMap((v) => across.flatMap((u) => texel(face(u, v))))));
  const { TEXTUREFORMAT_RGBA, TEXTURETYPE_UNSIGNED_BYTE } = Constants;
  scene.environmentTexture = new RawCubeTexture(
    scene,
    pixels,
    REFLECTION_SIZE,
    TEXTUREFORMAT_RGBA,
    TEXTURETYPE_UNSIGNED_BYTE,
    true,
  );
}
