import path from "node:path";
import MinimizerPlugin from "minimizer-webpack-plugin";
import webpack from "webpack";
import { programTextFile, scanPackage, sourceFolder, sourceOf } from "./tools/bundle/module-graph.js";
import { resolve, rulesFor } from "./tools/bundle/source.js";

const dist = path.join(import.meta.dirname, "dist");
const common = { mode: "production", context: import.meta.dirname, performance: false, stats: "errors-warnings" };

/** Terser, because webpack's own minifier has turned this code into a syntax error. */
function minified(minimizerOptions) {
  const minimizer = new MinimizerPlugin({ minify: MinimizerPlugin.terserMinify, minimizerOptions });
  return { devtool: "source-map", optimization: { nodeEnv: false, minimizer: [minimizer] } };
}

/** A function that is written into its one caller would be made anew at every call. */
const compress = { passes: 2, reduce_funcs: false };

const esModule = (kind) => ({
  ...common,
  target: "es2022",
  resolve: { extensionAlias: resolve.extensionAlias },
  module: {
    rules: rulesFor(kind),
    parser: { javascript: { importMeta: false, url: false } },
  },
  experiments: { outputModule: true },
  output: { path: dist, filename: "[name].js", module: true, library: { type: "module" } },
  externalsType: "module-import",
  optimization: { nodeEnv: false, minimize: false },
});

/** Every import stays one. Those of the kernel's sources become imports of `kernel.js`. */
function keepingImports(kernel) {
  return ({ context, request, contextInfo }, done) => {
    if (!contextInfo.issuer) return done();
    if (!request.startsWith(".") || !kernel.has(sourceOf(context, request))) return done(null, request);
    done(null, `${path.relative(context, sourceFolder).replaceAll(path.sep, "/") || "."}/kernel.js`);
  };
}

/** One file for each module, so that a user's bundler drops those it does not need, with their imports of Babylon. */
function modules() {
  const nameOf = (file) => path.relative(sourceFolder, file).replace(/\.tsx?$/, "");
  const graph = scanPackage();
  const base = esModule("packaged");
  return {
    ...base,
    // The annotations let a user's bundler drop what they do not import.
    ...minified({ keep_classnames: true, compress, format: { preserve_annotations: true } }),
    name: "modules",
    entry: {
      kernel: programTextFile,
      ...Object.fromEntries(graph.modules.map((file) => [nameOf(file), file])),
    },
    output: { ...base.output, clean: true },
    externals: [keepingImports(new Set([...graph.kernel.files, programTextFile]))],
    plugins: [new webpack.BannerPlugin({ banner: "#!/usr/bin/env node", raw: true, test: /^cli.main/ })],
  };
}

/** A bundle of its own, since a bundler can take nothing out of the kernel. */
const core = {
  ...esModule("fromSource"),
  name: "core",
  dependencies: ["modules"],
  entry: { core: "./src/core.ts" },
  externals: [/^[@a-z][^:]*$/],
};

const scriptTag = {
  ...common,
  name: "script-tag",
  dependencies: ["modules"],
  entry: path.join(dist, "index.js"),
  target: ["web", "es2022"],
  module: { parser: { javascript: { dynamicImportMode: "eager" } } },
  output: {
    path: dist,
    filename: "babylon-progressive-lod.min.js",
    library: { name: "BabylonProgressiveLod", type: "global" },
    globalObject: "globalThis",
  },
  externals: [({ request }, done) => done(null, request.startsWith("@babylonjs/core") ? "BABYLON" : undefined)],
  externalsType: "var",
  optimization: minified({ compress }).optimization,
};

/** `webpack` builds the library; `webpack serve` and `webpack --env demo` take the demo. */
export default async function configure({ demo, WEBPACK_SERVE }) {
  if (demo || WEBPACK_SERVE) return [(await import("./demo/webpack-demo.js")).default];
  return [modules(), core, scriptTag];
}
