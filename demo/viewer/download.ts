import type { Engine } from "@babylonjs/core/Engines/engine.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { Scene } from "@babylonjs/core/scene.js";
import { reduceMesh, type BuildOptions } from "babylon-progressive-lod";
import { findModel, hasTriangles, loadFiles } from "./load-files.js";

/** The plugin never changes a mesh. For a smaller file, `reduceMesh` does, here to a fresh copy of the model. */
export async function downloadReduced(
  engine: Engine,
  files: File[],
  reduction: number,
  build: BuildOptions,
): Promise<void> {
  const { GLTF2Export } = await import("@babylonjs/serializers/glTF/2.0/index.js");
  const scene = new Scene(engine);
  scene.useRightHandedSystem = true;
  try {
    await loadFiles(files, scene);
    for (const mesh of scene.meshes) {
      if (mesh instanceof Mesh && hasTriangles(mesh))
        await reduceMesh(mesh, { ...build, reduction, thinFoliage: true });
    }
    const name = findModel(files).name.replace(/\.\w+$/, "-reduced.glb");
    (await GLTF2Export.GLBAsync(scene, name)).downloadFiles();
  } finally {
    scene.dispose();
  }
}
