import { build, type Plugin } from "esbuild";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { standIns } from "../../../tools/bundle/stand-ins.js";

export const projectRoot = fileURLToPath(new URL("../../..", import.meta.url));

/** The directory whose `node_modules` supplies Babylon. `BABYLON_DIR` names another, to test other versions. */
export const babylonHome = path.resolve(process.env.BABYLON_DIR ?? projectRoot);

const chosenBabylon: Plugin = {
  name: "chosen-babylon",
  setup(builder) {
    if (!process.env.BABYLON_DIR) return;
    builder.onResolve({ filter: /^@babylonjs\// }, ({ path: request, kind, resolveDir }) =>
      resolveDir.startsWith(babylonHome) ? undefined : builder.resolve(request, { kind, resolveDir: babylonHome }),
    );
  },
};

export const withStandIns: Plugin = {
  name: "stand-ins",
  setup(builder) {
    builder.onLoad({ filter: /\.ts$/ }, async ({ path: file }) => {
      const contents = await standIns.fromSource[file]?.();
      return contents ? { contents } : undefined;
    });
  },
};

/** Bundles a module for the browser, in memory: `entry.js` and the chunks that it imports, by file name. */
export async function bundle(entry: string): Promise<Map<string, Uint8Array>> {
  const { outputFiles } = await build({
    entryPoints: { entry: path.resolve(projectRoot, entry) },
    outdir: "/",
    // In a single file, esbuild leaves some of the modules that Babylon re-exports uninitialised.
    splitting: true,
    bundle: true,
    write: false,
    format: "esm",
    target: "es2022",
    minifyWhitespace: true,
    logLevel: "silent",
    external: ["@babylonjs/*-editor", "node:*"],
    // React's development build logs errors about the Inspector's own components.
    define: { "process.env.NODE_ENV": '"production"' },
    plugins: [chosenBabylon, withStandIns],
  });
  return new Map(outputFiles.map((file) => [path.basename(file.path), file.contents]));
}
