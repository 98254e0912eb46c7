import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { compileFunction } from "node:vm";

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
export async function useLocalDraco(): Promise<void> {
  const { DracoDecoder } = await import("@babylonjs/core/Meshes/Compression/dracoDecoder.js");
  Object.assign(DracoDecoder.DefaultConfiguration, {
    numWorkers: 0,
    wasmBinary: new Uint8Array(readFileSync(assetPath("Draco/draco_decoder_gltf.wasm"))).buffer,
    jsModule: runAsset("Draco/draco_wasm_wrapper_gltf.js"),
  });
}

/** The same for meshopt. Babylon's own wrapper needs a script tag and a Web Worker. */
export async function useLocalMeshopt(): Promise<void> {
  const { MeshoptCompression } = await import("@babylonjs/core/Meshes/Compression/meshoptCompression.js");
  let decoder: MeshoptDecoder | undefined;
  const value: Pick<typeof MeshoptCompression.Default, "decodeGltfBufferAsync"> = {
    async decodeGltfBufferAsync(source, count, stride, mode, filter) {
      decoder ??= runAsset("meshopt/meshopt_decoder.js") as MeshoptDecoder;
      await decoder.ready;
      return decoder.decodeGltfBufferAsync(count, stride, source, mode, filter);
    },
  };
  Object.defineProperty(MeshoptCompression, "Default", { value });
}
