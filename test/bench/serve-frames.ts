/** The side of `scene-processes` that runs in a scene's own process. */
import { getHeapStatistics } from "node:v8";

export interface Frame {
  /** CPU time, which unlike wall time holds when the machine has other work. */
  milliseconds: number;
  /** Negative if garbage was collected meanwhile. */
  garbageBytes: number;
  uploadedBytes: number;
  triangles: number;
  draws: number;
}

/** What the scene adds to while it renders. */
export const counts = { uploadedBytes: 0, triangles: 0, draws: 0 };

/** Renders frames as they are asked for. `moveCamera` is not timed. A `problem` says why the scene is not as meant. */
export function serveFrames(moveCamera: (frame: number) => void, render: () => void, problem?: string): void {
  let frame = 0;
  const timeFrame = (): Frame => {
    moveCamera(frame++);
    counts.uploadedBytes = counts.triangles = counts.draws = 0;
    const heap = getHeapStatistics().used_heap_size;
    const before = process.cpuUsage();
    render();
    const { user, system } = process.cpuUsage(before);
    return { milliseconds: (user + system) / 1000, garbageBytes: getHeapStatistics().used_heap_size - heap, ...counts };
  };
  process.on("message", (frames: number) => process.send!(Array.from({ length: frames }, timeFrame)));
  process.on("disconnect", () => process.exit());
  process.send!(problem ?? "ready");
}
