import { inChunks, type Work } from "../../base/work.js";
import { Box } from "../../selection/box.js";
import { LEAST_COPIES, LEAST_DISTANCE, MOST_GAP, PROBES, TOUCHING_SHARE } from "./tuning.js";

function touch(a: Box, b: Box): boolean {
  const [x, y, z] = [Math.abs(a.x - b.x), Math.abs(a.y - b.y), Math.abs(a.z - b.z)];
  if (!(x <= a.halfX + b.halfX && y <= a.halfY + b.halfY && z <= a.halfZ + b.halfZ)) return false;
  // A pool keeps its spare copies in one place.
  return b.scale > 0 && Math.hypot(x, y, z) > LEAST_DISTANCE * a.halfDiagonal;
}

/** Whether most of `count` copies touch another, as links and bricks do. `place` sets a box to one of them. */
export function* areJoined(count: number, place: (copy: number, box: Box) => Box): Work<boolean> {
  if (count < LEAST_COPIES) return false;
  const probeCount = Math.min(PROBES, count);
  let lone = Array.from({ length: probeCount }, (_, at) =>
    place(Math.floor(((at + 0.5) * count) / probeCount), new Box()),
  );
  lone = lone.filter(({ scale }) => scale > 0);
  for (const probe of lone) probe.pad(MOST_GAP * probe.halfDiagonal);
  const mostLone = lone.length * (1 - TOUCHING_SHARE);
  if (lone.length === 0) return false;
  const box = new Box();
  const search = (start: number, end: number): void => {
    for (let copy = start; copy < end && lone.length > mostLone; copy++) {
      place(copy, box);
      for (let at = lone.length - 1; at >= 0; at--) if (touch(lone[at], box)) lone.splice(at, 1);
    }
  };
  yield* inChunks(count, search, 2048);
  return lone.length <= mostLone;
}
