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

/** Babylon takes a text STL that starts with a byte-order mark for a binary one. */
async function withoutByteOrderMark(file: File): Promise<File> {
  const start = new Uint8Array(await file.slice(0, 3).arrayBuffer());
  return start.join() === "239,187,191" ? new File([file.slice(3)], file.name) : file;
}

function explain(failure: unknown): string {
  const reason = (failure instanceof Error ? failure.message : String(failure)).replace(/^Unable to .*?: /, "");
  return /RangeError|JSON|bounds|allocation/.test(reason) ? `it is damaged or cut short (${reason}).` : reason;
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
    await ImportMeshAsync(await withoutByteOrderMark(model), scene, {
      rootUrl: "file:",
      pluginExtension: MODEL_EXTENSION.exec(model.name)![0].toLowerCase(),
      pluginOptions: { gltf: { preprocessUrlAsync } },
    });
    if (!scene.meshes.some(hasTriangles)) throw new Error("there are no triangles in it.");
  } catch (cause) {
    throw new Error(`Could not open ${model.name}: ${explain(cause)}`, { cause });
  }
}
