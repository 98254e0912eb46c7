import path from "node:path";
import MinimizerPlugin from "minimizer-webpack-plugin";
import webpack from "webpack";
import { kernelRule } from "./.webpack/kernel.js";
import { resolve, typescriptRule } from "./.webpack/source.js";

const mainEntry = path.join(import.meta.dirname, "src/index.ts");
/** The debug views import Babylon modules that have side effects. As a file of their own they cost nothing unused. */
const debugEntry = path.join(import.meta.dirname, "src/babylon/debug/debug-views.ts");
const ownFiles = { [mainEntry]: "./index.js", [debugEntry]: "./debug-views.js" };

/** Packages stay imports, and so do the library's other files, whose classes must exist only once. */
function leaveImported({ context, request, contextInfo }, done) {
  if (!contextInfo.issuer || path.isAbsolute(request)) return done();
  done(null, request.startsWith(".") ? ownFiles[path.resolve(context, request).replace(/\.js$/, ".ts")] : request);
}

function moduleRules(...rules) {
  return { rules: [{ oneOf: [...rules, typescriptRule] }], parser: { javascript: { importMeta: false, url: false } } };
}

/** The settings of a bundle that holds the plugin and its worker. */
function withKernel(terserOptions) {
  // Terser, because webpack's own minifier has turned this code into a syntax error.
  const minimizer = new MinimizerPlugin({ minify: MinimizerPlugin.terserMinify, minimizerOptions: terserOptions });
  return {
    module: moduleRules(kernelRule),
    devtool: "source-map",
    optimization: { nodeEnv: false, minimizer: [minimizer] },
  };
}

function esModule(name, entry, folder) {
  return {
    name,
    entry,
    mode: "production",
    context: import.meta.dirname,
    target: "es2022",
    resolve: { extensionAlias: resolve.extensionAlias },
    module: moduleRules(),
    experiments: { outputModule: true },
    output: { path: folder, filename: `${name}.js`, module: true, library: { type: "module" } },
    externals: [leaveImported],
    externalsType: "module-import",
    optimization: { nodeEnv: false, minimize: false },
    performance: false,
    stats: "errors-warnings",
  };
}

function scriptTag(folder) {
  const library = { name: "BabylonProgressiveLod", type: "global" };
  return {
    ...esModule("script-tag", mainEntry, folder),
    ...withKernel({}),
    target: ["web", "es2022"],
    experiments: { outputModule: false },
    output: { path: folder, filename: "babylon-progressive-lod.min.js", library, globalObject: "globalThis" },
    externals: [({ request }, done) => done(null, request.startsWith("@babylonjs/core") ? "BABYLON" : undefined)],
    externalsType: "var",
  };
}

function library(folder) {
  const shebang = new webpack.BannerPlugin({ banner: "#!/usr/bin/env node", raw: true });
  return [
    // The annotations let a user's bundler drop what they do not import.
    { ...esModule("index", mainEntry, folder), ...withKernel({ format: { preserve_annotations: true } }) },
    esModule("debug-views", debugEntry, folder),
    esModule("core", "./src/core.ts", folder),
    esModule("inspector", "./src/inspector/index.ts", folder),
    { ...esModule("cli", "./src/cli/main.ts", folder), plugins: [shebang] },
    scriptTag(folder),
  ];
}

/** `webpack` builds the library into dist, or `--env folder=…`. `webpack serve` and `--env demo` take the demo. */
export default async function configure({ demo, folder = "dist", WEBPACK_SERVE }) {
  if (demo || WEBPACK_SERVE) return [(await import("./demo/webpack-demo.js")).default];
  return library(path.resolve(folder));
}
