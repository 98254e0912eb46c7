import type { Scene } from "@babylonjs/core/scene.js";
import type { GLTFLoader } from "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import type { IGLTFLoaderExtension } from "@babylonjs/loaders/glTF/2.0/glTFLoaderExtension.js";
import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { parseJson, readBytes, reasonOf } from "./files.js";

/** The parts of a glTF document that are looked at here. */
interface Document {
  asset?: { version?: string };
  animations?: object[];
  skins?: object[];
  nodes?: { extensions?: Record<string, unknown> }[];
  materials?: { extensions?: Record<string, unknown> }[];
  extensionsUsed?: string[];
  extensionsRequired?: string[];
}

/** Extensions that leave geometry alone. Some of them would need a GPU, a DOM or the network. */
const LOOKS_AND_BEHAVIOUR = /_(materials|texture|lights|audio|animation|interactivity|node|xmp)(_|$)/;
const FILE_BUFFERS = "PROGRESSIVE_LOD_file_buffers";
const BLANK_TEXTURES = "PROGRESSIVE_LOD_blank_textures";

/** Materials stay: they hold the primitive's mode, and say which surfaces could show through each other. */
function keepOnlyGeometry(json: Document): void {
  if (!String(json.asset?.version).startsWith("2")) throw new Error("it is not a glTF 2.0 file");
  const shapesGeometry = (name: string): boolean => !LOOKS_AND_BEHAVIOUR.test(name);
  // A skin's levels are made for its clips.
  if (!json.skins) json.animations = undefined;
  // A browser shows the coarser levels of MSFT_lod only while the finest is loading, so that is the one to bake.
  for (const { extensions } of [...(json.nodes ?? []), ...(json.materials ?? [])]) delete extensions?.MSFT_lod;
  json.extensionsUsed = json.extensionsUsed?.filter(shapesGeometry);
  json.extensionsRequired = json.extensionsRequired?.filter(shapesGeometry);
}

async function readBuffer(uri: string, folder: string): Promise<Uint8Array> {
  try {
    const url = new URL(uri, folder);
    if (url.protocol !== "file:") throw new Error("only local files are read");
    return await readBytes(url);
  } catch (cause) {
    throw new Error(`its buffer ${uri} cannot be read: ${reasonOf(cause)}`, { cause });
  }
}

/** Reads the buffers beside a model from disk, where Babylon would use XMLHttpRequest. */
function fileBuffers(loader: GLTFLoader): IGLTFLoaderExtension {
  const buffers = new Map<string, Promise<Uint8Array>>();
  return {
    name: FILE_BUFFERS,
    enabled: true,
    dispose: () => buffers.clear(),
    loadBufferAsync(_context, { uri }, start, length) {
      if (!uri || uri.startsWith("data:")) return null;
      if (!buffers.has(uri)) buffers.set(uri, readBuffer(uri, loader.rootUrl!));
      return buffers.get(uri)!.then((bytes) => {
        if (start + length <= bytes.length) return bytes.subarray(start, start + length);
        throw new Error(`its buffer ${uri} is truncated: ${bytes.length} bytes of at least ${start + length}`);
      });
    },
  };
}

interface MeshoptDecoder {
  ready: Promise<void>;
  decodeGltfBufferAsync(
    count: number,
    stride: number,
    source: Uint8Array,
    mode: string,
    filter?: string,
  ): Promise<Uint8Array>;
}

const MESHOPT_DECODER = "meshopt/meshopt_decoder.js";
const loadPackage = createRequire(import.meta.url);

function assetPath(name: string): string {
  return path.join(path.dirname(loadPackage.resolve("@babylonjs/core/package.json")), "assets", name);
}

/** The decoders are CommonJS inside a package marked as ESM, so Node will load them as neither. */
function runAsset(name: string): unknown {
  const file = assetPath(name);
  const scope = {
    module: { exports: {} },
    exports: {},
    require: loadPackage,
    __dirname: path.dirname(file),
    __filename: file,
  };
  compileFunction(readFileSync(file, "utf8"), Object.keys(scope), { filename: file })(...Object.values(scope));
  return scope.module.exports;
}

/** Makes Babylon use the Draco decoder in its own package, which is the one that a browser would fetch. */
async function useLocalDraco(): Promise<void> {
  const { DracoDecoder } = await import("@babylonjs/core/Meshes/Compression/dracoDecoder.js");
  Object.assign(DracoDecoder.DefaultConfiguration, {
    numWorkers: 0,
    wasmBinary: new Uint8Array(readFileSync(assetPath("Draco/draco_decoder_gltf.wasm"))).buffer,
    jsModule: runAsset("Draco/draco_wasm_wrapper_gltf.js"),
  });
}

/** The same for meshopt. Babylon's own wrapper needs a script tag and a Web Worker. */
async function useLocalMeshopt(): Promise<void> {
  const { MeshoptCompression } = await import("@babylonjs/core/Meshes/Compression/meshoptCompression.js");
  let decoder: MeshoptDecoder | undefined;
  const value: Pick<typeof MeshoptCompression.Default, "decodeGltfBufferAsync"> = {
    async decodeGltfBufferAsync(source, count, stride, mode, filter) {
      if (!existsSync(assetPath(MESHOPT_DECODER)))
        throw new Error(
          "it is compressed with meshopt, and this release of @babylonjs/core has no decoder for that. Install a later one",
        );
      decoder ??= runAsset(MESHOPT_DECODER) as MeshoptDecoder;
      await decoder.ready;
      return decoder.decodeGltfBufferAsync(count, stride, source, mode, filter);
    },
  };
  Object.defineProperty(MeshoptCompression, "Default", { value });
}

async function prepareLoader(): Promise<void> {
  const { registerGLTFExtension } = await import("@babylonjs/loaders/glTF/2.0/index.js");
  const { BaseTexture } = await import("@babylonjs/core/Materials/Textures/baseTexture.js");
  registerGLTFExtension(FILE_BUFFERS, false, fileBuffers);
  // It matters that a material has a texture, but not what is in it.
  registerGLTFExtension(BLANK_TEXTURES, false, (loader) => ({
    name: BLANK_TEXTURES,
    enabled: true,
    dispose: () => undefined,
    async loadTextureInfoAsync(_context, _info, assign) {
      const texture = new BaseTexture(loader.babylonScene);
      assign(texture);
      return texture;
    },
  }));
  await useLocalDraco();
  await useLocalMeshopt();
}

let loaderReady: Promise<void> | undefined;

function isBinary(bytes: Uint8Array): boolean {
  if (String.fromCharCode(...bytes.subarray(0, 4)) !== "glTF") return false;
  const length = bytes.length < 12 ? 12 : new DataView(bytes.buffer, bytes.byteOffset).getUint32(8, true);
  if (length > bytes.length) throw new Error(`it is truncated: ${bytes.length} bytes of ${length}`);
  return true;
}

export async function loadGltf(file: string, bytes: Uint8Array, scene: Scene): Promise<void> {
  const binary = isBinary(bytes);
  if (!binary && /\.glb$/i.test(file)) throw new Error('it is not a binary glTF file, which starts with "glTF"');
  const source = binary ? bytes : `data:${JSON.stringify(parseJson(bytes))}`;
  await (loaderReady ??= prepareLoader());
  const { ImportMeshAsync } = await import("@babylonjs/core/Loading/sceneLoader.js");
  try {
    await ImportMeshAsync(source, scene, {
      name: path.basename(file),
      rootUrl: pathToFileURL(path.dirname(path.resolve(file)) + path.sep).href,
      pluginExtension: binary ? ".glb" : ".gltf",
      pluginOptions: { gltf: { animationStartMode: 0, onParsed: ({ json }) => keepOnlyGeometry(json) } },
    });
  } catch (error) {
    // Babylon's own message quotes the source, which for a .gltf is the whole file.
    throw (error as { innerError?: Error }).innerError ?? error;
  }
}
