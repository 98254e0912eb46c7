import { existsSync } from "node:fs";
import path from "node:path";
import { chromium, type Page } from "playwright-core";

const softwareWebGl = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"];
const softwareWebGpu = [
  "--enable-unsafe-webgpu",
  "--enable-features=Vulkan",
  "--use-vulkan=swiftshader",
  "--use-webgpu-adapter=swiftshader",
];
const offline = [
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--no-first-run",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

export interface TabOptions {
  /** The window's size in pixels. Default 640 × 480. */
  width?: number;
  height?: number;
  webgpu?: boolean;
}

export interface Tab {
  page: Page;
  /** Console errors, uncaught exceptions, GPU validation failures and requests that tried to leave the machine. */
  errors: string[];
  warnings: string[];
  close(): Promise<void>;
}

/** Undefined leaves it to Playwright, which looks for its own download. */
function findChromium(): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const candidates = names.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  return process.env.CHROMIUM_PATH ?? candidates.find((file) => existsSync(file));
}

/** Chromium reports a draw that the GPU refused as a mere warning. */
const gpuFailure = /GL_INVALID|WebGL: INVALID|WebGPU uncaptured error|\[Invalid \w+/;

/** Starts headless Chromium with software rendering and one blank tab that can reach only 127.0.0.1. */
export async function openTab({ width = 640, height = 480, webgpu = false }: TabOptions = {}): Promise<Tab> {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [...softwareWebGl, ...offline, ...(webgpu ? softwareWebGpu : []), "--js-flags=--expose-gc"],
  });
  const page = await browser.newPage({ viewport: { width, height } });
  page.setDefaultTimeout(90_000);
  const errors: string[] = [];
  const warnings: string[] = [];
  page.on("pageerror", (error) => errors.push(error.stack ?? error.message));
  page.on("console", (message) => {
    if (message.type() === "error" || gpuFailure.test(message.text())) errors.push(message.text());
    else if (message.type() === "warning") warnings.push(message.text());
  });
  await page.route(/^https?:\/\/(?!127\.0\.0\.1[:/])/, (route) => {
    errors.push(`Request to another host: ${route.request().url()}`);
    return route.abort();
  });
  return { page, errors, warnings, close: () => browser.close() };
}
