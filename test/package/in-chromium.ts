import { openTab } from "../support/browser/chromium.js";

/** Runs in the page before its scripts. It counts the tasks that workers finish. */
function watchWorkers(): void {
  const page = globalThis as any;
  page.workerTasks = 0;
  page.Worker = class extends Worker {
    constructor(url: string, options?: WorkerOptions) {
      super(url, options);
      this.addEventListener("message", ({ data }) => data.type === "done" && page.workerTasks++);
    }
  };
}

/** Opens a page that runs the main job. */
export async function runPage(url: string) {
  const { page, errors, warnings, close } = await openTab();
  try {
    await page.addInitScript(watchWorkers);
    await page.goto(url);
    const result = await page.evaluate(() => (globalThis as any).result);
    const usedWorkers = await page.evaluate(() => (globalThis as any).workerTasks > 0);
    return { result, usedWorkers, errors, warnings: warnings.filter((warning) => warning.startsWith("BJS")) };
  } finally {
    await close();
  }
}
