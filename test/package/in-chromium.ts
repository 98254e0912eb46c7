import { SCRIPT_NEEDED } from "../../src/progressive/backend/backend.js";
import { openTab } from "../support/browser/chromium.js";

/** Runs in the page before its scripts. It notes what workers reply. */
function watchWorkers(): void {
  const page = globalThis as any;
  page.replies = [];
  page.Worker = class extends Worker {
    constructor(url: string, options?: WorkerOptions) {
      super(url, options);
      this.addEventListener("message", ({ data }) => page.replies.push(data.name ?? data.type));
    }
  };
}

/** Opens a page that runs the main job. `allows` is asked about the path of each request. */
export async function runPage(url: string, allows?: (path: string) => boolean) {
  const { page, errors, warnings, close } = await openTab();
  try {
    await page.addInitScript(watchWorkers);
    if (allows)
      await page.route("**/*", (route) =>
        allows(new URL(route.request().url()).pathname) ? route.fallback() : route.abort(),
      );
    await page.goto(url);
    const result = await page.evaluate(() => (globalThis as any).result);
    const replies: string[] = await page.evaluate(() => (globalThis as any).replies);
    return {
      result,
      usedWorkers: replies.includes("done"),
      wasmFailed: replies.includes(SCRIPT_NEEDED),
      errors,
      warnings: warnings.filter((warning) => warning.startsWith("BJS")),
    };
  } finally {
    await close();
  }
}
