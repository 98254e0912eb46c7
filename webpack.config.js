import path from "node:path";
import webpack from "webpack";
import { kernelRule } from "./.webpack/kernel.js";
import { resolve, typescriptRule } from "./.webpack/source.js";

const mainEntry = path.join(import.meta.dirname, "src/index.ts");

/** Packages stay imports, and so does the main entry, whose classes must exist only once. */
function leaveImported({ context, request, contextInfo }, done) {
  if (!contextInfo.issuer || path.isAbsolute(request)) return done();
  if (!request.startsWith(".")) return done(null, request);
  done(null, path.resolve(context, request).replace(/\.js$/, ".ts") === mainEntry ? "./index.js" : undefined);
}

function bundle(name, entry, folder, { rules = [], output, ...rest } = {}) {
  return {
    name,
    mode: "production",
    context: import.meta.dirname,
    entry,
    target: "es2022",
    resolve: { extensionAlias: resolve.extensionAlias },
    module: {
      rules: [{ oneOf: [...rules, typescriptRule] }],
      parser: { javascript: { importMeta: false, url: false } },
    },
    experiments: { outputModule: !output },
    output: { path: folder, filename: `${name}.js`, ...(output ?? { module: true, library: { type: "module" } }) },
    externals: [leaveImported],
    externalsType: "module-import",
    devtool: "source-map",
    performance: false,
    optimization: { nodeEnv: false },
    ...rest,
  };
}

function libraryBundles(folder) {
  const shebang = new webpack.BannerPlugin({ banner: "#!/usr/bin/env node", raw: true });
  return [
    bundle("index", mainEntry, folder, { rules: [kernelRule] }),
    bundle("core", "./src/core.ts", folder),
    bundle("inspector", "./src/inspector/index.ts", folder),
    bundle("cli", "./src/cli/main.ts", folder, { plugins: [shebang] }),
    bundle("babylon-progressive-lod.min", mainEntry, folder, {
      rules: [kernelRule],
      target: ["web", "es2022"],
      output: { library: { name: "BabylonProgressiveLod", type: "global" }, globalObject: "globalThis" },
      externals: [({ request }, done) => done(null, request.startsWith("@babylonjs/core") ? "BABYLON" : undefined)],
      externalsType: "var",
    }),
  ];
}

/** `webpack` builds the library into `--env folder=…` (default dist); `webpack --env demo` builds the demo. */
export default async function configure({ demo, folder = "dist", WEBPACK_SERVE }) {
  if (demo || WEBPACK_SERVE) return [(await import("./demo/webpack-demo.js")).default];
  return libraryBundles(path.resolve(folder));
}
