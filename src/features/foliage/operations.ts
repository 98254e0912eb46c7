import { asStage, type Work } from "../../base/work.js";
import { BODY, type ElementTask } from "../../decimation/elements/find-elements.js";
import type { BuiltLevels, Level } from "../../progressive/levels.js";
import { withinMaxError } from "../../progressive/tasks.js";
import { interleave } from "./interleave.js";
import { reduceElements } from "./reduce-elements.js";
import { decimateSubset, measured } from "./subset.js";
import { LEVEL_SPACING, MAIN_SHARE } from "./tuning.js";

/**
 * The levels that each save enough on the one before, and the last. Plants come by the thousand and have few indices, so
 * they get two levels where another mesh has one. Of two with the same error, only the coarser is of use.
 */
function spaceOut(levels: Level[], ratio: number): Level[] {
  const kept = [levels[0]];
  for (let at = 1; at < levels.length; at++) {
    const [level, next] = [levels[at], levels.at(at + 1)];
    const before = kept[kept.length - 1].triangleCount;
    const isOutdone = next?.error === level.error && next.triangleCount > before * ratio;
    if (!next || (level.triangleCount <= before * ratio ** LEVEL_SPACING && !isOutdone)) kept.push(level);
  }
  return kept;
}

/** Builds the levels of a mesh that has elements. The rest of it, its body, is decimated as any mesh is. */
export function* build({ mesh, elements, options }: ElementTask): Work<BuiltLevels> {
  const unlimited = { ...options, maxError: undefined };
  const isBody = (face: number): boolean => elements.ofFace[face] === BODY;
  const body = yield* asStage(decimateSubset(mesh, isBody, unlimited, measured), 0, 0.2);
  const thinned = yield* asStage(reduceElements(mesh, elements, unlimited), 0.2, 1);
  const { sequence, levels } = interleave(mesh, elements, body, thinned);
  const tag = thinned.isLeafy ? "LEAF" : elements.share >= MAIN_SHARE && "THIN";
  const sections = tag ? { sections: { [tag]: new Uint8Array(0) } } : {};
  const stored = { sequence, levels: spaceOut(levels, options.levelRatio), ...sections };
  return withinMaxError(stored, options);
}
