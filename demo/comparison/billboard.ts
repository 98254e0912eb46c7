/** The usual stand-in for a far tree: a picture of it on two crossed cards. */
import { Camera } from "@babylonjs/core/Cameras/camera.js";
import { TargetCamera } from "@babylonjs/core/Cameras/targetCamera.js";
import type { StandardMaterial } from "@babylonjs/core/Materials/standardMaterial.js";
import { RenderTargetTexture } from "@babylonjs/core/Materials/Textures/renderTargetTexture.js";
import { Color3, Color4 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { VertexData } from "@babylonjs/core/Meshes/mesh.vertexData.js";
import { matte } from "../matte.js";
import { meshOf, mix, paintTexture, surface, TURN } from "../world/shapes.js";

const SIZE = 128;

/** The picture's half width, and the heights of its edges. */
interface Frame {
  radius: number;
  bottom: number;
  top: number;
}

/** The colours of `parts` from the side, without light, so that the cards can be lit like the tree. */
async function photograph(parts: Mesh[], { radius, bottom, top }: Frame): Promise<Uint8Array> {
  const scene = parts[0].getScene();
  const camera = new TargetCamera("Billboard", new Vector3(0, 0, -2 * radius), scene, false);
  Object.assign(camera, { orthoLeft: -radius, orthoRight: radius, orthoBottom: bottom, orthoTop: top });
  Object.assign(camera, { mode: Camera.ORTHOGRAPHIC_CAMERA, minZ: 0, maxZ: 4 * radius });
  const models = parts.map((part) => {
    const { diffuseTexture, backFaceCulling } = part.material as StandardMaterial;
    const unlit = { disableLighting: true, emissiveColor: Color3.White(), fogEnabled: false };
    const material = Object.assign(matte("Unlit", "#ffffff", scene), unlit, { diffuseTexture, backFaceCulling });
    return Object.assign(meshOf(part.name, [VertexData.ExtractFromMesh(part)], scene), { material, layerMask: 0 });
  });
  const target = new RenderTargetTexture("Billboard", SIZE, scene);
  Object.assign(target, { activeCamera: camera, renderList: models, clearColor: new Color4(0, 0, 0, 0) });
  while (!target.isReadyForRendering()) await new Promise((resolve) => setTimeout(resolve, 10));
  target.render();
  const pixels = (await target.readPixels()) as Uint8Array;
  for (const made of [target, camera, ...models.flatMap((model) => [model.material, model])]) made.dispose();
  return pixels;
}

/** A hidden mesh with the cards and their material. */
export async function createBillboard(parts: Mesh[]): Promise<Mesh> {
  const scene = parts[0].getScene();
  const corners = parts.flatMap(({ geometry }) => [geometry!.extend.minimum, geometry!.extend.maximum]);
  const radius = Math.max(...corners.flatMap(({ x, z }) => [Math.abs(x), Math.abs(z)]));
  const [bottom, top] = [Math.min, Math.max].map((extreme) => extreme(...corners.map(({ y }) => y)));
  const pixels = await photograph(parts, { radius, bottom, top });

  const texels = Array.from({ length: SIZE ** 2 }, (_, at) => Array.from(pixels.subarray(4 * at, 4 * at + 4)));
  const covered = texels.filter(([, , , alpha]) => alpha > 0);
  // Empty texels take the mean colour, or mipmaps would darken the outline.
  const filler = [0, 1, 2].map((channel) => covered.reduce((sum, texel) => sum + texel[channel], 0) / covered.length);
  const picture = paintTexture(SIZE, scene, (u, v) => {
    const texel = texels[Math.floor(v * SIZE) * SIZE + Math.floor(u * SIZE)];
    return (texel[3] > 0 ? texel : [...filler, 0]).map((value) => value / 255);
  });

  // Each side of a card has normals that bulge out of it, as a crown's do.
  const sides = [0, 1, 2, 3].map((quarter) => {
    const across = new Vector3(Math.cos((quarter * TURN) / 4), 0, Math.sin((quarter * TURN) / 4));
    const facing = Vector3.Up().cross(across);
    return surface(1, 1, (u, v) => {
      const aside = across.scale(2 * u - 1);
      const normal = facing.add(aside).addInPlaceFromFloats(0, 0.9, 0).normalize();
      const positions = [radius * aside.x, mix(bottom, top, v), radius * aside.z];
      return { positions, normals: normal.asArray(), uvs: [quarter < 2 ? u : 1 - u, v], color: Color3.White() };
    });
  });
  const material = matte("Billboard", "#ffffff", scene);
  material.diffuseTexture = Object.assign(picture, { hasAlpha: true });
  return Object.assign(meshOf("Billboard", sides, scene), { material, isVisible: false });
}
