import type { Scene } from "@babylonjs/core/scene.js";
import { loadGltf } from "./load-gltf.js";
import { decodeText, readBytes } from "./read-file.js";

const STL_HEADER_BYTES = 84;
const STL_TRIANGLE_BYTES = 50;

async function loadObj(bytes: Uint8Array, scene: Scene): Promise<void> {
  const { OBJFileLoader } = await import("@babylonjs/loaders/OBJ/objFileLoader.js");
  await new OBJFileLoader({ skipMaterials: true }).importMeshAsync(null, scene, decodeText(bytes), "");
}

/** A binary file may start with "solid" too, so its length is what tells. */
function stlContents(bytes: Uint8Array<ArrayBuffer>): ArrayBuffer | string {
  const triangles =
    bytes.length < STL_HEADER_BYTES ? 0 : new DataView(bytes.buffer).getUint32(STL_HEADER_BYTES - 4, true);
  const length = STL_HEADER_BYTES + triangles * STL_TRIANGLE_BYTES;
  if (length === bytes.length) return bytes.buffer;
  const text = decodeText(bytes);
  // Babylon wants a space after "solid" even when no name follows, and editors strip it.
  if (/^\s*solid\b[^]*\bendsolid/.test(text)) return text.replace(/^(\s*solid)\n/, "$1 \n");
  if (length < bytes.length) return bytes.buffer.slice(0, length);
  throw new Error("it is truncated, or not an STL file");
}

async function loadStl(bytes: Uint8Array<ArrayBuffer>, scene: Scene): Promise<void> {
  const { STLFileLoader } = await import("@babylonjs/loaders/STL/stlFileLoader.js");
  if (!new STLFileLoader().importMesh(null, scene, stlContents(bytes), "", null)) {
    throw new Error("the names after solid and endsolid differ, which Babylon refuses");
  }
}

/** Loads the geometry of a model with Babylon's own loaders, so that it is to the bit what a browser gets. */
export async function loadModel(file: string, scene: Scene): Promise<void> {
  const bytes = await readBytes(file);
  if (bytes.length === 0) throw new Error("the file is empty");
  if (/\.obj$/i.test(file)) await loadObj(bytes, scene);
  else if (/\.stl$/i.test(file)) await loadStl(bytes, scene);
  else await loadGltf(file, bytes, scene);
  if (!scene.meshes.some((mesh) => mesh.getTotalVertices() > 0)) throw new Error("it has no geometry");
}
