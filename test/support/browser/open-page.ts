import { readFile } from "node:fs/promises";
import path from "node:path";
import { babylonHome, bundle } from "./bundle.js";
import { openTab, type Tab, type TabOptions } from "./chromium.js";
import { serve, type Route } from "./serve.js";

type Functions<Module> = {
  [Name in keyof Module as Module[Name] extends (...args: any[]) => any ? Name : never]: Module[Name] extends (
    ...args: infer Args
  ) => infer Result
    ? (...args: Args) => Promise<Awaited<Result>>
    : never;
};

export interface PageOptions extends TabOptions {
  /** More to serve, by URL prefix: `{ "/models/": { folder } }`. */
  routes?: Record<string, Route>;
}

export interface TestPage<Module> extends Tab {
  /** The entry's exported functions, run in the page. Arguments and results must be plain data. */
  call: Functions<Module>;
}

// `__name` is a helper that tsx leaves in the functions given to `page.evaluate`.
const html = `<!doctype html><link rel="icon" href="data:,"><body style="margin:0">
<script>globalThis.__name = (value) => value; globalThis.entry = import("/entry.js");</script>`;

/** Serves the package's copies of what Babylon would fetch from its CDN, where Draco and meshopt have no folder. */
function readBabylonAsset(name: string): Promise<Uint8Array> {
  const folder = name.startsWith("draco") ? "Draco" : name.startsWith("meshopt") ? "meshopt" : "";
  return readFile(path.join(babylonHome, "node_modules/@babylonjs/core/assets", folder, name));
}

/**
 * Bundles `entry`, a path from the project's root, and loads it in Chromium.
 *
 * @example
 * const { call, errors, close } = await openPage<typeof import("./pages/zones.js")>("test/browser/pages/zones.ts");
 * expect(await call.trianglesAt(55)).toBe(600);
 */
export async function openPage<Module>(entry: string, options: PageOptions = {}): Promise<TestPage<Module>> {
  const scripts = await bundle(entry);
  const server = await serve({
    "/index.html": { content: html },
    ...Object.fromEntries([...scripts].map(([name, content]) => [`/${name}`, { content }])),
    "/babylon/": readBabylonAsset,
    ...options.routes,
  });
  let tab: Tab | undefined;
  const close = async () => {
    await tab?.close();
    await server.close();
  };
  try {
    tab = await openTab(options);
    const { page } = tab;
    await page.goto(server.origin);
    const names = await page.evaluate(async () => Object.keys(await (globalThis as any).entry));
    const inPage = async ([name, args]: [string, unknown[]]) => (await (globalThis as any).entry)[name](...args);
    const caller =
      (name: string) =>
      (...args: unknown[]) =>
        page.evaluate(inPage, [name, args] as [string, unknown[]]);
    return { ...tab, close, call: Object.fromEntries(names.map((name) => [name, caller(name)])) as Functions<Module> };
  } catch (error) {
    await close();
    throw error;
  }
}
