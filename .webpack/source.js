import path from "node:path";
import { sourceFolder, workerScriptFile } from "./bundle-worker.js";

export const typescriptRule = {
  test: /\.tsx?$/,
  loader: "swc-loader",
  options: {
    jsc: { target: "es2022", transform: { useDefineForClassFields: false, react: { runtime: "automatic" } } },
  },
};

/** With `resolve`, all that webpack needs to bundle the library from its source, as the demo and the tests do. */
export const sourceRules = [
  {
    oneOf: [{ include: workerScriptFile, loader: path.join(import.meta.dirname, "worker-loader.js") }, typescriptRule],
  },
];

export const resolve = {
  extensionAlias: { ".js": [".js", ".ts", ".tsx"] },
  alias: {
    "babylon-progressive-lod$": path.join(sourceFolder, "index.ts"),
    "babylon-progressive-lod/core$": path.join(sourceFolder, "core.ts"),
    "babylon-progressive-lod/inspector$": path.join(sourceFolder, "inspector/index.ts"),
  },
};
