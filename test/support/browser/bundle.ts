import { build, type Plugin } from "esbuild";
import { readFile } from "node:fs/promises";
import path from "node:path";
import { fileURLToPath } from "node:url";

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

/** Keeps `new URL("./worker.js", import.meta.url)` pointing into /src, where the server bundles on request. */
const sourceUrls: Plugin = {
  name: "source-urls",
  setup(builder) {
    builder.onLoad({ filter: /[\\/]src[\\/]workers[\\/].*\.ts$/ }, async (file) => {
      const url = JSON.stringify(`/${path.relative(projectRoot, file.path).replaceAll("\\", "/")}`);
      const source = await readFile(file.path, "utf8");
      return { loader: "ts", contents: source.replaceAll("import.meta.url", `(location.origin + ${url})`) };
    });
  },
};

/** Bundles a module for the browser, in memory. */
export async function bundle(entry: string): Promise<Uint8Array> {
  const { outputFiles } = await build({
    entryPoints: [path.resolve(projectRoot, entry)],
    bundle: true,
    write: false,
    format: "esm",
    target: "es2022",
    minifyWhitespace: true,
    logLevel: "silent",
    external: ["@babylonjs/*-editor", "node:*"],
    define: { "process.env.NODE_ENV": '"development"' },
    plugins: [chosenBabylon, sourceUrls],
  });
  return outputFiles[0].contents;
}
