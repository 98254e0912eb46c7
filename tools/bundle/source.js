import path from "node:path";
import { sourceFolder } from "./module-graph.js";
import { standIns } from "./stand-ins.js";

const typescriptRule = {
  test: /\.tsx?$/,
  loader: "swc-loader",
  options: {
    jsc: { target: "es2022", transform: { useDefineForClassFields: false, react: { runtime: "automatic" } } },
  },
};

/** With `resolve`, all that webpack needs to bundle the library. `kind` is one of `standIns`. */
export function rulesFor(kind) {
  const loader = path.join(import.meta.dirname, "stand-in-loader.js");
  return [{ oneOf: [{ include: Object.keys(standIns[kind]), loader, options: { kind } }, typescriptRule] }];
}

export const resolve = {
  extensionAlias: { ".js": [".js", ".ts", ".tsx"] },
  alias: {
    "babylon-progressive-lod$": path.join(sourceFolder, "index.ts"),
    "babylon-progressive-lod/core$": path.join(sourceFolder, "core.ts"),
    "babylon-progressive-lod/inspector$": path.join(sourceFolder, "inspector/index.ts"),
  },
};
