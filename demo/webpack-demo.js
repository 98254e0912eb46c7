import path from "node:path";
import { resolve, sourceRules } from "../.webpack/source.js";

const editors = ["gui", "node", "node-geometry", "node-particle", "node-render-graph"];

export default {
  name: "demo",
  mode: "development",
  context: import.meta.dirname,
  entry: ["./main.ts", "./index.html", "./style.css"],
  output: { path: path.resolve(import.meta.dirname, "../build/demo"), clean: true },
  resolve: {
    ...resolve,
    // The Inspector's graph editors are most of its size, and the demo has nothing for them to edit.
    alias: { ...resolve.alias, ...Object.fromEntries(editors.map((name) => [`@babylonjs/${name}-editor`, false])) },
  },
  module: {
    rules: [...sourceRules, { test: /\.(html|css)$/, type: "asset/resource", generator: { filename: "[base]" } }],
  },
  // React's development build is slow, and logs complaints about the Inspector's own components.
  optimization: { nodeEnv: "production" },
  cache: { type: "filesystem" },
  devtool: false,
  stats: "errors-warnings",
  devServer: { host: "127.0.0.1", static: false, hot: false },
};
