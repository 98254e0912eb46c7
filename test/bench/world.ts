import { openPage } from "../support/browser/open-page.js";
import { startTable, type BenchOptions, type Suite } from "./suite.js";

const SOAK_MINUTES = 20;

const openWorld = () => openPage<typeof import("./pages/world.js")>("test/bench/pages/world.ts");

/** The first that `--only` allows. */
const sizeAmong = <Size extends string>(sizes: Size[], { wants }: BenchOptions): Size => sizes.find(wants) ?? sizes[0];

/** Chromium draws in software here, so the frame times say little about a GPU's. The demo's button measures that. */
export const compare: Suite = async (options) => {
  const { call, page, errors, close } = await openWorld();
  page.on("console", (message) => message.type() === "info" && console.error(message.text()));
  try {
    const devTools = await page.context().newCDPSession(page);
    await devTools.send("Performance.enable");
    await page.exposeFunction("threadMilliseconds", async () => {
      const { metrics } = await devTools.send("Performance.getMetrics");
      return 1000 * metrics.find(({ name }) => name === "ThreadTime")!.value;
    });
    const size = sizeAmong(["large", "medium", "small"], options);
    console.log((await call.compareThreeWays({ size, laps: options.runs })).text);
    if (errors.length > 0) throw new Error(errors.join("\n"));
  } finally {
    await close();
  }
};

export const soak: Suite = async (options) => {
  const printRow = startTable("Scene", "Minutes", "Meshes disposed", "Script kB", "GPU buffers kB");
  for (const withPlugin of [true, false]) {
    const { call, errors, close } = await openWorld();
    try {
      const samples = await call.soak(sizeAmong(["small", "medium", "large"], options), SOAK_MINUTES, withPlugin);
      for (const { minutes, disposed, heapBytes, bufferBytes } of samples) {
        printRow(withPlugin ? "One line" : "No LOD", minutes, disposed, heapBytes / 1000, bufferBytes / 1000);
      }
      if (errors.length > 0) throw new Error(errors.join("\n"));
    } finally {
      await close();
    }
  }
};
