import { openPage } from "../support/browser/open-page.js";
import { median, printTarget, startTable, type Suite } from "./suite.js";

interface TraceEvent {
  name: string;
  tid: number;
  /** The start, the wall time and the thread's CPU time, in microseconds. */
  ts: number;
  dur?: number;
  tdur?: number;
  args: { data?: { message?: string } };
}

/** The CPU time of the longest task from the one that left one mark up to the one that left another. */
function longestTask(events: TraceEvent[], from: string, to: string): number {
  const [start, end] = [from, to].map((name) => events.find((event) => event.args.data?.message === name)!);
  const tasks = events.filter(
    ({ name, tid, ts, dur = 0 }) =>
      name === "RunTask" && tid === start.tid && ts + dur >= start.ts && ts + dur < end.ts,
  );
  return tasks.reduce((longest, task) => Math.max(longest, task.tdur ?? 0), 0) / 1000;
}

/** From Chromium's trace of its main thread. The copy is of the mesh's positions, normals and indices. */
export const run: Suite = async ({ wants, runs }) => {
  const { call, page, close } = await openPage<typeof import("./pages/main-thread.js")>(
    "test/bench/pages/main-thread.ts",
  );
  const browser = page.context().browser()!;
  const printRow = startTable("Placement", "Copy and upload ms", "Longest task ms", "Ratio");
  const ratios: [string, number][] = [];
  try {
    for (const placement of (["endpoint", "optimal"] as const).filter(wants)) {
      const results = [];
      for (let run = 0; run < runs; run++) {
        await browser.startTracing(page, {
          categories: ["devtools.timeline", "disabled-by-default-devtools.timeline"],
        });
        await call.copyThenBuild(placement);
        const events: TraceEvent[] = JSON.parse((await browser.stopTracing()).toString()).traceEvents;
        results.push({ plain: longestTask(events, "copy", "copied"), longest: longestTask(events, "build", "built") });
      }
      const [plain, longest] = [median(results.map((each) => each.plain)), median(results.map((each) => each.longest))];
      printRow(placement, plain, longest, longest / plain);
      ratios.push([placement, longest / plain]);
    }
  } finally {
    await close();
  }
  for (const [placement, ratio] of ratios) printTarget(placement, ratio, "<=", 2);
};
