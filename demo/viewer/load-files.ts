import { ImportMeshAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { Material } from "@babylonjs/core/Materials/material.js";
import type { AbstractMesh } from "@babylonjs/core/Meshes/abstractMesh.js";
import { FilesInputStore } from "@babylonjs/core/Misc/filesInputStore.js";
import type { Scene } from "@babylonjs/core/scene.js";
import "@babylonjs/loaders/OBJ/index.js";
import "@babylonjs/loaders/STL/index.js";
import { baseName, withoutMissingFiles } from "./obj-files.js";

const MODEL_EXTENSION = /\.(glb|gltf|obj|stl)$/i;

const triangleModes = [Material.TriangleFillMode, Material.TriangleStripDrawMode, Material.TriangleFanDrawMode];

export function hasTriangles(mesh: AbstractMesh): boolean {
  return mesh.getTotalVertices() > 0 && triangleModes.includes(mesh.material?.fillMode ?? Material.TriangleFillMode);
}

const MOST_NAMES = 3;

function listNames(names: string[]): string {
  const more = names.length > MOST_NAMES ? ` and ${names.length - MOST_NAMES} more` : "";
  return names.slice(0, MOST_NAMES).join(", ") + more;
}

export function findModel(files: File[]): File {
  const model = files.find(({ name }) => MODEL_EXTENSION.test(name));
  if (model) return model;
  if (files.length === 0) throw new Error("That folder is empty.");
  throw new Error(`There is no .glb, .gltf, .obj or .stl among: ${listNames(files.map(({ name }) => name))}.`);
}

/** The files to load, and what the user should be told of those that were left out or are missing. */
export async function sortOut(dropped: File[]): Promise<{ files: File[]; notes: string[] }> {
  const model = findModel(dropped);
  const others = dropped.filter((file) => file !== model && MODEL_EXTENSION.test(file.name)).map(({ name }) => name);
  const isObj = /\.obj$/i.test(model.name);
  const { files, missing } = isObj ? await withoutMissingFiles(model, dropped) : { files: dropped, missing: [] };
  const notes = [
    missing.length > 0 && `${model.name} is shown without ${listNames(missing)}. Drop all of its files together.`,
    others.length > 0 && `One model opens at a time, so this leaves out ${listNames(others)}.`,
  ];
  return { files, notes: notes.filter((note) => note !== false) };
}

const signatures: [start: RegExp, kind: string][] = [
  [/^.PNG/, "a PNG picture"],
  [/^\xff\xd8\xff/, "a JPEG picture"],
  [/^PK/, "a ZIP archive; unpack it first"],
  [/^Kaydara FBX/, "an FBX model; export it as glTF"],
  [/^\s*<(!doctype|html)/i, "a web page; download the model again"],
  [/^version https:..git-lfs/, "a Git LFS pointer; fetch the real file"],
];

/** Throws for what the first bytes give away, which Babylon's loaders report in their own terms. */
async function checkStart(model: File): Promise<void> {
  const bytes = new Uint8Array(await model.slice(0, 32).arrayBuffer());
  const start = String.fromCharCode(...bytes);
  const kind = signatures.find(([signature]) => signature.test(start))?.[1];
  if (model.size === 0) throw new Error("it is empty.");
  // A binary STL may start with anything.
  if (kind && !/\.stl$/i.test(model.name)) throw new Error(`it is ${kind}.`);
  if (!/\.glb$/i.test(model.name)) return;
  if (!start.startsWith("glTF")) throw new Error("it is not a binary glTF file.");
  const length = bytes.length < 12 ? 12 : new DataView(bytes.buffer).getUint32(8, true);
  if (length > model.size) throw new Error(`it is damaged or cut short: it has ${model.size} of its ${length} bytes.`);
}

/** Babylon takes a text STL that starts with a byte-order mark for a binary one. */
async function withoutByteOrderMark(file: File): Promise<File> {
  const start = new Uint8Array(await file.slice(0, 3).arrayBuffer());
  return start.join() === "239,187,191" ? new File([file.slice(3)], file.name) : file;
}

function explain(failure: unknown): string {
  const reason = (failure instanceof Error ? failure.message : String(failure)).replace(/^Unable to .*?: /, "");
  return /RangeError|JSON|bounds|allocation|typed array/i.test(reason) ? "it is damaged or cut short." : reason;
}

/** Loads the model among `files`. What it refers to is found by file name, in whatever folder it was. */
export async function loadFiles(files: File[], scene: Scene): Promise<void> {
  const model = findModel(files);
  FilesInputStore.FilesToLoad = Object.fromEntries(files.map((file) => [file.name.toLowerCase(), file]));
  const preprocessUrlAsync = async (url: string): Promise<string> => {
    const name = baseName(decodeURIComponent(url));
    if (name.toLowerCase() in FilesInputStore.FilesToLoad) return `file:${encodeURIComponent(name)}`;
    throw new Error(`it needs ${name}. Drop that together with it, or drop the whole folder.`);
  };
  try {
    await checkStart(model);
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
