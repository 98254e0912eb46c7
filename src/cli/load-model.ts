import type { Scene } from "@babylonjs/core/scene.js";
import type { STLFileLoader } from "@babylonjs/loaders/STL/stlFileLoader.js";
import { loadGltf } from "./load-gltf.js";
import { findObjFault } from "./obj-faults.js";
import { decodeText, readBytes } from "./files.js";

const STL_HEADER_BYTES = 84;
const STL_TRIANGLE_BYTES = 50;

async function loadObj(bytes: Uint8Array, scene: Scene): Promise<void> {
  const { OBJFileLoader } = await import("@babylonjs/loaders/OBJ/objFileLoader.js");
  const text = decodeText(bytes);
  const loading = Promise.resolve().then(() =>
    new OBJFileLoader({ skipMaterials: true }).importMeshAsync(null, scene, text, ""),
  );
  const error: unknown = await loading.then(
    () => null,
    (cause) => cause,
  );
  const positions = scene.meshes.map((mesh) => mesh.getVerticesData("position") ?? []);
  const isSound =
    !error &&
    scene.meshes.some((mesh) => mesh.getTotalIndices() > 0) &&
    positions.every((all) => all.every(Number.isFinite));
  const fault = isSound ? undefined : findObjFault(text);
  if (fault) throw new Error(fault, { cause: error });
  if (error) throw error;
}

/** A binary file may start with "solid" too, so its length is what tells. */
function stlContents(bytes: Uint8Array<ArrayBuffer>): ArrayBuffer | string {
  const triangles =
    bytes.length < STL_HEADER_BYTES ? 0 : new DataView(bytes.buffer).getUint32(STL_HEADER_BYTES - 4, true);
  const length = STL_HEADER_BYTES + triangles * STL_TRIANGLE_BYTES;
  if (length === bytes.length) return bytes.buffer;
  const text = decodeText(bytes);
  // Babylon wants a space after "solid" even when no name follows, and editors strip it.
  if (/^\s*solid\b[^]*\bendsolid/i.test(text)) return text.replace(/^(\s*solid)\n/, "$1 \n");
  if (length < bytes.length) return bytes.buffer.slice(0, length);
  throw new Error("it is truncated, or not an STL file");
}

/** Why Babylon's loader would pass over a line of a text file, which it does in silence. */
function whyUnread(line: string, loader: STLFileLoader): string | undefined {
  const keyword = /^\s*((?:end)?(?:solid|facet)|vertex)\b/i.exec(line)?.[1];
  if (!keyword) return;
  if (keyword !== keyword.toLowerCase()) return `has "${keyword}", and Babylon's loader reads only lower case`;
  if (keyword === "solid" && !line.includes("solid ")) {
    return `has ${line.includes("solid\t") ? "a tab" : "nothing"} after "solid", where Babylon's loader needs a space`;
  }
  const numbers = { facet: loader.normalPattern, vertex: loader.vertexPattern }[keyword];
  if (numbers && line.search(numbers) < 0) return `has numbers that Babylon's loader cannot read: "${line.trim()}"`;
}

/** A browser would get the same partial mesh, so the file needs mending, not baking. */
function checkAllWasRead(text: string, loader: STLFileLoader, scene: Scene): void {
  const corners = scene.meshes.reduce((sum, mesh) => sum + mesh.getTotalVertices(), 0);
  if (corners >= 3 * (text.match(/\bendfacet\b/gi)?.length ?? 0)) return;
  for (const [at, line] of text.split("\n").entries()) {
    const fault = whyUnread(line, loader);
    if (fault) throw new Error(`line ${at + 1} ${fault}. Mend it, or export the model as binary STL`);
  }
  throw new Error("Babylon's loader reads only some of its facets. Export the model as binary STL");
}

async function loadStl(bytes: Uint8Array<ArrayBuffer>, scene: Scene): Promise<void> {
  const { STLFileLoader } = await import("@babylonjs/loaders/STL/stlFileLoader.js");
  const loader = new STLFileLoader();
  const contents = stlContents(bytes);
  if (!loader.importMesh(null, scene, contents, "", null)) {
    throw new Error("the names after solid and endsolid differ, which Babylon refuses");
  }
  if (typeof contents === "string") checkAllWasRead(contents, loader, scene);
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
