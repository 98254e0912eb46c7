import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Material } from "@babylonjs/core/Materials/material.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { FilesInputStore } from "@babylonjs/core/Misc/filesInputStore.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/OBJ/index.js";
import "@babylonjs/loaders/STL/index.js";

const MODEL_EXTENSION = /\.(glb|gltf|obj|stl)$/i;

const triangleModes = [Material.TriangleFillMode, Material.TriangleStripDrawMode, Material.TriangleFanDrawMode];

export function hasTriangles(mesh: AbstractMesh): boolean {
  return mesh.getTotalVertices() > 0 && triangleModes.includes(mesh.material?.fillMode ?? Material.TriangleFillMode);
}

export function findModel(files: File[]): File {
  const model = files.find(({ name }) => MODEL_EXTENSION.test(name));
  if (!model)
    throw new Error(`There is no .glb, .gltf, .obj or .stl among: ${files.map(({ name }) => name).join(", ")}.`);
  return model;
}

/** Loads the model among `files`. What it refers to is found by file name, in whatever folder it was. */
export async function loadFiles(files: File[], scene: Scene): Promise<void> {
  const model = findModel(files);
  FilesInputStore.FilesToLoad = Object.fromEntries(files.map((file) => [file.name.toLowerCase(), file]));
  const preprocessUrlAsync = async (url: string): Promise<string> => {
    const name = decodeURIComponent(url)
      .split(/[:/\\]/)
      .at(-1)!;
    if (name.toLowerCase() in FilesInputStore.FilesToLoad) return `file:${encodeURIComponent(name)}`;
    throw new Error(`it needs ${name}. Drop that together with it, or drop the whole folder.`);
  };
  try {
    await ImportMeshAsync(model, scene, {
      rootUrl: "file:",
      pluginExtension: MODEL_EXTENSION.exec(model.name)![0].toLowerCase(),
      pluginOptions: { gltf: { preprocessUrlAsync } },
    });
    if (!scene.meshes.some(hasTriangles)) throw new Error("there are no triangles in it.");
  } catch (cause) {
    const reason = (cause instanceof Error ? cause.message : String(cause)).replace(/^Unable to .*?: /, "");
    throw new Error(`Could not open ${model.name}: ${reason}`, { cause });
  }
}
