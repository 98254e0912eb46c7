import { DracoDecoder } from "@babylonjs/core/Meshes/Compression/dracoDecoder.js";
import { MeshoptCompression } from "@babylonjs/core/Meshes/Compression/meshoptCompression.js";
import { LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import type { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/glTF/2.0/index.js";
import interRegular from "@pmndrs/assets/fonts/inter_regular.woff.js";
import interSemiBold from "@pmndrs/assets/fonts/inter_semi_bold.woff.js";
import suzanne from "@pmndrs/assets/models/suzi.glb.js";

// Everything comes from npm packages, so the demo needs no network. docs/demo.md has the credits.
export const modelUrls = {
  suzanne,
  leftHand: new URL("@webxr-input-profiles/assets/dist/profiles/generic-hand/left.glb", import.meta.url).href,
  rightHand: new URL("@webxr-input-profiles/assets/dist/profiles/generic-hand/right.glb", import.meta.url).href,
  controller: new URL(
    "@webxr-input-profiles/assets/dist/profiles/generic-trigger-squeeze-touchpad-thumbstick/right.glb",
    import.meta.url,
  ).href,
};

/** Babylon would fetch its decoders from a CDN. */
export function useLocalDecoders(): void {
  DracoDecoder.DefaultConfiguration = {
    wasmUrl: new URL("@babylonjs/core/assets/Draco/draco_wasm_wrapper_gltf.js", import.meta.url).href,
    wasmBinaryUrl: new URL("@babylonjs/core/assets/Draco/draco_decoder_gltf.wasm", import.meta.url).href,
  };
  MeshoptCompression.Configuration = {
    decoder: { url: new URL("@babylonjs/core/assets/meshopt/meshopt_decoder.js", import.meta.url).href },
  };
}

export function useLocalFonts(): void {
  document.fonts.add(new FontFace("Inter", `url(${interRegular})`, { weight: "400" }));
  document.fonts.add(new FontFace("Inter", `url(${interSemiBold})`, { weight: "600" }));
}

/** Suzanne as one mesh without a parent, looking along +z, with the foot of her neck at the origin. */
export async function loadSuzanne(scene: Scene): Promise<Mesh> {
  const { meshes } = await LoadAssetContainerAsync(suzanne, scene, { pluginExtension: ".glb" });
  const mesh = meshes[1] as Mesh;
  mesh.setParent(null);
  mesh.computeWorldMatrix(true);
  mesh.position.y -= mesh.getBoundingInfo().boundingBox.minimumWorld.y;
  mesh.bakeCurrentTransformIntoVertices();
  mesh.name = "Suzanne";
  scene.addMesh(mesh);
  return mesh;
}
