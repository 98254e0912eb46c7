import { afterAll, beforeAll, describe, expect, test } from "@jest/globals";
import { buildSync } from "esbuild";
import { spawn } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { projectRoot } from "../support/browser/bundle.js";
import { serve, type Server } from "../support/browser/serve.js";
import { createConsumer, expectJobInNode, install, jobDone, PATIENCE, run, tool } from "./consumer.js";
import { runPage } from "./in-chromium.js";

const folder = createConsumer();
const installed = path.join(folder, "node_modules/babylon-progressive-lod");
let tarball: string;

beforeAll(async () => {
  await run(projectRoot, "npm", "pack", "--pack-destination", folder);
  tarball = path.join(
    folder,
    readdirSync(folder).find((name) => name.endsWith(".tgz"))!,
  );
  await install(folder, tarball, "@babylonjs/core", "@babylonjs/loaders");
}, PATIENCE);

afterAll(() => rmSync(folder, { recursive: true }));

describe("the package", () => {
  test("is the file that the README tells a user to make and install", () => {
    const readme = readFileSync(path.join(projectRoot, "README.md"), "utf8");
    const [, made, source] = /^(.*)\nnpm install (\S+)/m.exec(readme)!;
    expect([made, path.basename(source)]).toEqual([expect.stringContaining("npm pack"), path.basename(tarball)]);
  });

  test("is clean under publint and attw", async () => {
    expect(await run(folder, tool("publint"), "run", tarball, "--strict")).toContain("All good");
    await run(folder, tool("attw"), tarball, "--profile", "esm-only");
  });

  test("has types that a strict project accepts", async () => {
    const flags = ["--noEmit", "--strict", "--skipLibCheck", "--module", "nodenext"];
    expect(await run(folder, tool("tsc"), ...flags, "typed.ts")).toBe("");
  });

  /** What a user's bundler makes of `code`, Babylon aside. With `splitting`, what is loaded on demand is left out. */
  function bundled(code: string, splitting = false): string {
    const options = { bundle: true, minify: true, external: ["@babylonjs/*"], splitting, outdir: folder };
    const stdin = { contents: code, resolveDir: folder };
    const { outputFiles, metafile } = buildSync({ ...options, format: "esm", stdin, write: false, metafile: true });
    const outputs = new Map(Object.entries(metafile.outputs));
    const first = new Set([...outputs.keys()].filter((name) => name.endsWith("stdin.js")));
    for (const name of first) {
      for (const { path, kind, external } of outputs.get(name)!.imports) {
        if (kind === "import-statement" && !external) first.add(path);
      }
    }
    return [...first].map((name) => outputFiles.find((file) => file.path === path.resolve(name))!.text).join("");
  }

  test("the first download takes under 105 kB gzipped, with its worker and dependencies", () => {
    const code = bundled('export { ProgressiveLod, presets } from "babylon-progressive-lod"', true);
    expect(code).toContain("new Worker");
    expect(gzipSync(code, { level: 9 }).length).toBeLessThan(105_000);
  });

  test("leaves out what is not imported", () => {
    const plugin = bundled('export { ProgressiveLod } from "babylon-progressive-lod"');
    expect(plugin).not.toMatch(/standardMaterial|"react|@babylonjs\/(inspector|loaders)/);
    expect(bundled('export { presets } from "babylon-progressive-lod"')).not.toMatch(/Worker|indexedDB/);
    expect(bundled('export { reduceMesh } from "babylon-progressive-lod"')).not.toMatch(/new Worker|farThreshold/);
    expect(bundled('export * from "babylon-progressive-lod/core"')).not.toMatch(/@babylonjs|\bdocument\b|\bwindow\b/);
  });
});

describe("in Node", () => {
  test("does the main job on workers, and the process ends by itself", () => expectJobInNode(folder));

  test("importing it, as a server that renders pages does, changes no global and starts nothing", async () => {
    const script = `await import("@babylonjs/core/Meshes/mesh.js");
      const state = () => [...Object.getOwnPropertyNames(globalThis), ...process.getActiveResourcesInfo()];
      const before = state();
      await import("babylon-progressive-lod");
      await import("babylon-progressive-lod/core");
      await new Promise((resolve) => setTimeout(resolve, 50));
      console.log(JSON.stringify(state().filter((name) => !before.includes(name) && name !== "Timeout")));`;
    expect(await run(folder, "node", "--input-type=module", "--eval", script)).toBe("[]\n");
  });

  test("the command bakes a model, and has its exit codes", async () => {
    const hand = "node_modules/@webxr-input-profiles/assets/dist/profiles/generic-hand/left.glb";
    copyFileSync(path.join(projectRoot, hand), path.join(folder, "hand.glb"));
    const bin = "node_modules/.bin/progressive-lod";
    expect(await run(folder, bin, "bake", "hand.glb", "-o", "hand.lod")).toMatch(/2,314 +\d\d [^]*Wrote hand.lod/);
    expect(await run(folder, bin, "--version")).toMatch(/^\d+\.\d+\.\d+/);
    await expect(run(folder, bin, "bake", "missing.glb")).rejects.toMatchObject({ cause: { code: 1 } });
    await expect(run(folder, bin, "bake", "hand.glb", "--fast")).rejects.toMatchObject({ cause: { code: 2 } });
  });
});

describe("in Chromium", () => {
  const onWorkers = { result: jobDone, usedWorkers: true, wasmFailed: false, errors: [], warnings: [] };
  let site: Server;
  let otherOrigin: Server;
  let html = "";

  beforeAll(async () => {
    const babylon = { folder: path.join(projectRoot, "node_modules/babylonjs") };
    site = await serve({ "/": { folder }, "/babylon/": babylon, "/page.html": async () => Buffer.from(html) });
    otherOrigin = await serve({ "/": { folder: installed } });
  });
  afterAll(() => Promise.all([site.close(), otherOrigin.close()]));

  function runWith(scripts: string, policy?: string) {
    const meta = policy ? `<meta http-equiv="Content-Security-Policy" content="${policy}">` : "";
    html = `<!doctype html><link rel="icon" href="data:,">${meta}<canvas width="64" height="64"></canvas>${scripts}`;
    return runPage(`${site.origin}/page.html`);
  }

  function runFromScriptTag(policy?: string) {
    const scripts = `<script src="/babylon/babylon.js"></script>
      <script src="${otherOrigin.origin}/dist/babylon-progressive-lod.min.js"></script>
      <script type="module" src="/from-globals.js"></script>`;
    return runWith(scripts, policy && `default-src 'self' ${otherOrigin.origin}; img-src data:; ${policy}`);
  }

  test(
    "under webpack with no configuration",
    async () => {
      await run(folder, tool("webpack"), "--mode", "production", "--entry", "./bundled.js", "-o", "by-webpack");
      expect(await runWith('<script defer src="/by-webpack/main.js"></script>')).toEqual(onWorkers);
    },
    PATIENCE,
  );

  describe("a feature", () => {
    const chunksOf = new Map<string, string[]>();
    const features: Record<string, RegExp> = {
      thin: /features\/thin-instances\/(?!feature|instance-buffers)/,
      patches: /features\/patches\/(?!feature|patch-build|tuning)/,
      layers: /features\/layers\/(?!feature|paints|tuning)/,
      variants: /features\/view-variants\/(?!feature)/,
      foliage: /features\/foliage\//,
      impostors: /features\/impostors\/(?!feature)/,
      animation: /features\/animation\/(?!feature)/,
      cells: /features\/cells\/(?!feature)/,
      specks: /features\/specks\/(?!feature|tuning)/,
    };

    beforeAll(() => {
      const options = { absWorkingDir: folder, entryPoints: ["features.js"], outdir: "split", preserveSymlinks: true };
      const { metafile } = buildSync({ ...options, bundle: true, splitting: true, format: "esm", metafile: true });
      for (const [name, pattern] of Object.entries(features)) {
        const chunks = Object.entries(metafile.outputs).filter(([, { inputs }]) =>
          Object.keys(inputs).some((file) => pattern.test(file)),
        );
        chunksOf.set(
          name,
          chunks.map(([file]) => `/${file}`),
        );
      }
    }, PATIENCE);

    async function play(scene: string, refused: string[] = []) {
      html =
        '<!doctype html><link rel="icon" href="data:,"><canvas></canvas><script type="module" src="/split/features.js"></script>';
      const fetched: string[] = [];
      const outcome = await runPage(
        `${site.origin}/page.html#${scene}`,
        (file) => fetched.push(file) > 0 && !refused.includes(file),
      );
      return {
        ...outcome,
        used: Object.keys(features).filter((name) => chunksOf.get(name)!.some((file) => fetched.includes(file))),
      };
    }

    test("is not fetched by a scene of plain meshes", async () => {
      expect(await play("plain")).toMatchObject({ used: [], result: { isReduced: true }, warnings: [] });
    });

    test.each(Object.keys(features))("is fetched by a scene that has a use for it: %s", async (name) => {
      const result = { isReduced: true, isMerged: name === "cells" };
      expect(await play(name)).toMatchObject({ used: [name], result, errors: [], warnings: [] });
    });

    test.each([
      ["thin", false],
      ["layers", false],
      ["foliage", false],
      ["specks", false],
      ["patches", true],
      ["variants", true],
      ["cells", true],
      ["impostors", true],
      ["animation", true],
    ])("that cannot be fetched leaves the mesh drawn safely, with a reason: %s", async (name, isReduced) => {
      const { result } = await play(name, chunksOf.get(name));
      expect(result).toEqual({
        isReduced,
        isMerged: false,
        reason: expect.stringMatching(/fetch dynamically imported module/),
      });
    });
  });

  test("under a Vite build with no configuration", async () => {
    await run(folder, tool("vite"), "build", "--base", "./", "--outDir", "by-vite");
    expect(await runPage(`${site.origin}/by-vite/`)).toEqual(onWorkers);
  });

  test("under Vite's development server", async () => {
    const vite = spawn(tool("vite"), ["--host", "127.0.0.1"], { cwd: folder, env: { ...process.env, NO_COLOR: "1" } });
    try {
      const url = await new Promise<string>((resolve, reject) => {
        vite.stdout.on("data", (text) => /http:\S+/.test(text) && resolve(/http:\S+/.exec(text)![0]));
        vite.on("exit", (code) => reject(new Error(`Vite ended with code ${code}`)));
      });
      expect(await runPage(url)).toEqual(onWorkers);
    } finally {
      vite.kill();
    }
  });

  test("from a script tag on another origin, under the policy that the docs give", async () => {
    const policy = `worker-src blob:; script-src 'self' ${otherOrigin.origin} 'wasm-unsafe-eval'`;
    expect(await runFromScriptTag(policy)).toEqual(onWorkers);
  });

  test("builds on workers in script under a policy that blocks WebAssembly", async () => {
    // Only the first scene tries it. The second loads its levels, and the third has a control.
    const warnings = [expect.stringMatching(/WebAssembly failed.*Content Security/i)];
    expect(await runFromScriptTag("worker-src blob:")).toEqual({ ...onWorkers, wasmFailed: true, warnings });
  });

  test.each(["worker-src 'none'", "worker-src blob:; require-trusted-types-for 'script'"])(
    "falls back to the main thread under %s",
    async (policy) => {
      const { errors, ...outcome } = await runFromScriptTag(policy);
      expect(outcome).toMatchObject({ result: jobDone, usedWorkers: false });
      // These policies block WebAssembly too. Only the two scenes that build try to start a worker.
      const causes = outcome.warnings.map((warning) => /on the main thread|WebAssembly failed/.exec(warning)?.[0]);
      expect(causes.sort()).toEqual(["WebAssembly failed", "on the main thread", "on the main thread"]);
      expect(errors.filter((error) => !/Content Security Policy|TrustedScriptURL/.test(error))).toEqual([]);
    },
  );
});
