import { asStage, type Work } from "../../base/work.js";
import type { Collapse, Edge, ResolvedOptions } from "../options.js";

export interface WatchedOptions extends ResolvedOptions {
  /** Told how many triangles there are before each step, ahead of that step's callbacks. */
  onFaceCount?: (count: number) => void;
}

/**
 * Does `run`, and keeps the user's callbacks from hearing of collapses that are not in its result.
 *
 * Some targets can only be checked on a finished mesh, so the decimator runs past them and the result is cut from an
 * earlier step. `onEdgeDeleted` therefore waits until that step is known. `preCollapse` cannot wait, since its answer
 * steers the run, so a rehearsal without it finds the end first. That end holds until the run departs from the
 * rehearsal, as it does at a veto.
 */
export function* reportingKeptCollapses<Result>(
  options: ResolvedOptions,
  run: (options: WatchedOptions) => Work<Result>,
  trianglesOf: (result: Result) => number,
): Work<Result> {
  const { preCollapse, onEdgeDeleted } = options;
  if (!preCollapse && !onEdgeDeleted) return yield* run(options);
  let faceCount = Infinity;
  const watched: WatchedOptions = { ...options, onFaceCount: (count) => (faceCount = count) };

  if (preCollapse) {
    const rehearsed: number[] = [];
    const note = ({ from, to }: Collapse): void => void rehearsed.push(from, to);
    let end = trianglesOf(yield* asStage(run({ ...watched, preCollapse: note, onEdgeDeleted: undefined }), 0, 0.5));
    let at = 0;
    watched.preCollapse = (collapse) => {
      if (faceCount <= end) return false;
      const isAllowed = preCollapse(collapse) !== false;
      if (!isAllowed || collapse.from !== rehearsed[at++] || collapse.to !== rehearsed[at++]) end = 0;
      return isAllowed;
    };
  }
  const reports: [faceCount: number, deleted: Edge, replacement: Edge | null][] = [];
  if (onEdgeDeleted) watched.onEdgeDeleted = (...edges) => reports.push([faceCount, ...edges]);

  const result = yield* asStage(run(watched), preCollapse ? 0.5 : 0, 1);
  const triangles = trianglesOf(result);
  for (const [before, deleted, replacement] of reports) {
    if (before > triangles) onEdgeDeleted!(deleted, replacement);
    yield;
  }
  return result;
}
