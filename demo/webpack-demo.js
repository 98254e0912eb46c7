import path from "node:path";
import { resolve, rulesFor } from "../tools/bundle/source.js";

const editors = ["gui", "node", "node-geometry", "node-particle", "node-render-graph"];

export default {
  name: "demo",
  // Unminified, to start quickly, but with React's production build: the other logs errors about the Inspector.
  mode: "none",
  optimization: { nodeEnv: "production", moduleIds: "named", chunkIds: "named" },
  context: import.meta.dirname,
  entry: ["./main.ts", "./index.html", "./style.css"],
  output: { path: path.resolve(import.meta.dirname, "../build/demo"), clean: true },
  resolve: {
    ...resolve,
    // The Inspector's graph editors are most of its size, and the demo has nothing for them to edit.
    alias: { ...resolve.alias, ...Object.fromEntries(editors.map((name) => [`@babylonjs/${name}-editor`, false])) },
  },
  module: {
    rules: [
      ...rulesFor("fromSource"),
      { test: /\.(html|css)$/, type: "asset/resource", generator: { filename: "[base]" } },
    ],
  },
  cache: { type: "filesystem" },
  devtool: false,
  stats: "errors-warnings",
  devServer: { host: "127.0.0.1", static: false, hot: false },
};
