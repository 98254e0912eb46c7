import type { Cost } from "./pages/frame-cost.js";
import { median } from "./suite.js";

const [TURN_FRAMES, WARM_UP_TURNS, TURNS_PER_RUN] = [10, 6, 20];

/** What a frame costs in each page. They take turns, so that a slow spell of the machine hits all alike. */
export async function takeTurns(
  pages: { call: { walk(frames: number): Promise<Cost> } }[],
  runs: number,
): Promise<Cost[]> {
  const turns = pages.map((): Cost[] => []);
  for (let turn = -WARM_UP_TURNS; turn < runs * TURNS_PER_RUN; turn++) {
    for (const [at, { call }] of pages.entries()) {
      const cost = await call.walk(TURN_FRAMES);
      if (turn >= 0) turns[at].push(cost);
    }
  }
  return turns.map((costs) => {
    const mean = (figure: keyof Cost): number => costs.reduce((sum, cost) => sum + cost[figure], 0) / costs.length;
    const milliseconds = median(costs.map((cost) => cost.milliseconds));
    return { milliseconds, draws: mean("draws"), triangles: mean("triangles") };
  });
}
